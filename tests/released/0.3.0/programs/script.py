"""Uses what release 0.3.0 added to the library, and prints what it finds.

Each list has only one best plan, so the results do not depend on the solver's heuristics.
"""

import json
from datetime import datetime

from airflow_j2 import InputError, Job, Shop, quote, solve


def facts(schedule):
    return {
        "status": schedule.status,
        "max_lateness": [schedule.max_lateness, schedule.least_max_lateness, schedule.lower_bound],
        "a": [operation and operation.job_id for operation in schedule.a],
        "lateness": dict(schedule.lateness),
    }


def refused(action):
    try:
        action()
    except InputError:
        return True
    return False


backlog = [Job("old", steps=[("A", 6)], due=-400), Job("rush", steps=[("A", 2)], due=3)]
one_slot = [Job("old", 3, "A", due=-9), Job("new", 1, "A", due=1), Job("next", 1, "A", due=4)]
saturday = {"machine": "Mill", "start": datetime(2027, 1, 16, 6), "end": datetime(2027, 1, 16, 10)}
shop = Shop(
    machines=["Saw", "Mill"],
    slot_minutes=15,
    shifts={"Saw": ["Mon-Fri 06:00-22:00"], "B": ["Mon-Fri 06:00-14:00"]},
    breaks=["09:00-09:15"],
    overtime=[saturday],
    tolerance_minutes=480,
    possible_overtime=["Sat 06:00-12:00"],
)
found = {
    "no tolerance": facts(solve(backlog)),
    "too little": facts(solve(backlog, tolerance=1)),
    "enough": facts(solve(backlog, tolerance=2)),
    "one-slot jobs": dict(solve(one_slot, tolerance=1).lateness),
    "quotes": [quote(backlog[:1], steps=[("A", 2)], tolerance=slots).due for slots in (0, 2)],
    "shop": [shop.tolerance_minutes, len(shop.breaks), shop.overtime[0].machine],
    "refused": [
        refused(lambda: solve(backlog, tolerance=-1)),
        refused(lambda: solve(backlog, tolerance=2, fewest_late=False)),
        refused(lambda: Shop(tolerance_minutes=60)),
        refused(lambda: Shop(slot_minutes=60, shifts={"A": ["Mon 06:00-14:00"]})),
    ],
}
print(json.dumps(found))
