"""The stopping rules, `until` and `race`.

A rule runs nothing: it says which trials the stored ones make necessary. Start with
`interim_analysis.py`, which applies a rule to a folder. `rules.py` lists the rules, and `until.py`
is the simpler one.
"""
