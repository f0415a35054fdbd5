"""In a Ray worker, or a thread of the driver: it watches a sandbox, and sends its rows back.

It runs no user's code and shares no disk with the driver. It may signal and kill its own sandbox.
"""
