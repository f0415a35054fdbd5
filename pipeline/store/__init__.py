"""The results folder: a manifest and immutable Parquet parts.

Start with `manifest.py` and `parts.py`, the two kinds of file. `writer.py` adds parts. To read
them, take a `Snapshot`, cut the `Scope` into `windows`, and find each window's trials with
`lookup.py`.
"""
