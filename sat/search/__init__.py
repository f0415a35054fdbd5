"""Incomplete SAT algorithms: they find models, and never answer unsat."""
