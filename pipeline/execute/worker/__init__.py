"""The worker: a Ray task or a thread of the driver, which watches a sandbox and returns rows.

It runs no user's code and shares no disk with the driver. It may signal and kill its own sandbox.
Start at `supervisor.py`.
"""
