"""Users' code and programs: what they consist of, so that a change is noticed."""
