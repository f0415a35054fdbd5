"""A plain CDCL solver in the manner of MiniSat, with one technique in each file.

Start at `search`, the main loop. `state` has the arrays that every other file works on.
"""
