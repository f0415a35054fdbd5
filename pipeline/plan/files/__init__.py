"""The files that a job names: instances, archives of them, and sheets about them."""
