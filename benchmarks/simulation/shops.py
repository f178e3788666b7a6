"""Three random shops. The order of the random draws defines each seed's shop, so keep it."""

import math
from collections.abc import Callable, Iterator
from itertools import permutations
from random import Random

from benchmarks.simulation.model import ELSEWHERE, SLOTS_A_DAY, Machine, Order, Shop, Step

DURATION_SIGMA = 0.25  # of the lognormal factor on each estimate
BREAKDOWN_CHANCE, RUSH_CHANCE = 0.03, 0.1  # per machine and day; per order
LONGEST_STEP = 60
FLOOR_DAYS, PLANT_DAYS = 120, 80  # on which orders arrive

Route = list[tuple[str, int]]  # each step's work centre and estimate
Product = list[tuple[Route, str | None]]  # routes and families: the parts', and then its own


def _with_actuals(route: Route, random: Random) -> list[Step]:
    def factor() -> float:  # its mean is 1
        return random.lognormvariate(-(DURATION_SIGMA**2) / 2, DURATION_SIGMA)

    return [Step(centre, slots, max(1, round(slots * factor()))) for centre, slots in route]


def _estimate(random: Random, mu: float, sigma: float) -> int:
    return min(LONGEST_STEP, math.ceil(random.lognormvariate(mu, sigma)))


def _due(day: int, critical_path: int, random: Random) -> int:
    """One to five days after the order could be done alone."""
    return (day + math.ceil(critical_path / SLOTS_A_DAY) + random.randint(1, 5)) * SLOTS_A_DAY


def _daily_demand(random: Random, mean: float) -> float:
    return random.gammavariate(3, 1 / 3) * mean


def _machines(counts: dict[str, int], days: int, random: Random) -> list[Machine]:
    machines = [
        Machine(centre if count == 1 else f"{centre} {number}", centre)
        for centre, count in counts.items()
        for number in range(1, count + 1)
    ]
    for day in range(days):
        for machine in machines:
            start = day * SLOTS_A_DAY + random.randrange(SLOTS_A_DAY)
            end = start + random.randint(4, SLOTS_A_DAY)
            if random.random() < BREAKDOWN_CHANCE:
                machine.down.update(range(start, end))
    return machines


def two_machines(random: Random) -> Shop:
    """At 82% load. Jobs mostly alternate between the machines, and some steps are elsewhere."""

    def steps() -> Iterator[tuple[str, int]]:
        machine = random.choice("AB")
        for _ in range(random.choice([1, 2, 2, 3, 4])):
            yield machine, _estimate(random, 1.6, 0.7)
            if random.random() < 0.3:
                yield ELSEWHERE, random.randint(2, SLOTS_A_DAY)
            if random.random() < 0.85:
                machine = "B" if machine == "A" else "A"

    orders: list[Order] = []
    demand = 0.0
    for day in range(FLOOR_DAYS):
        demand += _daily_demand(random, 0.82 * 2 * SLOTS_A_DAY)
        while demand > 0:
            order = Order(f"J{len(orders)}", _with_actuals([*steps()], random), day * SLOTS_A_DAY)
            order.due = _due(day, order.work_from(0), random)
            order.rush = random.random() < RUSH_CHANCE
            orders.append(order)
            demand -= sum(step.estimate for step in order.steps if step.centre != ELSEWHERE)
    return Shop(orders, _machines({"A": 1, "B": 1}, 2 * FLOOR_DAYS, random), {})


def _plant_orders(
    random: Random, new_product: Callable[[], Product], bottleneck: str, busy_machines: float
) -> list[Order]:
    """As many as keep that many machines of the bottleneck busy, setups aside."""
    orders: list[Order] = []
    demand = 0.0
    for day in range(PLANT_DAYS):
        demand += _daily_demand(random, busy_machines * SLOTS_A_DAY)
        while demand > 0:
            product = new_product()
            *of_parts, own = (sum(slots for _, slots in route) for route, _ in product)
            due = _due(day, max(of_parts, default=0) + own, random)
            rush, first = random.random() < RUSH_CHANCE, len(orders)
            for route, family in product:
                steps = _with_actuals(route, random)
                orders.append(Order(f"J{len(orders)}", steps, day * SLOTS_A_DAY, family=family))
                demand -= sum(slots for centre, slots in route if centre == bottleneck)
            sold = orders[-1]
            sold.due, sold.rush, sold.parts = due, rush, orders[first:-1]
    return orders


def _plant_step(random: Random, centre: str, median: float) -> tuple[str, int]:
    return centre, _estimate(random, math.log(median), 0.6)


def coating_line(random: Random) -> Shop:
    """A coater and an oven. A change to a lighter colour takes 5 slots, and to a darker one 2."""
    colours = ["white", "yellow", "red", "blue", "black"]
    changes = {
        (before, after): 5 if colours.index(after) < colours.index(before) else 2
        for before, after in permutations(colours, 2)
    }

    def new_product() -> Product:
        route = [_plant_step(random, centre, 3) for centre in ("Coater", "Oven")]
        return [(route, random.choice(colours))]

    orders = _plant_orders(random, new_product, "Coater", 0.68)
    machines = _machines({"Coater": 1, "Oven": 1}, 3 * PLANT_DAYS, random)
    return Shop(orders, machines, {"Coater": changes})


def assembly_shop(random: Random) -> Shop:
    """Eight machines in five work centres. Four orders in ten are assemblies."""
    medians = {"Saw": 2.3, "Lathe": 10, "Mill": 8.5, "Paint": 3, "Assembly": 10}
    machining = [["Lathe"], ["Lathe"], ["Mill"], ["Lathe", "Mill"], ["Mill", "Lathe"]]

    def step(centre: str) -> tuple[str, int]:
        return _plant_step(random, centre, medians[centre])

    def new_part() -> tuple[Route, str]:
        route = [step(centre) for centre in ("Saw", *random.choice(machining))]
        treatment = ELSEWHERE, random.randint(8, SLOTS_A_DAY)
        if random.random() < 0.2:
            route.append(treatment)
        painting = step("Paint")
        if random.random() < 0.5:
            route.append(painting)
        return route, random.choice("rgb")

    def new_product() -> Product:
        if random.random() < 0.6:
            return [new_part()]
        parts = [new_part() for _ in range(random.randint(2, 3))]
        return [*parts, ([step("Assembly")], None)]

    orders = _plant_orders(random, new_product, "Lathe", 0.82 * 3)
    counts = dict.fromkeys(medians, 1) | {"Lathe": 3, "Mill": 2}
    setups = {"Paint": dict.fromkeys(permutations("rgb", 2), 2)}
    return Shop(orders, _machines(counts, 3 * PLANT_DAYS, random), setups)


SHOPS = {shop.__name__: shop for shop in (two_machines, coating_line, assembly_shop)}
