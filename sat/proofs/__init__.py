"""Checkers of DRAT and LRAT proofs. They share no code with any solver.

Start at `refutation`, which chooses between `drat` and `lrat`. `tokens`, `clauses` and
`propagation` serve the first, and `lrat_steps` the second.
"""
