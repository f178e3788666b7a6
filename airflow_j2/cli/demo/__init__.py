"""Two sample shops, planned by the example DAGs in a private Airflow."""
