"""Hamiltonian cycle as SAT: the family, and a file for each encoding."""
