"""Families and algorithms with their parameters: the kinds, and how a job's entry gives each."""
