"""Reading and writing CNF, WCNF and graphs.

Start at `files`, which has `sat.read` and `sat.write`. A file's bytes pass through `source`, which
makes plain lines of them, and then `dimacs`, whose inner loop is `scanner`.
"""
