"""A sample shop, planned by the example DAG in a private Airflow."""
