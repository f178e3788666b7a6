"""Where a command that writes nothing looks for the previous plan."""

import logging

from airflow_j2.database.engines import open_engine
from airflow_j2.errors import InputError
from airflow_j2.store.place import History

log = logging.getLogger(__name__)


def open_history(url: str, schema: str | None, run_key: str | None = None) -> History | None:
    """A trial plan can do without it, so a target that cannot be opened is only a warning."""
    try:
        return History(open_engine(url, create=True), schema, run_key)  # which makes no file
    except InputError as error:
        log.warning("Planning as if there were no previous plan. %s", error)
        return None
