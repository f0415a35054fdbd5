"""The plan: which trials a job wants, and what identifies each.

Start at `model/plan.py` for what a plan is, and at `build.py` for how a job becomes one.
"""
