"""`import`: a sheet of published results, as a results folder.

Start at `folder.py`. `roles.py` decides what each column holds, `outcomes.py` what each word and
time says of a trial, and `layouts.py` reads the rows by them. `account.py` tells the user how.
"""
