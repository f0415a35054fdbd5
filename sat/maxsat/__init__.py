"""MAX SAT: the approximators of Asano's survey, two local searches, and the exact optimum."""
