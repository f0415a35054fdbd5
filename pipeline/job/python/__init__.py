"""A job that is given as a dict, with functions that exist only in the caller's process.

Start at `as_text.py`. `extract.py` writes each such function as a module, and `verify.py` checks
that the module does the same in a new process.
"""
