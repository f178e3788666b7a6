"""What Airflow reads to discover the provider. Must not import Airflow."""

from typing import Any

_ODOO_CONNECTION = {
    "connection-type": "odoo",
    "hook-name": "Odoo",
    "hook-class-name": "airflow_j2.transfers.odoo_hook.OdooHook",
    "ui-field-behaviour": {
        "hidden-fields": ["port"],
        "relabeling": {
            "host": "Address",
            "schema": "Database",
            "login": "Login (Odoo 16 to 18)",
            "password": "API key",
        },
        "placeholders": {
            "host": "https://odoo.example.com",
            "schema": "Needed with a Login, or if the server has several databases",
            "login": "Leave empty from Odoo 19",
        },
    },
    "conn-fields": {
        "requests_per_second": {
            "label": "Requests per second",
            "description": "The most that are sent to Odoo. Leave empty for no limit.",
            "schema": {"type": ["number", "null"]},
        },
    },
}


def get_provider_info() -> dict[str, Any]:
    return {
        "package-name": "airflow-j2",  # with an underscore, every airflow command fails
        "name": "J2",
        "description": "Plans a shop's machines for the least maximum lateness.",
        "operators": [{"integration-name": "J2", "python-modules": ["airflow_j2.operators"]}],
        "transfers": [
            {
                "source-integration-name": "J2",
                "target-integration-name": "Odoo",
                "python-module": "airflow_j2.transfers.odoo",
            }
        ],
        "hooks": [
            {"integration-name": "J2", "python-modules": ["airflow_j2.hooks"]},
            {"integration-name": "Odoo", "python-modules": ["airflow_j2.transfers.odoo_hook"]},
        ],
        "connection-types": [_ODOO_CONNECTION],
        "extra-links": ["airflow_j2.adapters.link.PlanLink"],
    }
