"""`import`: a sheet of published results, as a results folder."""
