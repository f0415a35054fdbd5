"""Hamiltonian cycle as SAT. Start at `family`; each other file is an encoding.

An encoding has `size`, which estimates its formula, and `encode`. That returns the number of
variables, matrices with a clause in each row, and a function that reads the cycle from a model.
"""
