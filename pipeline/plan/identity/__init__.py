"""What makes two trials the same: the hashes that name them, and the digests of their files.

Start at `fingerprints.py`.
"""
