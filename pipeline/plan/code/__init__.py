"""Users' code and programs: what they consist of, so that a change is noticed.

Start at `modules.py` for Python, and at `programs.py` for commands.
"""
