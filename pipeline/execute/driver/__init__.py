"""The driver: the process that the user started, which hands out batches and collects rows.

It alone may touch the results folder, through its collector, and start or join Ray. It runs no
trial, except with --workers 0, when `inline` stands in for the worker and its sandbox.
Start at `target.py`, and then read `scheduler.py`.
"""
