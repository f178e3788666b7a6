"""A plant of 30 machines with unequal hours, from PostgreSQL to the stored plan and its page."""

import json
from collections.abc import Iterator
from datetime import datetime, timedelta
from functools import partial
from pathlib import Path
from random import Random
from tempfile import TemporaryDirectory

from benchmarks.common import run_command, write_shop
from benchmarks.options import Options
from tests.databases import new_database

START = datetime(2027, 1, 11, 2)
STEPS, LONGEST_MINUTES = 7, 240
WEEKLY_HOURS = {"Mon-Fri 06:00-14:00": 40, "Mon-Fri 06:00-22:00": 80, "Mon-Sat 00:00-24:00": 144}
SHIFTS = {f"M{number + 1:02}": list(WEEKLY_HOURS)[number % 3] for number in range(30)}
SHOP = {
    "machines": list(SHIFTS),
    "shifts": {machine: [shift] for machine, shift in SHIFTS.items()},
    "slot_minutes": 15,
    "timezone": "Europe/Berlin",
    "holidays": "DE-BY",
}
COLUMNS = "job_id TEXT, step INT, machine TEXT, minutes INT, due TIMESTAMP"


def step_rows(count: int, seed: int) -> list[tuple[str, int, str, int, datetime]]:
    """Machines get work in proportion to their hours. Jobs are due evenly until it is done."""
    random, hours = Random(seed), [WEEKLY_HOURS[shift] for shift in SHIFTS.values()]
    weeks = count * STEPS * LONGEST_MINUTES / 2 / 60 / sum(hours)
    rows = []
    for job in range(count):
        due = START.replace(hour=14) + timedelta(days=3 + random.randint(0, round(7 * weeks)))
        for step, machine in enumerate(random.choices(list(SHIFTS), hours, k=STEPS)):
            rows.append((f"MO-{job:05}", step, machine, random.randint(5, LONGEST_MINUTES), due))
    return rows


def from_postgres(options: Options) -> Iterator[str]:
    """With default settings, but without CP-SAT. `--count` sets the jobs of the smaller plant."""
    smaller = options.rounds(2_000)
    for version in options.today:
        first = None
        with TemporaryDirectory() as name:
            folder = Path(name)
            command = partial(run_command, folder=folder, environment=version.environment)
            plan = ("plan", "--table", "jobs", "--shop", write_shop(folder, SHOP), "--json")
            plan += ("--start", START.isoformat(), "--time-limit", 0)
            for count in (30, smaller, 10 * smaller):  # the first only fills the caches
                with new_database("postgres", folder) as database:
                    database.fill(step_rows(count, options.first_seed), COLUMNS)
                    usage = command(*plan, "--db", database.url)
                    command("report", "--db", database.url, "--output", "plan.html")
                if count == 30:
                    continue
                first, metrics = first or usage, json.loads(usage.output)
                growth = usage.cpu_seconds / first.cpu_seconds
                yield (
                    f"{count:,} jobs, {version.name}: {usage.seconds:.1f} s, of which "
                    f"{usage.cpu_seconds:.1f} s CPU ({growth:.1f}x), "
                    f"{usage.gigabytes:.2f} GB; page "
                    f"{(folder / 'plan.html').stat().st_size / 1000:.0f} KB; lateness "
                    f"{metrics['max_lateness']}, bound {metrics['lower_bound']}, "
                    f"{metrics['late_jobs']:,} late jobs"
                )
