"""Setting a table against published figures and claims."""
