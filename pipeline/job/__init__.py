"""The job file: from its text to a validated `Job`.

Start at `schema.py`, which declares the keys, and `source.py`, which finds and loads a job.
"""
