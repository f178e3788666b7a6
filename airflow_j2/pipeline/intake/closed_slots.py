"""The shop's calendar as the solver takes it: the slots in which each resource does not work.

Shifts repeat for ever, so they are laid out only as far as a plan is expected to reach.
"""

import math

import numpy as np

from airflow_j2.scheduling.job_table import ELSEWHERE, WAIT, A, B, Steps
from airflow_j2.scheduling.resources import Clock, Downtime, Resources, Stops
from airflow_j2.shop.calendar import Calendar
from airflow_j2.shop.shifts import WEEK

_WEEK = WEEK * 60  # seconds
# For holidays and idle machines. A plan that runs further still is made again.
_MARGIN, _SPARE_WEEKS = 1.1, 4


def is_uniform(calendar: Calendar, steps: Steps) -> bool:
    """Whether every step can proceed in every slot, downtime aside. Then nothing is laid out."""
    hours = calendar.hours
    return hours.weeks[A] == hours.weeks[B] and not any(hours.overtime) and not _uses(steps, WAIT)


def expected_end(calendar: Calendar, steps: Steps, downtime: Downtime, since: int) -> int:
    """A slot by which a plan is all but sure to end, if all of its jobs can start by `since`.

    It lets the machines work one after the other, and adds the job that is away the longest.
    """
    weekly = [calendar.weekly_slots(machine) for machine in (A, B)]
    weeks = sum(int(steps.length.sum(where=steps.machine == m)) / weekly[m] for m in (A, B))
    for resource, per_week in ((ELSEWHERE, max(weekly)), (WAIT, _WEEK)):
        if _uses(steps, resource):
            weeks += steps.per_job(steps.length * (steps.machine == resource)).max() / per_week
    calendar.require(since)
    until = int(calendar.starts(np.array([since]))[0])
    until += math.ceil(weeks * _MARGIN + _SPARE_WEEKS) * _WEEK
    calendar.extend(until=until)
    end = int(calendar.first_from(np.array([until]))[0])
    for start, resumes in (downtime[A] | downtime[B]).windows:
        if start < end:
            end += resumes - start
    return end


def resources_until(
    end_slot: int, calendar: Calendar, steps: Steps, downtime: Downtime
) -> Resources:
    # A week more, since the last days of the calendar may lack a shift that overlaps them.
    calendar.extend(slot=end_slot + calendar.weekly_slots(A) + calendar.weekly_slots(B))
    a, b = (downtime[m] | Stops(calendar.closed_slots(m, end_slot)) for m in (A, B))
    overtime = calendar.closed_elsewhere(end_slot) if _uses(steps, ELSEWHERE) else []
    clock = _clock(calendar, end_slot) if _uses(steps, WAIT) else Stops()
    return Resources((a, b), Stops(overtime), clock)


def _clock(calendar: Calendar, end_slot: int) -> Clock:
    origin, until = calendar.starts(np.array([0, end_slot])).tolist()
    closed = calendar.closed_between(origin, until)
    return Clock(Stops((start - origin, end - origin) for start, end in closed), calendar.length)


def _uses(steps: Steps, resource: int) -> bool:
    return not steps.one_slot and bool(steps.length.any(where=steps.machine == resource))
