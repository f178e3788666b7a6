"""Database rows to jobs and downtime. `workload.py` tells the story; start there."""
