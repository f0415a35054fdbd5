"""From a table's spec to its entries, in order."""
