"""A checker of DRAT proofs. It shares no code with any solver."""
