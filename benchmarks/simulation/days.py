"""Works through the days, and counts what the customers got.

A free machine takes the first operation in its work centre's queue whose job has arrived.
"""

from collections import Counter
from collections.abc import Iterator
from itertools import combinations, count
from random import Random
from time import process_time

from benchmarks.options import Options
from benchmarks.simulation.model import ELSEWHERE, SLOTS_A_DAY, Machine, Order, Plan, Shop
from benchmarks.simulation.planners import RULES, Dispatcher, PlantSolver, TwoMachineSolver
from benchmarks.simulation.shops import SHOPS

PROMISE = 2 * SLOTS_A_DAY  # a plan that shows a job on time this near to its due date is a promise
PREPARED = 5  # operations at the head of a queue, whose order people rely on
FIGURES = ("jobs", "late_jobs", "tardiness", "worst_lateness", "rush_jobs_late", "broken_promises")


def _take_next(machine: Machine, plan: Plan, shop: Shop) -> None:
    for order, step in plan.queues[machine.centre]:
        if order.done == step and not order.machine and order.has_its_parts:
            changes = shop.setups.get(machine.centre, {})
            machine.setup_left = changes.get((machine.family, order.family), 0)
            machine.order, machine.family, order.machine = order, order.family, machine.name
            return


def _work(slot: int, orders: list[Order], plan: Plan, shop: Shop, totals: Counter) -> None:
    advancing = [
        order
        for order in orders
        if order.steps[order.done].centre == ELSEWHERE and order.has_its_parts
    ]
    for machine in (machine for machine in shop.machines if slot not in machine.down):
        if machine.order is None:
            _take_next(machine, plan, shop)
        if machine.setup_left:
            machine.setup_left -= 1
            totals["setup_slots"] += 1
        elif machine.order:
            advancing.append(machine.order)
    for order in advancing:
        order.elapsed += 1
        if order.elapsed == order.steps[order.done].actual:
            order.done, order.elapsed, order.machine = order.done + 1, 0, None
    for machine in shop.machines:
        if machine.order and not machine.order.machine:
            machine.order = None


def _count_swaps(before: Plan, after: Plan, totals: Counter) -> None:
    for centre, queue in before.queues.items():
        place = {operation: index for index, operation in enumerate(after.queues[centre])}
        places = [place[operation] for operation in queue if operation in place][:PREPARED]
        for first, second in combinations(places, 2):
            totals["pairs"] += 1
            totals["swapped"] += first > second


def simulate(kind: str, policy: str | int, seed: int) -> dict[str, float]:
    """`policy` is the name of a rule, or the solver's tolerance."""
    shop, started = SHOPS[kind](Random(seed)), process_time()
    solver = TwoMachineSolver if kind == "two_machines" else PlantSolver
    planner = (Dispatcher if policy in RULES else solver)(shop, policy)
    plan, promised, completion, totals = Plan({}, []), set(), {}, Counter()
    for now in count(0, SLOTS_A_DAY):
        if len(completion) == len(shop.orders):
            break
        orders = [each for each in shop.orders if each.release <= now and not each.is_finished]
        if not orders:
            continue
        previous, plan = plan, planner.plan(orders, now)
        totals["nights"] += 1
        _count_swaps(previous, plan, totals)
        promised |= {order for order in plan.on_time if order.due <= now + PROMISE}
        for slot in range(now, now + SLOTS_A_DAY):
            _work(slot, orders, plan, shop, totals)
            completion |= {order: slot + 1 for order in orders if order.is_finished}
            orders = [order for order in orders if not order.is_finished]
    lateness = {order: end - order.due for order, end in completion.items() if order.due}
    late = {order: slots for order, slots in lateness.items() if slots > 0}
    return dict(totals) | {
        "jobs": len(lateness),
        "late_jobs": len(late),
        "tardiness": sum(late.values()),
        "worst_lateness": max(late.values(), default=0),
        "rush_jobs_late": sum(order.rush for order in late),
        "broken_promises": len(promised & late.keys()),
        "seconds": process_time() - started,
    }


def _sums(runs: list[dict[str, float]]) -> str:
    total: Counter = sum(map(Counter, runs), Counter())
    words = [f"{key} {total[key]:,}" for key in FIGURES]
    words.append(f"swapped_percent {100 * total['swapped'] / total['pairs']:.0f}")
    if total["setup_slots"]:
        words.append(f"setup_slots {total['setup_slots']:,}")
    if all("seconds" in run for run in runs):
        words.append(f"{total['seconds'] / total['nights']:.3f} s a night")
    return ", ".join(words)


def _compare(options: Options, kind: str, seeds: range) -> Iterator[str]:
    for rule in RULES:
        if options.wants(row := f"{kind}, rule: {rule}"):
            yield f"{row}: {_sums([simulate(kind, rule, seed) for seed in seeds])}"
    for tolerance in (0, SLOTS_A_DAY):
        for version in options.versions if kind == "two_machines" else options.today:
            if options.wants(row := f"{kind}, tolerance={tolerance}, {version.name}"):
                runs = [version.recall(simulate, kind, tolerance, seed) for seed in seeds]
                yield f"{row}: {_sums(runs)}"


def floor(options: Options) -> Iterator[str]:
    return _compare(options, "two_machines", options.seeds(24))


def plant(options: Options) -> Iterator[str]:
    for kind in ("coating_line", "assembly_shop"):
        yield from _compare(options, kind, options.seeds(12))
