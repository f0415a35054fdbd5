"""Complete SAT algorithms: given time, each finds a model or proves that there is none.

Start at `backtracking`, the simplest. `cdcl` is the one for real instances. `counting` and `dual`
measure the assignments that the clauses rule out, with the help of `clause_sets`.
"""
