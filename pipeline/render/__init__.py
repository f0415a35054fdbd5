"""Tables, plots and pages for people.

Start with `formats.py`, which prints a table in any format, and `export.py`, which writes all that
a paper needs.
"""
