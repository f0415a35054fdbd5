"""What a job resolves to: a plan of cells and settings, as the manifest stores it.

Start at `plan.py`. The fields of these classes are part of the format of results folders.
"""
