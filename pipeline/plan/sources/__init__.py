"""Where instances come from: the kinds of cell, and how a job's entries give them."""
