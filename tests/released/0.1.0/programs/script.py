"""Uses every name that release 0.1.0 documents for the library, and prints what it finds."""

import json

from airflow_j2 import InputError, Job, Quote, Schedule, Shop, quote, solve

chains = [Job(f"j{n}", 1 + n * 5 % 4, "AB"[n % 3 == 0], n * 7 % 11) for n in range(12)]
chains += [Job("half", 4, "A", 6, 1), Job(7, operations=2, first_machine="B", due=None)]
routes = [Job("o1", 3, "A", due=4), Job("o2", route="ABB", due=5, ready=1)]


def proven(schedule):
    assert isinstance(schedule, Schedule)
    assert isinstance(schedule.bottleneck, str)
    return [schedule.status, schedule.max_lateness, schedule.lower_bound]


def whole(schedule):
    return {
        "proven": proven(schedule),
        "a": [operation and [operation.job_id, operation.number] for operation in schedule.a],
        "b": [operation and list(operation) for operation in schedule.b],
        "completion": dict(schedule.completion),
        "lateness": dict(schedule.lateness),
        "late_jobs": schedule.late_jobs,
        "makespan": schedule.makespan,
    }


def refused(action):
    try:
        action()
    except InputError as error:
        return isinstance(error, ValueError)
    return False


promise = quote(routes, operations=2, first_machine="B", time_limit=0, max_operations=100)
later = quote(routes, route="AAB", ready=9, downtime={"A": [(9, 11)]})
shop = Shop(name="x", machines=["Mill", "Lathe"], slot_minutes=15, holidays="DE-BY")
found = {
    "plain": whole(solve(chains, fewest_late=False)),
    "plain with downtime": whole(
        solve(chains, downtime={"A": [(2, 4)], "B": [(2, 4)]}, fewest_late=False)
    ),
    "plain routes": whole(solve(routes, downtime={"B": [(2, 4)]}, fewest_late=False, time_limit=0)),
    "default": proven(solve(chains, max_operations=1000)),
    "quotes": [[isinstance(q, Quote), q.due, q.status, q.lower_bound] for q in (promise, later)],
    "shop": [shop.name, list(shop.machines), shop.slot_minutes, shop.timezone],
    "refused": [
        refused(lambda: Job("x", 0, "A", 1)),
        refused(lambda: solve([*routes, routes[0]])),
        refused(lambda: solve(chains, max_operations=3)),
        refused(lambda: Shop(timezone="Mars")),
    ],
}
print(json.dumps(found))
