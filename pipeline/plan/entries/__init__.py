"""What all entries of a job share: grids of parameters, and errors that point at their line.

Start at `axes.py`.
"""
