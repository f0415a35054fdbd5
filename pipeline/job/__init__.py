"""The job file: from text to a validated description."""
