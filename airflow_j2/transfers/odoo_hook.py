"""The hook behind the connection type `odoo`."""

from __future__ import annotations

import threading

from airflow.sdk import BaseHook

from airflow_j2.errors import InputError
from airflow_j2.transfers import odoo_api

__all__ = ["OdooHook"]

_TEST_TIMEOUT = 10  # seconds for each request; somebody is waiting at the button


class OdooHook(BaseHook):
    """Odoo's API, from a connection of the type `odoo`, `http` or `generic`."""

    conn_name_attr = "odoo_conn_id"
    default_conn_name = "odoo_api"
    conn_type = "odoo"
    hook_name = "Odoo"

    def __init__(self, odoo_conn_id: str = default_conn_name) -> None:
        super().__init__()
        self.odoo_conn_id = odoo_conn_id

    @property
    def url(self) -> str:
        """Odoo's address, without a slash at its end."""
        return self._account().url

    def _account(self) -> odoo_api.Account:
        return odoo_api.Account.of(self.get_connection(self.odoo_conn_id))

    def get_conn(
        self, timeout: float = _TEST_TIMEOUT, stop: threading.Event | None = None
    ) -> odoo_api.OdooApi:
        return odoo_api.connect(self._account(), timeout, stop)

    def test_connection(self) -> tuple[bool, str]:
        """Checks the address, the key and the right to read work orders."""
        try:
            api = self.get_conn()
            count = api.call("mrp.workorder", "search_count", domain=[])
        except (InputError, odoo_api.UnavailableError) as error:
            # Airflow tests a copy of the connection, under a random id.
            return False, str(error).replace(f" {self.odoo_conn_id!r}", "")
        return True, f"Connected to Odoo {api.version}. Work orders that this user sees: {count:,}."
