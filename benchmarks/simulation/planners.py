"""Who makes each night's queues: a dispatching rule, or `solve`."""

from collections.abc import Callable, Iterator
from typing import Any

from airflow_j2 import Job, Schedule, solve
from benchmarks.simulation.model import SLOTS_A_DAY, Operation, Order, Plan, Shop

CAMPAIGN = 3 * SLOTS_A_DAY  # a rule runs together what a family needs within this time

# A key from the job's due slot, the operation's, and its earliest end. The least goes first.
RULES: dict[str, Callable[[int, int, int], int]] = {
    "earliest due date": lambda job_due, own_due, end: job_due,
    "operation due date": lambda job_due, own_due, end: own_due,
    "modified operation due date": lambda job_due, own_due, end: max(own_due, end),
}


class Dispatcher:
    def __init__(self, shop: Shop, rule: str) -> None:
        self._shop, self._rule = shop, RULES[rule]

    def plan(self, orders: list[Order], now: int) -> Plan:
        due = {order: order.due for order in orders}
        for order in orders:
            due |= {part: order.due - order.work_from(0) for part in order.parts}
        noon, keys = now + SLOTS_A_DAY // 2, {}  # a queue serves for a whole day
        for order in orders:
            for step in range(order.done, len(order.steps)):
                own_due, end = (
                    due[order] - order.work_from(step + 1),
                    noon + order.steps[step].estimate,
                )
                keys[order, step] = self._rule(due[order], own_due, end)
        ranked = sorted(keys, key=keys.get)
        queues = {
            centre: [(order, step) for order, step in ranked if order.steps[step].centre == centre]
            for centre in self._shop.centres
        }
        for machine in self._shop.machines:
            if machine.centre in self._shop.setups:
                queues[machine.centre] = _in_campaigns(queues[machine.centre], keys, machine.family)
        return Plan(queues, on_time=[])


def _in_campaigns(
    queue: list[Operation], keys: dict[Operation, int], current: str | None
) -> list[Operation]:
    """The machine's current family goes first, and then each as its first operation is due."""
    soon = [operation for operation in queue if keys[operation] <= keys[queue[0]] + CAMPAIGN]
    families = [current, *(order.family for order, _ in soon)]
    return sorted(soon, key=lambda each: families.index(each[0].family)) + queue[len(soon) :]


class TwoMachineSolver:
    """Uses nothing that release 0.3.0 lacks."""

    def __init__(self, shop: Shop, tolerance: int) -> None:
        self._shop, self._tolerance, self._previous = shop, tolerance, None

    def plan(self, orders: list[Order], now: int) -> Plan:
        jobs = [Job(order.name, **self._job_fields(order, now)) for order in orders]
        self._previous = schedule = solve(
            jobs,
            previous=self._previous,
            tolerance=self._tolerance,
            time_limit=0,
            **self._shop_arguments(),
        )
        by_name = {order.name: order for order in orders}
        queues: dict[str, list[Operation]] = {centre: [] for centre in self._shop.centres}
        for name, number in self._sequence(schedule):
            order, step = by_name[name], number - 1
            queues[order.steps[step].centre].append((order, step))
        sold = (order for order in orders if order.due is not None)
        return Plan(queues, [order for order in sold if schedule.lateness[order.name] <= 0])

    def _job_fields(self, order: Order, now: int) -> dict[str, Any]:
        steps = [(step.centre, step.estimate) for step in order.steps]
        centre, estimate = steps[order.done]
        setup = sum(machine.setup_left for machine in self._shop.machines if machine.order is order)
        steps[order.done] = order.machine or centre, setup + max(1, estimate - order.elapsed)
        return {
            "steps": steps,
            "done": order.done,
            "due": None if order.due is None else order.due - now,
            "priority": int(order.rush),
            "running": bool(order.machine or order.elapsed),
        }

    def _shop_arguments(self) -> dict[str, Any]:
        return {}

    def _sequence(self, schedule: Schedule) -> Iterator[tuple[str, int]]:
        return iter(dict.fromkeys(filter(None, [*schedule.a, *schedule.b])))


class PlantSolver(TwoMachineSolver):
    def _job_fields(self, order: Order, now: int) -> dict[str, Any]:
        missing = [part.name for part in order.parts if not part.is_finished]
        return super()._job_fields(order, now) | {"family": order.family, "after": missing}

    def _shop_arguments(self) -> dict[str, Any]:
        shop = self._shop
        return {
            "machines": [machine.name for machine in shop.machines],
            "groups": {centre: own for centre, own in shop.centres.items() if len(own) > 1},
            "setups": shop.setups,
            "initial_families": {
                machine.name: machine.family
                for machine in shop.machines
                if machine.centre in shop.setups and machine.family
            },
        }

    def _sequence(self, schedule: Schedule) -> Iterator[tuple[str, int]]:
        rows = sorted(schedule.timetable, key=lambda row: row.start)
        return ((row.job_id, row.number) for row in rows if row.machine)
