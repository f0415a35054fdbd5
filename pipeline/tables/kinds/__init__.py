"""The kinds of table, one file for each.

Start with `kind.py` for what a kind must have, and `registry.py` for the list. `values.py` is the
general table.
"""
