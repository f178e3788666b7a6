"""A saw with two shifts and a mill with one, in hourly slots. Day 0 is Monday 11 January 2027."""

from tests.store.nights import STEP_COLUMNS, at, night, rows

SHOP = {
    "machines": ["Saw", "Mill"],
    "slot_minutes": 60,
    "shifts": {"Saw": ["Mon-Fri 06:00-22:00"], "Mill": ["Mon-Fri 06:00-14:00"]},
}
SATURDAY = {"start": at(5, 6), "end": at(5, 10)}


def plan(database, steps, start, **changed):
    database.fill(steps, STEP_COLUMNS)
    return night(database, start, SHOP | changed, time_limit=0)


def times(database, outcome):
    """Each step's start and end, by job and then in order."""
    stored = rows(database, "j2_operations", "job_id operation starts_at ends_at", outcome)
    return [row[2:] for row in stored]
