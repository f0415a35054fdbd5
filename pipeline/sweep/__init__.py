"""What joins the stages, in the driver: finding what is missing, running it, and recording it.

Start with `sweep` in `run.py`. `beginning.py` plans the job and takes over the folder, `missing.py`
finds the trials to run, and `recorder.py` stores their rows.
"""
