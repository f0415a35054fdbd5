"""A table as plain text, as Markdown, and unrounded for CSV and pandas.

Start with `grid.py`, the layout that LaTeX and the page share too. Its digits come from `fields.py`
and `numbers.py`.
"""
