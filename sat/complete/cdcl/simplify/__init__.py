"""What `simplify: true` adds to the solver, one technique in each file. Start at `schedule`."""
