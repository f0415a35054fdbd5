"""Users' tables of facts and results: CSV files, and the files of other tools in the field.

Start at `reading.py`. Whatever the file, it gives a `Sheet`: headings, and rows of text.
"""
