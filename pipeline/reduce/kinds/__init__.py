"""Tables whose columns are named figures, each of which answers one question."""
