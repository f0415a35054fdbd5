"""What goes into a paper. All of it compiles with pdflatex and needs only booktabs.

Start with `experiments.py`, which puts the set-up, the floats and the plots together.
"""
