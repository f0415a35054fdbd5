"""Checks that a plan can answer what its tables, plots, claims and stopping rules ask.

Start at `conditions.py`, which checks a `where`.
"""
