"""What a command says while it runs. Start with `say` in `messages.py`."""
