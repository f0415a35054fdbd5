"""From a sample of trials to a figure with its interval, and from two to a comparison.

Start at `statistics.py`; `unfinished.py` has the rule for time-outs and crashes.
It knows nothing of jobs or folders. Every stage may use it, so SciPy is imported only where needed.
"""

# For a paper's set-up paragraph.
METHODS = (
    "Intervals for means are Student's t with Hall's (1992) transformation for skewness. "
    "A ratio of means has Fieller's interval, and the paired t-test that it inverts. "
    "Geometric means use t on logarithms. p is corrected by Holm's method."
)
OF_QUANTILES = (
    "Intervals for medians and other quantiles are from order statistics, and a ratio of medians "
    "has a paired bootstrap."
)
