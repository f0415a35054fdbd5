"""In the sandbox: load the code, make the instance, solve, and check the answer.

Users' code and solvers run here, so this process may die at any moment. It may touch its scratch
folder and read the job's files. It imports neither Ray, pandas nor Arrow.
"""
