"""The anytime MAX SAT search `clause-weighting`.

Start at `search`, which runs one try after another. `starts` gives each try its first assignment,
and `flips` has the local search itself.
"""
