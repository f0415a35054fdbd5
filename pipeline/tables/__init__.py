"""From trials to tables: figures, the kinds of table, their notes, and verdicts on claims.

Start with `declared.py`, whose `build_table` hands a spec to one of the `kinds/`. A kind works out
`figures/` into `entries/`, and `notes/` and `verdicts/` add the sentences below them.
"""
