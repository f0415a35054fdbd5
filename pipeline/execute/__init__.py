"""Running trials: in a sandbox under a Ray task, or in the calling process."""
