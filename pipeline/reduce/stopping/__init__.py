"""`until` and `race`. A rule runs nothing: it says which trials the stored ones make necessary."""
