"""The results folder: a manifest and immutable Parquet parts."""
