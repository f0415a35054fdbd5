"""Complete SAT algorithms."""
