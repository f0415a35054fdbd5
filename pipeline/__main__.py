"""`python -m pipeline` is `satsweep`."""

from pipeline.cli import main

main()
