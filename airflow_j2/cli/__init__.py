"""The `airflow-j2` command."""
