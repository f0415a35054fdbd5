"""Running trials. Each folder is one process, apart from `limits`, which all three use.

The files here are what passes between them, and import none of the three. Start at `work.py` for
that, and at `driver/target.py` for how a run begins.
"""
