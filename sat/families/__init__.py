"""Families of instances: each is one function from a seed and parameters to a formula.

Start at `random_ksat`, the simplest. `clauses` has the drawing that the random families share.
"""
