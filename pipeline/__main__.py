"""`python -m pipeline` is `satsweep`."""

import sys

# Python puts the working folder first, where a user's random.py would pass for its own.
if not sys.flags.safe_path:
    sys.path.append(sys.path.pop(0))

from pipeline.cli import main

main()
