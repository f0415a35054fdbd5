"""Outside programs as a trial meets them: solvers, proof checkers and generators."""
