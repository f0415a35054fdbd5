"""In the driver: the process that the user started.

It alone may touch the results folder, through its collector, and start or join Ray. It runs no
trial, except with --workers 0, when `inline` stands in for the worker and its sandbox.
"""
