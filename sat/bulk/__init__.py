"""The built-in searches as a sweep runs them: set up, run and timed within a kernel, one for each.

A trial gives what its algorithm's function would. Its time is that of the kernel alone, whether it
runs by itself or among thousands, so it holds none of the cost of a call from Python.

Start at `running`, which the pipeline calls. `room` has the data, and `steps` the loop over trials.
"""
