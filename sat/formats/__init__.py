"""Reading and writing CNF, WCNF and graphs."""
