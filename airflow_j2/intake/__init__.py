"""Database rows to jobs and downtime."""
