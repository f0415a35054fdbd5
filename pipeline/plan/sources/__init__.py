"""Resolving a job's entries of instances into cells.

Start at `expansion.py`. The cells themselves are in `model/cells.py`.
"""
