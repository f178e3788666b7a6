"""What Airflow reads to discover the provider. Must not import Airflow."""

from typing import Any


def get_provider_info() -> dict[str, Any]:
    return {
        "package-name": "airflow-j2",  # with an underscore, every airflow command fails
        "name": "J2",
        "description": "Plans a two-machine shop for the least maximum lateness.",
        "operators": [{"integration-name": "J2", "python-modules": ["airflow_j2.operators"]}],
        "transfers": [
            {
                "source-integration-name": "J2",
                "target-integration-name": "Odoo",
                "python-module": "airflow_j2.transfers.odoo",
            }
        ],
        "hooks": [{"integration-name": "J2", "python-modules": ["airflow_j2.hooks"]}],
        "extra-links": ["airflow_j2.adapters.link.PlanLink"],
    }
