"""Conflict-driven clause learning.

Start at `solver`, which has the algorithm's function. It runs the plain search of `core`, or that
of `simplify`, which is built on it. `own_policy` compiles a user's restart policy.
"""
