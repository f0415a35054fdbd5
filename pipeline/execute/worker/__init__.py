"""In a Ray worker: it hands batches to its sandbox, watches it, and sends the rows back.

It runs no user's code and shares no disk with the driver. It may signal and kill its own sandbox.
"""
