"""What measures a trial, holds it to its limits, and cleans up, in any of the three processes.

Start at `meter.py`. `stopwatch.py` applies it to functions, and `program.py` to outside programs.
It may touch the process that it runs in and those below it. It knows nothing of jobs or rows.
"""
