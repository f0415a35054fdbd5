"""Verdicts: who leads, and whether claims, published figures and a new build hold up.

Start with `leads.py`, which says when a lead is clear.
"""
