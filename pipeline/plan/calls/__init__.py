"""Resolving an entry of a job into calls: a function or a command, with its parameters.

Start at `functions.py` or `commands.py`. The calls themselves are in `model/calls.py`.
"""
