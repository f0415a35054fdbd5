"""From one sample to a figure with its interval, and from two to a ratio."""
