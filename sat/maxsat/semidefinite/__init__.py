"""The MAX SAT algorithms that round the vectors of a semidefinite relaxation.

Start at `sdp`. `karloff_zwick`, `asano_williamson` and `yannakakis_sdp` vary it. Each states its
relaxation as a `program`, which `conic` solves if it is small and `low_rank` if it is large.
`hyperplanes` rounds the vectors.
"""
