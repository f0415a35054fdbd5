"""What a table must say about its figures: marks, missing trials, stopping rules, other hardware.

Start at `caveats.py`.
"""
