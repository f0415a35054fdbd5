"""Matplotlib figures, of tables and of single trials."""
