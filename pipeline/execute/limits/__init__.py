"""In any of the three processes: what measures a trial, holds it to its limits, and cleans up.

It may touch the process that it runs in and those below it. It knows nothing of jobs or rows.
"""
