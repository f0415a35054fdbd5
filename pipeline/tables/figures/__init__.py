"""What a table can show, such as `solved`, `par2` or `median(steps)`.

Each figure is declared once. Start with `figure.py`; `registry.py` finds a figure by its name.
"""
