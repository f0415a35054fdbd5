"""From a sample of trials to a figure with its interval, and from two to a comparison.

It knows nothing of jobs or folders. Every stage may use it, so SciPy is imported only where needed.
"""
