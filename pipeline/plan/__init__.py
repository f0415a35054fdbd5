"""The plan: which trials a job wants, and what identifies each."""
