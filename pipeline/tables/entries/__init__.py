"""A table as typed entries, and how they are worked out from groups of trials and put in order.

Start at `table.py` for the types, and at `compose.py` for the work.
"""
