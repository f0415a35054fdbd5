"""Conflict-driven clause learning, one technique to a file."""
