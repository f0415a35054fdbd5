"""Stored rows as results: cross-checked, under today's limits, selected and grouped.

Start with `judging.py`, which turns a window of rows into trials. `selection.py` applies `where` to
them, and `grouping.py` gathers them into the samples that tables and plots use.
"""
