import sys

from benchmarks.calibration import PARTS, main

if unknown := set(sys.argv[1:]) - set(PARTS):
    sys.exit(f"no part {', '.join(unknown)}; choose from {', '.join(PARTS)}")
main(sys.argv[1:])
