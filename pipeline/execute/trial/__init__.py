"""The sandbox: it loads the code, makes the instance, solves, and checks the answer.

Users' code and solvers run here, so this process may die at any moment. It may touch its scratch
folder and read the job's files. It imports neither Ray, pandas nor Arrow. Start at `runner.py`.
"""
