"""From database rows to a stored plan. Start at `planning.py`."""
