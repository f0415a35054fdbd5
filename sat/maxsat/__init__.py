"""MAX SAT: the approximators of Asano's survey, two local searches, and the exact optimum.

Start at `instance`, which all of them work on, and then `johnson`, the simplest. An approximator
chooses probabilities, and `rounding` makes an assignment of them. Those that solve a semidefinite
program are in `semidefinite`. The local searches are `tabu` and `weighting`.
"""
