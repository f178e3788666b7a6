"""Tiny shops with everything at once: calendars, waits, running work and a frozen window, and in a
plant also groups, assemblies, late material and setups.

Their optimum is found by trying every order of the steps and every choice of machine, slot by slot.
"""

from dataclasses import dataclass, field, replace
from functools import cache
from itertools import count, islice, product

import numpy as np

from airflow_j2.scheduling.job_table import ELSEWHERE, WAIT, A, B, JobTable, Links, Steps
from airflow_j2.scheduling.parameters import SolverContext
from airflow_j2.scheduling.resources import Clock, Resources, Stops
from airflow_j2.scheduling.schedule_arrays import Previous
from airflow_j2.scheduling.setups import ANY, SetupRule, Setups
from airflow_j2.scheduling.solver import solve_table
from airflow_j2.scheduling.task import Options, Task

SLOT_SECONDS = 10
UNKNOWN = object()
FAMILIES = ["x", "y", None]


@dataclass
class TinyShop:
    jobs: JobTable
    stopped: list[set[int]]  # slots, for each machine and then for elsewhere
    nights: dict[int, int]  # the closed seconds before some slots
    previous: Previous | None = None
    groups: tuple = ()
    setups: Setups = field(default_factory=Setups)

    @property
    def resources(self):
        *machines, elsewhere = (Stops((slot, slot + 1) for slot in own) for own in self.stopped)
        closed = Stops(
            (self.begins(slot) - n, self.begins(slot)) for slot, n in self.nights.items()
        )
        names = tuple("ABCDEFGH"[: len(machines) + len(self.groups)])
        clock = Clock(closed, SLOT_SECONDS)
        return Resources(tuple(machines), elsewhere, clock, self.groups, self.setups, names)

    def task(self):
        return Task(self.jobs, self.resources, Options(), SolverContext(), self.previous)

    def solve(self, context=None, **options):
        options = Options(**{"time_limit": 0} | options)
        return solve_table(
            self.jobs, self.resources, options, context or SolverContext(), self.previous
        )

    def begins(self, slot):
        return slot * SLOT_SECONDS + sum(n for other, n in self.nights.items() if other <= slot)

    def after_wait(self, since, seconds):
        over = self.begins(since - 1) + SLOT_SECONDS + seconds
        return next(slot for slot in count(since) if self.begins(slot) >= over)

    def slots(self, machine, since, length):
        stopped = self.stopped[-1 if machine == ELSEWHERE else machine]
        return list(islice((slot for slot in count(since) if slot not in stopped), length))

    def family(self, step):
        return None if self.jobs.steps.family is None else self.jobs.steps.family[step]

    def setup(self, machine, before, after):
        if before is UNKNOWN or before == after:
            return 0
        matches = [
            ((rule.before is not ANY) + (rule.after is not ANY), rule.slots)
            for rule in self.setups.rules
            if rule.machine == machine
            and rule.before in (ANY, before)
            and rule.after in (ANY, after)
        ]
        return max(matches, default=(0, 0))[1]

    def least_max_lateness(self, schedule):
        """With the running and the frozen steps where the schedule has them."""
        jobs, steps, links, count_ = (
            self.jobs,
            self.jobs.steps,
            self.jobs.links,
            len(self.stopped) - 1,
        )
        running = set(steps.first[jobs.running].tolist())
        fixed = running | set(schedule.window.steps.tolist())
        machines = [(0, self.setups.initial.get(m, UNKNOWN)) for m in range(count_)]
        taken = set()
        for step in sorted(fixed, key=schedule.step_start.__getitem__):
            if (machine := int(schedule.step_machine[step])) >= 0:
                start, end = schedule.step_start[step], int(schedule.step_end[step])
                taken |= {
                    (machine, slot) for slot in self.slots(machine, start, steps.length[step])
                }
                if any(rule.machine == machine and rule.slots for rule in self.setups.rules):
                    machines[machine] = (end, self.family(step))

        def ready(step, next_steps, times):
            """None while a part is unfinished."""
            if step in running:
                return 0
            job = steps.job[step]
            since = [times[job], jobs.ready[job], 0 if steps.ready is None else steps.ready[step]]
            for part, wait in zip(
                links.part[links.step == step], links.wait[links.step == step], strict=True
            ):
                if next_steps[part] <= steps.last[part]:
                    return None
                since.append(self.after_wait(times[part], wait))
            return int(max(since))

        def end_on(machine, step, since, state):
            free, family = state
            setup = self.slots(machine, free, self.setup(machine, family, self.family(step)))
            for start in count(max(since, setup[-1] + 1 if setup else free)):
                slots = self.slots(machine, start, steps.length[step])
                if not any((machine, slot) in taken for slot in slots):
                    return slots[-1] + 1
            raise AssertionError

        @cache
        def best(next_steps, times, states):
            found = []
            for job, step in enumerate(next_steps):
                if step > steps.last[job] or (since := ready(step, next_steps, times)) is None:
                    continue
                place, length = int(steps.machine[step]), int(steps.length[step])
                following = _with(next_steps, job, step + 1)
                if step in fixed or place < 0:  # it is in no other's way
                    if step in fixed and since > schedule.step_start[step]:
                        return float("inf")
                    end = int(schedule.step_end[step])
                    if step not in fixed:
                        is_wait = place == WAIT
                        end = (
                            self.after_wait(since, length)
                            if is_wait
                            else self.slots(place, since, length)[-1] + 1
                        )
                    return best(following, _with(times, job, end), states)
                for machine in [place] if place < count_ else self.groups[place - count_]:
                    end = end_on(machine, step, since, states[machine])
                    state = (end, self.family(step) if self.setups else None)
                    found.append(
                        best(following, _with(times, job, end), _with(states, machine, state))
                    )
            return min(found, default=max(np.subtract(times, jobs.due)[jobs.has_due]))

        return best(tuple(steps.first.tolist()), (0,) * len(jobs), tuple(machines))


def _with(values, index, value):
    return (*values[:index], value, *values[index + 1 :])


def random_shop(random):
    """Two machines."""
    longest, flow = random.choice([1, 4, 7]), random.random() < 0.3
    size = random.randint(2, 4)
    routes = [
        (A, B) if flow else random.choices([A, B], k=random.randint(1, 6 - size))
        for _ in range(size)
    ]
    jobs = _random_jobs(random, routes, longest, common_due=random.randint(0, 20) if flow else None)
    return _with_previous(random, TinyShop(jobs, *_random_calendars(random, 2)))


def random_plant(random, setups=None):
    """One to four machines, with groups that may overlap and setups that allow shortcuts."""
    machines = random.choice([1, 2, 3, 3, 4, 4])
    groups = tuple(
        tuple(sorted(random.sample(range(machines), random.randint(1, min(3, machines)))))
        for _ in range(random.choice([0, 1, 2]))
    )
    places, size = range(machines + len(groups)), random.randint(3, 4)
    busy = random.sample(places, min(len(places), 3))
    routes = [random.choices(busy, k=random.randint(1, 6 - size)) for _ in range(size)]
    jobs = _random_jobs(random, routes, random.choice([1, 3, 6]))
    steps, order = jobs.steps, random.sample(range(size), size)
    pairs = [(a, b) for n, a in enumerate(order) for b in order[n + 1 :] if random.random() < 0.2]
    waits = [0, 0, 0, random.randint(1, 60), random.randint(1, 60)]
    rows = [
        (a, random.randint(steps.first[b], steps.last[b]), random.choice(waits)) for a, b in pairs
    ]
    steps = replace(
        steps,
        ready=np.array(
            [random.choice([0] * 6 + [random.randint(1, 12)]) for _ in range(len(steps))]
        ),
        family=np.array(random.choices(FAMILIES, k=len(steps)), object),
    )
    jobs = replace(jobs, steps=steps, links=Links(*np.array(rows, int).reshape(-1, 3).T))
    shop = TinyShop(jobs, *_random_calendars(random, machines), groups=groups)
    if random.random() < 0.5 if setups is None else setups:
        shop.setups = _random_setups(random, machines)
    return _with_previous(random, shop)


def _random_setups(random, machines):
    rules, initial = [], {}
    for machine in random.sample(range(machines), random.randint(1, machines)):
        changes = list(product([*FAMILIES, ANY], repeat=2))
        for change in random.sample(changes, random.choice([2, 6, len(changes)])):
            rules.append(SetupRule(machine, *change, random.choice([0, 1, 2, 3, 9])))
        rules.append(SetupRule(machine, "x", "y", 9))
        if random.random() < 0.5:
            initial[machine] = random.choice(FAMILIES)
    return Setups(tuple({rule[:3]: rule for rule in rules}.values()), initial)


def _random_calendars(random, machines):
    def stopped():
        starts = random.choices(range(25), k=random.choice([0, 1, 3]))
        return {start + n for start in starts for n in range(random.randint(1, 6))}

    nights = {slot: random.randint(1, 90) for slot in random.choices(range(1, 25), k=3)}
    return [stopped() for _ in range(machines + 1)], nights


def _with_previous(random, shop):
    """Yesterday's plan had other due dates, and without setups it lacked some of the operations."""
    if random.random() < 0.6:
        return shop
    due = np.array([random.randint(0, 20) for _ in shop.jobs.ids])
    old = replace(shop, jobs=replace(shop.jobs, due=due)).solve(fewest_late=False)
    window_end, order = random.randint(1, 12), np.argsort(old.step_start, kind="stable")
    sequence = [
        step
        for step in order
        if old.step_machine[step] >= 0
        and old.step_start[step] < window_end
        and (shop.setups or random.random() < 0.7)
    ]
    previous = Previous(
        ~old.late, np.array(sequence, np.int64), window_end, order, old.step_machine.clip(-1)
    )
    return replace(shop, previous=previous)


def _random_jobs(random, routes, longest, common_due=None):
    chains = []
    for route in routes:
        chain = []
        for place in route:
            chain.append((place, random.randint(1, longest)))
            if longest > 1 and random.random() < 0.3:
                lags = [(ELSEWHERE, random.randint(1, 6)), (WAIT, random.randint(1, 100))]
                chain += random.sample(lags, random.randint(1, 2))
        chains.append(chain)
    machine, length = np.array([step for chain in chains for step in chain]).T
    number = np.array([n + 1 for chain in chains for n in range(len(chain))])
    return JobTable(
        ids=[f"j{n}" for n in range(len(chains))],
        due=np.array([common_due or random.randint(-3, 5 * longest) for _ in chains]),
        has_due=np.array([n == 0 or random.random() < 0.9 for n in range(len(chains))]),
        ready=np.array([random.choice([0, 0, random.randint(0, 8)]) for _ in chains]),
        priority=np.zeros(len(chains)),
        running=np.array([random.random() < 0.15 for _ in chains]),
        steps=Steps(np.array(list(map(len, chains))), machine, length, number),
    )
