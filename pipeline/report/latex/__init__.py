"""What goes into a paper. All of it compiles with pdflatex and needs only booktabs."""
