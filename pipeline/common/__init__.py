"""What every stage shares: the stored row, the result columns, and the machine that runs them.

Start at `rows.py`. Nothing here knows of any stage.
"""
