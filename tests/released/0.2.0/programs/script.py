"""Uses what release 0.2.0 added to the library, and prints what it finds.

Each list has only one best plan, so the results do not depend on the solver's heuristics.
"""

import json
from datetime import datetime

from airflow_j2 import InputError, Job, Shop, quote, solve


def facts(schedule):
    return {
        "proven": [schedule.status, schedule.max_lateness, schedule.lower_bound],
        "a": [operation and [operation.job_id, operation.number] for operation in schedule.a],
        "b": [operation and [operation.job_id, operation.number] for operation in schedule.b],
        "completion": dict(schedule.completion),
        "lateness": dict(schedule.lateness),
        "late_jobs": schedule.late_jobs,
        "has a shortfall": isinstance(schedule.shortfall, int),
    }


def refused(action):
    try:
        action()
    except InputError:
        return True
    return False


gear = Job("gear", steps=[("A", 2), ("elsewhere", 1), ("B", 2)], due=5, running=True)
pin = Job("pin", steps=[("B", 3)], due=3, priority=1)
half = Job("half", steps=[("B", 9), ("A", 3), ("elsewhere", 2)], done=1, due=7)
old, new = (Job(name, steps=[("A", 2)], due=2) for name in ("old", "new"))
urgent = Job("urgent", steps=[("A", 2)], due=2, priority=2.5)

steps = solve([gear, pin])
promise = quote([gear, pin], steps=[("A", 2), ("B", 1)], previous=steps)
saturday = {"start": datetime(2027, 1, 16, 6), "end": datetime(2027, 1, 16, 10)}
shop = Shop(
    slot_minutes=15, shifts=["Mon-Fri 06:00-14:00"], freeze_minutes=480, overtime=[saturday]
)
found = {
    "steps": facts(steps),
    "paused by downtime": facts(solve([half], downtime={"A": [(1, 3)]})),
    "priority": facts(solve([old, urgent])),
    "previous": facts(solve([new, old], previous=solve([old]))),
    "priority before previous": facts(solve([old, urgent], previous=solve([old]))),
    "quote": [promise.due, promise.status, promise.lower_bound],
    "shop": [shop.freeze_minutes, len(shop.overtime)],
    "refused": [
        refused(lambda: solve([urgent], fewest_late=False)),
        refused(lambda: Job("x", steps=[("C", 1)])),
        refused(lambda: Shop(freeze_minutes=60)),
    ],
}
print(json.dumps(found))
