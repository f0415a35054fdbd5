"""Outside programs as a trial meets them: solvers, proof checkers and generators.

Start at `launch.py`, and at `transcript.py` for how a solver's answer is read.
"""
