"""A table in each format: plain text, Markdown, LaTeX, and unrounded for CSV and pandas."""
