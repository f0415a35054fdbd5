"""The anytime search `clause-weighting`: its tries, their starting points, and its flips."""
