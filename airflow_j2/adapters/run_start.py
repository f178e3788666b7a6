"""When a run's plan begins, unless the operator's `start` says so."""

import logging
from datetime import datetime, timedelta
from typing import Any

log = logging.getLogger(__name__)

# A scheduler's ordinary delay must not push the plan past the slot that the schedule aims at.
_ON_TIME = timedelta(minutes=15)
# In every other kind of run, `run_after` may be a time that somebody chose.
_STARTED_BY_SCHEDULER = ("scheduled", "asset_triggered")


def default_start(dag_run: Any) -> datetime:
    """The run's `run_after`, or the time at which it began if that was much later.

    Airflow keeps a run's `start_date` through retries, and resets it when a finished run is
    cleared. So a retry plans like the first try, and a cleared run plans from its new beginning.
    """
    due: datetime = dag_run.run_after
    began: datetime | None = dag_run.start_date
    if began is None or began - due <= _ON_TIME:
        return due
    if dag_run.run_type in _STARTED_BY_SCHEDULER:
        log.info("The run was due at %s and began at %s, so it plans from then.", due, began)
        return began
    if dag_run.run_type != "backfill":
        log.warning(
            "The run was triggered for %s and began at %s. It plans from the earlier time, which "
            "has passed. Trigger a new run to plan from now.",
            due,
            began,
        )
    return due
