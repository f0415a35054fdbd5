"""What a job asks of its results: tables, plots, claims and stopping rules."""
