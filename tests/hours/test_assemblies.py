"""Stored times against a walk of the clock, on random plants with groups, parts and material."""

import json
from bisect import bisect_left
from dataclasses import dataclass, field
from itertools import takewhile
from random import Random

import numpy as np
import pytest

from tests.hours.clock import DAYS, WALKED, RandomShop, as_text, later, minute, moment
from tests.store.nights import night, rows

MACHINES = ["Saw", "Lathe 1", "Lathe 2", "Mill"]
GROUPS = {"Lathe": ["Lathe 1", "Lathe 2"], "Cutting": ["Lathe 2", "Mill"]}
COLUMNS = "job_id, step, machine, minutes, due, ready, running, after, step_ready"
NAMED = {"after": "after", "step_ready": "step_ready"}


@dataclass
class Step:
    place: str
    minutes: int
    after: list = field(default_factory=list)
    ready: int | None = None

    @property
    def is_work(self):
        return self.place != "wait" and (self.minutes > 0 or self.place != "elsewhere")


@dataclass
class Job:
    steps: list
    ready: int | None
    running: bool
    due: int | None = None

    def not_before(self, index, ends):
        """What holds a step besides the step before it. `ends` are those of the parts."""
        if self.running and index == 0:
            return 0
        step = self.steps[index]
        return max([self.ready or 0, step.ready or 0, *(ends[part] for part in step.after)])

    @property
    def closing(self):
        """The steps after its last work, if it has any."""
        last = max((index for index, step in enumerate(self.steps) if step.is_work), default=None)
        return range(0) if last is None else range(last + 1, len(self.steps))

    @property
    def ends_with_a_wait_for_a_part(self):
        """Its lateness may then be rounded by a slot, if that part ends with a wait too."""
        passive = takewhile(lambda step: not step.is_work, reversed(self.steps))
        return any(step.after for step in passive)


class Plant:
    """Four machines, and a bench elsewhere that has its own hours."""

    def __init__(self, random):
        self.shop = shop = RandomShop.draw(random)
        shop.shifts = [RandomShop.draw(random).shifts[0] for _ in range(5)]
        shop.overtime = [(random.choice([None, *range(4)]), *each[1:]) for each in shop.overtime]
        shop.downtime = [(random.randrange(4), *each[1:]) for each in shop.downtime]
        self.slots = self._slots()

    @property
    def settings(self):
        shop = self.shop

        def periods(entries):
            return [
                {
                    "machine": None if m is None else MACHINES[m],
                    "start": moment(a),
                    "end": moment(b),
                }
                for m, a, b in entries
            ]

        def hours(start, end):
            return f"{start // 60:02}:{start % 60:02}-{end // 60 % 24:02}:{end % 60:02}"

        lines = [[f"{DAYS[day]} {hours(a, b)}" for day, a, b in own] for own in shop.shifts]
        return {
            "machines": MACHINES,
            "groups": GROUPS,
            "timezone": "Europe/Berlin",
            "holidays": "DE-BY",
            "slot_minutes": shop.length,
            "shifts": dict(zip([*MACHINES, "elsewhere"], lines, strict=True)),
            "breaks": [hours(*pause) for pause in shop.breaks],
            "overtime": periods(shop.overtime),
            "downtime": periods(shop.downtime),
        }

    def _slots(self):
        """By place, the first minute of each slot from the start on in which it can work."""
        shop = self.shop
        is_open = [shop.in_shift(m) | shop.during(shop.overtime, m) for m in range(4)]
        is_open.append(shop.in_shift(4))
        begins, worked = [], 0
        for now, anyone_works in enumerate(np.any(is_open, axis=0).tolist()):
            worked = (worked + 1) * anyone_works
            if worked == shop.length:
                begins.append(now + 1 - shop.length)
                worked = 0
        begins = np.array([each for each in begins if shop.first + each >= shop.start])
        minutes = begins[:, None] + np.arange(shop.length)
        is_up = [~shop.during(shop.downtime, m) for m in range(4)] + [np.ones(WALKED, bool)]
        return {
            place: (shop.first + begins[(works & up)[minutes].all(axis=1)]).tolist()
            for place, works, up in zip([*MACHINES, "elsewhere"], is_open, is_up, strict=True)
        }

    def taken(self, place, minutes, since):
        """The first slots of that place from `since` on that hold this many minutes."""
        first = bisect_left(self.slots[place], since)
        return self.slots[place][first : first + max(-(-minutes // self.shop.length), 1)]

    def end_alone(self, job, ends):
        """When a job ends that has the shop to itself, and whose parts end at these times."""
        now = self.shop.start
        for index, step in enumerate(job.steps):
            now = max(now, job.not_before(index, ends))
            if step.is_work:
                places = GROUPS.get(step.place, [step.place])
                now = min(self.taken(p, step.minutes, now)[-1] for p in places) + self.shop.length
            else:
                now += step.minutes
        return now


def random_jobs(random, plant, count, *, share_of_links):
    start, jobs, ends, busy = plant.shop.start, {}, {}, False
    places = [*MACHINES, *GROUPS, "elsewhere", "wait"]
    for name in random.sample("abcdefgh", count):  # so that a part's id may sort after its use
        steps = []
        for place in random.choices(places, [1, 1, 1, 1, 1, 1, 2, 7], k=random.randint(1, 4)):
            minutes = random.randint(1, 1500 if place == "wait" else 150) * (random.random() > 0.15)
            parts = [part for part in jobs if random.random() < share_of_links]
            ready = later(start, random, 6) if random.random() < 0.2 else None
            steps.append(Step(place, minutes, parts, ready))
        if not any(step.is_work or step.minutes for step in steps):
            steps[0].minutes = 30
        # One running operation at most, since two might want the same machine.
        running = random.random() < 0.25 and not (busy and steps[0].is_work)
        busy |= running and steps[0].is_work
        job = Job(steps, later(start, random, 3) if random.random() < 0.3 else None, running)
        jobs[name], ends[name] = job, plant.end_alone(job, ends)
        # Near its earliest end, where rounding would decide whether it is late.
        job.due = ends[name] + random.choice([-1, 0, 20, 600, 3000])
    return jobs, ends


def plan(database, plant, jobs):
    database.fill(
        [
            (
                *(name, n, step.place, step.minutes, as_text(job.due), as_text(job.ready)),
                *(job.running and not n, json.dumps(step.after), as_text(step.ready)),
            )
            for name, job in jobs.items()
            for n, step in enumerate(job.steps)
        ],
        COLUMNS,
    )
    return night(database, moment(plant.shop.start), plant.settings, time_limit=0, columns=NAMED)


seeded = pytest.mark.parametrize(
    "seed", [*range(8), *(pytest.param(seed, marks=pytest.mark.slow) for seed in range(8, 40))]
)


def stored_steps(database, outcome):
    columns = "job_id operation machine_name starts_at ends_at"
    stored = rows(database, "j2_operations", columns, outcome)
    return {(job, n - 1): (machine, minute(a), minute(b)) for job, n, machine, a, b in stored}


def stored_jobs(database, outcome):
    stored = rows(database, "j2_job_results", "job_id completes_at lateness", outcome)
    return {job: (minute(end), lateness > 0) for job, end, lateness in stored}


@seeded
def test_every_stored_time_agrees_with_the_clock(sqlite, seed):
    random = Random(seed)
    plant = Plant(random)
    jobs, _ = random_jobs(random, plant, 7, share_of_links=0.12)
    outcome = plan(sqlite, plant, jobs)

    times, results = stored_steps(sqlite, outcome), stored_jobs(sqlite, outcome)
    busy, ends = [], {}
    for name, job in jobs.items():
        now = plant.shop.start
        closing_is_held = any(job.steps[i].after or job.steps[i].ready for i in job.closing)
        for index, step in enumerate(job.steps):
            machine, start, end = times[name, index]
            now = max(now, job.not_before(index, ends))
            if step.is_work:
                assert (machine or "elsewhere") in GROUPS.get(step.place, [step.place])
                taken = plant.taken(machine or "elsewhere", step.minutes, start)
                assert now <= start
                assert (start, end) == (taken[0], taken[-1] + plant.shop.length)
                busy += [(machine, slot) for slot in taken if machine]
                now = end
            elif index in job.closing and closing_is_held:  # its waits may begin later, as one
                assert now <= start == end - step.minutes
                now = end
            elif step.minutes:
                assert (start, end) == (now, now + step.minutes)
                now = end
        ends[name] = now
        assert results[name][0] == now
    assert len(set(busy)) == len(busy)
    for name, job in jobs.items():
        if not job.ends_with_a_wait_for_a_part:
            assert results[name][1] == (ends[name] > job.due)


@seeded
def test_a_chain_of_jobs_ends_at_its_earliest_minute(sqlite, seed):
    """No two steps compete for a machine, so only a needless delay can show."""
    random = Random(f"chain {seed}")
    plant = Plant(random)
    drawn, _ = random_jobs(random, plant, 4, share_of_links=0)
    jobs, ends = {}, {}
    for name, job in drawn.items():
        job.running, job.steps[0].after = False, list(jobs)[-1:]
        jobs[name], ends[name] = job, plant.end_alone(job, ends)
        job.due = None
    job.due = ends[name] - seed % 2
    outcome = plan(sqlite, plant, jobs)
    [(end, lateness)] = [
        row[1:]
        for row in rows(sqlite, "j2_job_results", "job_id completes_at lateness", outcome)
        if row[0] == name
    ]
    assert (lateness > 0) == bool(seed % 2)
    assert minute(end) == ends[name]
