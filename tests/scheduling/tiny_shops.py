"""Tiny shops with everything at once: calendars, waits, running work and a frozen window.

Their optimum is found by trying every order of the steps, slot by slot.
"""

from dataclasses import dataclass, replace
from functools import cache
from itertools import count, islice

import numpy as np

from airflow_j2.scheduling.job_table import ELSEWHERE, WAIT, A, B, JobTable, Steps
from airflow_j2.scheduling.parameters import Context
from airflow_j2.scheduling.resources import Clock, Resources, Stops
from airflow_j2.scheduling.schedule_arrays import Previous
from airflow_j2.scheduling.solver import Options, solve_table

SLOT_SECONDS = 10


@dataclass
class TinyShop:
    jobs: JobTable
    stopped: list[set[int]]  # slots, for A, B and elsewhere
    nights: dict[int, int]  # the closed seconds before some slots
    previous: Previous | None = None

    @property
    def resources(self):
        stops = [Stops((slot, slot + 1) for slot in own) for own in self.stopped]
        closed = Stops(
            (self.begins(slot) - n, self.begins(slot)) for slot, n in self.nights.items()
        )
        return Resources(tuple(stops[:2]), stops[2], Clock(closed, SLOT_SECONDS))

    def solve(self, context=None, **options):
        options = Options(**{"time_limit": 0} | options)
        return solve_table(self.jobs, self.resources, options, context or Context(), self.previous)

    def begins(self, slot):
        return slot * SLOT_SECONDS + sum(n for other, n in self.nights.items() if other <= slot)

    def first_fit(self, step, since, taken):
        """The step's end, and the pairs of machine and slot that it takes."""
        resource, length = int(self.jobs.steps.machine[step]), int(self.jobs.steps.length[step])
        if resource == WAIT:
            over = self.begins(since - 1) + SLOT_SECONDS + length
            return next(slot for slot in count(since) if self.begins(slot) >= over), set()
        for start in count(since):
            slots = list(
                islice(
                    (
                        t
                        for t in count(start)
                        if t not in self.stopped[2 if resource < 0 else resource]
                    ),
                    length,
                )
            )
            needed = {(resource, slot) for slot in slots if resource != ELSEWHERE}
            if not needed & taken:
                return slots[-1] + 1, needed
        raise AssertionError

    def least_max_lateness(self, schedule):
        """With the running and the frozen steps where the schedule has them."""
        jobs, steps = self.jobs, self.jobs.steps
        fixed = {*steps.first[jobs.running].tolist(), *schedule.window.steps.tolist()}
        held = {s: self.first_fit(s, int(schedule.step_start[s]), set()) for s in fixed}

        @cache
        def best(next_steps, times, taken):
            found = []
            for job, step in enumerate(next_steps):
                if step > steps.last[job]:
                    continue
                if step not in fixed:
                    end, needed = self.first_fit(step, max(times[job], int(jobs.ready[job])), taken)
                elif times[job] <= schedule.step_start[step]:
                    end, needed = held[step]
                else:
                    return float("inf")
                after = _with(next_steps, job, step + 1), _with(times, job, end), taken | needed
                if steps.machine[step] < 0 or step in fixed:  # it is in no other's way
                    return best(*after)
                found.append(best(*after))
            return min(found, default=max(np.subtract(times, jobs.due)[jobs.has_due]))

        taken = frozenset().union(*(needed for _, needed in held.values()))
        return best(tuple(steps.first.tolist()), (0,) * len(jobs), taken)


def _with(values, index, value):
    return (*values[:index], value, *values[index + 1 :])


def random_shop(random):
    def stopped():
        starts = random.choices(range(25), k=random.choice([0, 1, 3]))
        return {start + n for start in starts for n in range(random.randint(1, 6))}

    nights = {slot: random.randint(1, 90) for slot in random.choices(range(1, 25), k=3)}
    shop = TinyShop(_random_jobs(random), [stopped(), stopped(), stopped()], nights)
    if random.random() < 0.6:
        return shop
    # Yesterday's plan had other due dates, and lacked some of today's operations.
    due = np.array([random.randint(0, 20) for _ in shop.jobs.ids])
    old = replace(shop, jobs=replace(shop.jobs, due=due)).solve(fewest_late=False)
    window_end = random.randint(1, 12)
    sequence = [
        step
        for step in np.argsort(old.step_start, kind="stable")
        if shop.jobs.steps.machine[step] >= 0
        and old.step_start[step] < window_end
        and random.random() < 0.7
    ]
    return replace(shop, previous=Previous(~old.late, np.array(sequence, np.int64), window_end))


def _random_jobs(random):
    longest, flow = random.choice([1, 4, 7]), random.random() < 0.3
    chains = []
    for _ in range(size := random.randint(2, 4)):
        chain = []
        for machine in (A, B) if flow else random.choices([A, B], k=random.randint(1, 6 - size)):
            chain.append((machine, random.randint(1, longest)))
            if longest > 1 and random.random() < 0.3:
                lags = [(ELSEWHERE, random.randint(1, 6)), (WAIT, random.randint(1, 100))]
                chain += random.sample(lags, random.randint(1, 2))
        chains.append(chain)
    machine, length = np.array([step for chain in chains for step in chain]).T
    number = np.array([n + 1 for chain in chains for n in range(len(chain))])
    common_due = random.randint(0, 20) if flow else None
    return JobTable(
        ids=[f"j{n}" for n in range(size)],
        due=np.array([common_due or random.randint(-3, 5 * longest) for _ in chains]),
        has_due=np.array([n == 0 or random.random() < 0.9 for n in range(size)]),
        ready=np.array([random.choice([0, 0, random.randint(0, 8)]) for _ in chains]),
        priority=np.zeros(size),
        running=np.array([random.random() < 0.15 for _ in chains]),
        steps=Steps(np.array(list(map(len, chains))), machine, length, number),
    )
