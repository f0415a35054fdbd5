"""From stored trials to statistics and tables, one cell at a time."""
