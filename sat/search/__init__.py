"""Incomplete SAT algorithms: they find models, and never answer unsat.

Start at `gsat`. The searches that flip variables all keep the state in `truth`. The greedy ones add
`gains`, and the focused walks add `breaks`. A sweep runs the same steps through `sat.bulk`.
"""
