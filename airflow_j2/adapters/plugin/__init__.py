"""The plan's page in Airflow's UI."""
