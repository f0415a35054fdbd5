"""The files that a job names: instances, archives of them, and sheets about them.

Start at `paths.py`, which finds them. `sheets.py` reads what sheets say of them.
"""
