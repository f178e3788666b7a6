"""Step rows with every optional column, for the tests of remedies and of the causes of lateness."""

import json

from tests.store.nights import at, night, rows

DAYS = {"machines": ["Saw", "Mill"], "slot_minutes": 60, "shifts": ["Mon-Fri 06:00-14:00"]}
MONDAY_NIGHT = at(0, 2)
_OPTIONAL = ("priority", "after", "step_ready", "family", "customer")
_COLUMNS = ("job_id", "step", "machine", "minutes", "due", "ready", "running")


def job(job_id, due, *route, **cells):
    """A step is its machine, its hours and perhaps cells of its own. `after` is the first's."""
    after = cells.pop("after", None)
    return [
        {"job_id": job_id, "step": number, "machine": machine, "minutes": 60 * hours, "due": due}
        | cells
        | ({"after": json.dumps(after)} if after and not number else {})
        | dict(*own)
        for number, (machine, hours, *own) in enumerate(route)
    ]


def fill(database, jobs):
    """Returns the argument `columns`, which names the optional columns in use."""
    steps = [step for own in jobs for step in own]
    named = [name for name in _OPTIONAL if any(name in step for step in steps)]
    columns = [*_COLUMNS, *named]
    cells = [tuple(_cell(step.get(name)) for name in columns) for step in steps]
    database.fill(cells, ", ".join(f'"{name}"' for name in columns))
    return {name: name for name in named}


def _cell(value):
    return f"{value:%Y-%m-%d %H:%M}" if hasattr(value, "hour") else value


def plan(database, jobs, shop=DAYS, start=MONDAY_NIGHT, **options):
    options = {"time_limit": 0, "columns": fill(database, jobs)} | options
    return night(database, start, shop, **options)


def stored_list(database, column, outcome):
    [(text,)] = rows(database, "j2_plans", column, outcome)
    return text and json.loads(text)


def forget_plans(database):
    for table in database.tables() - {"jobs", "j2_alembic_version"}:
        database.sql(f"DELETE FROM {table}")
