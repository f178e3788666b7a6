"""A plant over a week: each stored plan is held against the shop's rules, hour by hour."""

import json
from collections import namedtuple
from datetime import timedelta
from itertools import pairwise
from random import Random

import pytest

from tests.store.nights import at, night, rows

HOURS = {  # the days of the week, and the hours of those days
    "Saw": (range(5), range(6, 12)),
    "Lathe 1": (range(5), range(6, 18)),
    "Lathe 2": (range(6), range(6, 14)),
    "Paint": (range(4), range(7, 15)),
    "Bench": (range(5), range(6, 14)),
}
DAYS = "Mon Tue Wed Thu Fri Sat".split()
STOP = {"machine": "Lathe 2", "start": at(2, 8), "end": at(2, 12)}
SHOP = {
    "machines": list(HOURS),
    "groups": {"Lathe": ["Lathe 1", "Lathe 2"]},
    "slot_minutes": 60,
    "shifts": {
        name: [f"Mon-{DAYS[days[-1]]} {hours.start:02}:00-{hours.stop:02}:00"]
        for name, (days, hours) in HOURS.items()
    },
    "downtime": [STOP],
    "freeze_minutes": 240,
    "setups": [
        {"machine": "Paint", "minutes": 60},
        {"machine": "Paint", "from": "black", "to": "white", "minutes": 120},
    ],
}
COLUMNS = (
    "operation_id VARCHAR(20), job_id VARCHAR(20), step INT, machine VARCHAR(20), minutes INT, "
    "due VARCHAR(20), colour VARCHAR(9), parts VARCHAR(99), done BOOLEAN, running BOOLEAN"
)
OPTIONS = {"columns": {"family": "colour", "after": "parts"}, "time_limit": 0, "keep_plans": 1}
Planned = namedtuple("Planned", "starts_at operation_id machine_name ends_at setup_starts_at")
HOUR = timedelta(hours=1)


def working_hours(machine, since, until):
    days, hours = HOURS[machine]
    starts = [since + n * HOUR for n in range((until - since) // HOUR)]
    stopped = [t for t in starts if machine == STOP["machine"] and STOP["start"] <= t < STOP["end"]]
    return [t for t in starts if t.weekday() in days and t.hour in hours and t not in stopped]


class Floor:
    """Works exactly to plan."""

    def __init__(self, seed):
        self.random, self.steps, self.colour = Random(seed), {}, None

    def take_orders(self, day, count):
        for name in (f"{day}-{number}" for number in range(count)):
            due = f"{at(day + self.random.randint(2, 8), 14):%Y-%m-%d %H:%M}"
            if self.random.random() < 0.3:
                self._add(f"{name}p", ["Saw", "Lathe"], None, None)
                self._add(name, ["Bench", "Paint"], due, json.dumps([f"{name}p"]))
            else:
                self._add(name, ["Saw", "Lathe", "Paint"][self.random.randrange(2) :], due, None)

    def _add(self, job_id, route, due, parts):
        colour = self.random.choice(["black", "white", "red"])
        for number, machine in enumerate(route, 1):
            self.steps[f"{job_id}/{number}"] = {
                "job_id": job_id,
                "step": number,
                "machine": machine,
                "minutes": 60 * self.random.randint(1, 6 if machine == "Lathe" else 2),
                "due": due,
                "colour": colour,
                "parts": parts if number == 1 else None,
                "done": False,
                "running": False,
            }

    def table(self):
        return [(key, *step.values()) for key, step in self.steps.items()]

    def work(self, planned, until):
        """A running step's row goes on naming its group."""
        for each in (each for each in planned if each.starts_at < until):
            left = 60 * len(working_hours(each.machine_name, until, each.ends_at))
            step = self.steps[each.operation_id]
            step.update(minutes=left, done=not left, running=bool(left))
            if each.machine_name == "Paint":
                self.colour = step["colour"]


def assert_feasible(floor, planned):
    steps, ends = floor.steps, {}
    assert {each.operation_id for each in planned} == {k for k in steps if not steps[k]["done"]}
    for each in planned:
        step = steps[each.operation_id]
        hours = working_hours(each.machine_name, each.starts_at, each.ends_at)
        assert each.machine_name.startswith(step["machine"])
        assert (hours[0], hours[-1] + HOUR) == (each.starts_at, each.ends_at)
        assert 60 * len(hours) == step["minutes"]
        for job_id in [step["job_id"], *json.loads(step["parts"] or "[]")]:
            assert ends.get(job_id, each.starts_at) <= each.starts_at
        if step["job_id"].endswith("p"):  # a part, whose assembly must not have begun
            assert step["job_id"].removesuffix("p") not in ends
        ends[step["job_id"]] = each.ends_at
    for machine in HOURS:
        for one, other in pairwise(each for each in planned if each.machine_name == machine):
            assert one.ends_at <= (other.setup_starts_at or other.starts_at)


def assert_setups(floor, planned):
    before = floor.colour
    for each in (each for each in planned if each.machine_name == "Paint"):
        colour = floor.steps[each.operation_id]["colour"]
        hours = (
            0 if before in (None, colour) else 2 if (before, colour) == ("black", "white") else 1
        )
        since = each.setup_starts_at or each.starts_at
        assert len(working_hours("Paint", since, each.starts_at)) == hours
        before = colour


def assert_window_kept(floor, before, planned, frozen):
    for machine in HOURS:
        old, new = (
            [each.operation_id for each in plan if each.machine_name == machine]
            for plan in (before, planned)
        )
        assert [key for key in new if key in frozen] == [key for key in old if key in frozen]
        running = [key for key in old if floor.steps[key]["running"]]
        assert new[: len(running)] == running


@pytest.mark.slow
def test_a_week_that_goes_to_plan(database):
    floor, before, all_frozen = Floor(seed=database.kind), [], 0

    def plan(day, key):
        outcome = night(database, at(day), SHOP, key=f"{day} {key}", **OPTIONS)
        found = rows(database, "j2_operations", " ".join(Planned._fields), outcome)
        return outcome, list(map(Planned._make, found))

    for day, orders in enumerate([14, 4, 0, 5, 0]):
        floor.take_orders(day, orders)
        database.fill(floor.table(), COLUMNS)
        outcome, planned = plan(day, "first")
        assert_feasible(floor, planned)
        assert_setups(floor, planned)
        positions = rows(database, "j2_steps", "operation_id frozen_position", outcome)
        frozen = {key for key, position in positions if position}
        assert_window_kept(floor, before, planned, frozen)
        assert len(frozen) == outcome.metrics["frozen_operations"]
        assert plan(day, "first")[1] == planned  # a retry
        assert plan(day, "second")[1] == planned
        floor.work(planned, at(day + 1))
        before, all_frozen = planned, all_frozen + len(frozen)
    assert all_frozen >= 8
