"""A simulated shop with uncertain durations and breakdowns, planned again each night.

Each machine follows its dispatch list, and skips an operation whose job has not arrived. The
figures count what the customers got, and not what was planned. Times are slots.
"""

import math
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from functools import partial
from random import Random
from time import process_time
from typing import NamedTuple

from airflow_j2 import Job, Schedule, solve

SLOTS_A_DAY, DAYS_WITH_ORDERS, LOAD = 32, 120, 0.82
DURATION_SIGMA = 0.25  # of the lognormal factor on each estimate
BREAKDOWN_CHANCE, RUSH_CHANCE = 0.03, 0.1  # per machine and day; per order
PROMISE_DAYS = 2  # a plan that shows a job on time this near to its due date is a promise
SEEDS = range(1, 25)
FIGURES = ("late_jobs", "tardiness", "worst_lateness", "rush_jobs_late", "broken_promises")


class Step(NamedTuple):
    resource: str
    estimate: int
    actual: int


@dataclass
class Order:
    name: str
    steps: list[Step]
    release: int
    due: int
    rush: bool
    done: int = 0  # steps
    elapsed: int = 0  # slots of the current step

    def as_job(self, now: int) -> Job:
        steps = [(step.resource, step.estimate) for step in self.steps]
        resource, estimate = steps[self.done]
        steps[self.done] = resource, max(1, estimate - self.elapsed)
        return Job(
            self.name,
            steps=steps,
            done=self.done,
            due=self.due - now,
            priority=int(self.rush),
            running=self.elapsed > 0,
        )


class Plan(NamedTuple):
    lists: dict[str, list[tuple[str, int]]]  # per machine: each job's name and step index
    on_time: list[str]


Planner = Callable[[list[Order], int], Plan]


def _random_steps(random: Random) -> list[Step]:
    machine, estimates = random.choice("AB"), []
    for _ in range(random.choice([1, 2, 2, 3, 4])):
        estimates += [(machine, min(60, math.ceil(random.lognormvariate(1.6, 0.7))))]
        if random.random() < 0.3:
            estimates += [("elsewhere", random.randint(2, SLOTS_A_DAY))]
        if random.random() < 0.85:
            machine = "B" if machine == "A" else "A"
    factor = partial(random.lognormvariate, -(DURATION_SIGMA**2) / 2, DURATION_SIGMA)  # mean 1
    return [Step(where, slots, max(1, round(slots * factor()))) for where, slots in estimates]


def random_orders(random: Random) -> list[Order]:
    """Each is due one to five days after it could be done alone."""
    orders: list[Order] = []
    demand = 0.0
    for day in range(DAYS_WITH_ORDERS):
        demand += random.gammavariate(3, 1 / 3) * LOAD * 2 * SLOTS_A_DAY
        while demand > 0:
            steps = _random_steps(random)
            demand -= sum(step.estimate for step in steps if step.resource != "elsewhere")
            alone = math.ceil(sum(step.estimate for step in steps) / SLOTS_A_DAY)
            due = (day + alone + random.randint(1, 5)) * SLOTS_A_DAY
            rush = random.random() < RUSH_CHANCE
            orders.append(Order(f"J{len(orders)}", steps, day * SLOTS_A_DAY, due, rush))
    return orders


def random_breakdowns(random: Random) -> dict[str, set[int]]:
    down: dict[str, set[int]] = {"A": set(), "B": set()}
    for day in range(2 * DAYS_WITH_ORDERS):
        for slots in down.values():
            start = day * SLOTS_A_DAY + random.randrange(SLOTS_A_DAY)
            end = start + random.randint(4, SLOTS_A_DAY)
            if random.random() < BREAKDOWN_CHANCE:
                slots.update(range(start, end))
    return down


def _in_process(open_orders: dict[str, Order], plan: Plan, working: Iterable[str]) -> list[Order]:
    """The orders that are worked on in one slot."""
    at = {name: order.steps[order.done].resource for name, order in open_orders.items()}
    chosen = [name for name in at if at[name] == "elsewhere"]
    for machine in working:
        started = [name for name in at if at[name] == machine and open_orders[name].elapsed]
        arrived = [n for n, step in plan.lists[machine] if n in at and open_orders[n].done == step]
        chosen += (started + arrived)[:1]
    return [open_orders[name] for name in chosen]


def simulate(new_planner: Callable[[], Planner], seed: int) -> Counter:
    random, planner, started = Random(seed), new_planner(), process_time()
    orders, down = random_orders(random), random_breakdowns(random)
    open_orders: dict[str, Order] = {}
    completion, promised, nights, slot = {}, set(), 0, 0
    while len(completion) < len(orders):
        open_orders |= {order.name: order for order in orders if order.release == slot}
        if open_orders and slot % SLOTS_A_DAY == 0:
            plan, nights = planner(list(open_orders.values()), slot), nights + 1
            near = slot + PROMISE_DAYS * SLOTS_A_DAY
            promised |= {name for name in plan.on_time if open_orders[name].due <= near}
        working = [machine for machine in down if slot not in down[machine]]
        slot += 1
        for order in _in_process(open_orders, plan, working) if open_orders else ():
            order.elapsed += 1
            if order.elapsed == order.steps[order.done].actual:
                order.done, order.elapsed = order.done + 1, 0
            if order.done == len(order.steps):
                completion[open_orders.pop(order.name).name] = slot
    late = [order for order in orders if completion[order.name] > order.due]
    tardiness = [completion[order.name] - order.due for order in late]
    return Counter(
        late_jobs=len(late),
        tardiness=sum(tardiness),
        worst_lateness=max(tardiness, default=0),
        rush_jobs_late=sum(order.rush for order in late),
        broken_promises=sum(order.name in promised for order in late),
        nights=nights,
        seconds=process_time() - started,
    )


def _operation_due_date(order: Order, step: int) -> int:
    return order.due - sum(later.estimate for later in order.steps[step + 1 :])


# Each gives an operation's key from its order, its index and the time. The least goes first.
RULES: dict[str, Callable[[Order, int, int], int]] = {
    "earliest due date": lambda order, step, now: order.due,
    "operation due date": lambda order, step, now: _operation_due_date(order, step),
    # A list serves for a whole day, so the rule is applied as at noon.
    "modified operation due date": lambda order, step, now: max(
        _operation_due_date(order, step), now + SLOTS_A_DAY // 2 + order.steps[step].estimate
    ),
}


class Dispatcher:
    def __init__(self, rule: str) -> None:
        self._key = RULES[rule]

    def __call__(self, orders: list[Order], now: int) -> Plan:
        steps = [(order, step) for order in orders for step in range(order.done, len(order.steps))]
        lists: dict[str, list[tuple[str, int]]] = {"A": [], "B": [], "elsewhere": []}
        for order, step in sorted(steps, key=lambda pair: self._key(*pair, now)):
            lists[order.steps[step].resource].append((order.name, step))
        return Plan(lists, on_time=[])


class Optimiser:
    def __init__(self, tolerance: int) -> None:
        self._tolerance, self._previous = tolerance, None

    def __call__(self, orders: list[Order], now: int) -> Plan:
        self._previous = schedule = self.solve([order.as_job(now) for order in orders])
        lists = {
            machine: [(name, number - 1) for name, number in dict.fromkeys(filter(None, lane))]
            for machine, lane in (("A", schedule.a), ("B", schedule.b))
        }
        return Plan(lists, [name for name, slots in schedule.lateness.items() if slots <= 0])

    def solve(self, jobs: list[Job]) -> Schedule:
        return solve(jobs, previous=self._previous, tolerance=self._tolerance, time_limit=0)


def against_dispatching_rules() -> Iterator[str]:
    """Sums over the seeds."""
    planners = {rule: partial(Dispatcher, rule) for rule in RULES}
    planners |= {f"tolerance={slots}": partial(Optimiser, slots) for slots in (0, SLOTS_A_DAY)}
    with ProcessPoolExecutor() as pool:
        for name, new_planner in planners.items():
            total = sum(pool.map(partial(simulate, new_planner), SEEDS), Counter())
            figures = ", ".join(f"{key} {total[key]:,}" for key in FIGURES)
            yield f"{name}: {figures}; {total['seconds'] / total['nights']:.2f} s a night"
