"""Moving results between folders, machines and people: `merge`, `submit`, `import` and `pack`.

Each command has its own file or folder; start at `merge.py`.
"""
