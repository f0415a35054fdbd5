"""MAX SAT: the approximators of Asano's survey, tabu search, and the exact optimum."""
