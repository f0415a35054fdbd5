"""Semidefinite relaxations: the program, two solvers, a certified bound, and rounding."""
