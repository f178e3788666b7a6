"""What connects the planner to Airflow, apart from the operators and hooks that DAGs import."""
