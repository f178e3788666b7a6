"""Database rows to jobs and downtime. `workload.py` lists the steps; start there."""
