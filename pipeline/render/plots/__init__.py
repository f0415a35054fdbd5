"""Matplotlib figures, of tables and of single trials.

Start with `figures.py`, which hands each kind of plot to its own file. `canvas.py` and `axes.py`
have what they share.
"""
