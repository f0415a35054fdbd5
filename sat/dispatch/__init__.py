"""Calling a built-in by its name: `sat.generate` and `sat.solve`, both in `calls`.

This folder stands above the families and algorithms, and none of them imports it.
"""
