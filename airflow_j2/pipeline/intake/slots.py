"""Converts the jobs' times to slots, which gives the solver's `JobTable`."""

from dataclasses import replace

import numpy as np

from airflow_j2.pipeline.intake.closed_slots import Demand
from airflow_j2.pipeline.intake.families import setups_in_slots
from airflow_j2.pipeline.intake.rows import Column, ParsedJobs
from airflow_j2.pipeline.intake.wait_folding import fold_waits
from airflow_j2.pipeline.intake.waits import Waits, needs_the_clock
from airflow_j2.scheduling.arrays import Flags, Ints
from airflow_j2.scheduling.job_table import JobTable, Links, Steps
from airflow_j2.scheduling.resources import Downtime, Resources, Stops
from airflow_j2.shop.calendar import Calendar
from airflow_j2.shop.settings import Shop, places


def open_resources(shop: Shop, steps: Steps, downtime: Downtime = ()) -> Resources:
    """The shop's machines, groups and setups, before any closed hours are laid out."""
    named = places(shop)
    return Resources(
        downtime or (Stops(),) * len(shop.machines),
        groups=named.groups,
        setups=setups_in_slots(shop, steps),
        names=named.names,
    )


def in_slots(
    parsed: ParsedJobs, calendar: Calendar | None, resources: Resources, held_until: int = 0
) -> tuple[JobTable, Waits | None]:
    """`held_until` is the last slot to which downtime or the frozen window can hold work back."""
    ready, due, step_ready = parsed.columns["ready"], parsed.columns["due"], parsed.step_ready
    steps, links = parsed.steps, Links()
    if step_ready is not None and (slots := ready_slots(step_ready, calendar)).any():
        steps = replace(steps, ready=slots)
    if parsed.after is not None:
        links = Links(*parsed.after, wait=np.zeros_like(parsed.after.part))
    ready_slot, due_slot = ready_slots(ready, calendar), due.values
    if calendar and due.on_clock.any():
        # No plan ends later than one that waits for everything and then does one step at a time.
        reach = max(held_until, last_ready(ready_slot, steps))
        reach += Demand(calendar, resources, steps, links).most_slots()
        due_slot = _due_slots(due, calendar, reach)
    jobs = JobTable(
        ids=parsed.ids,
        due=due_slot,
        has_due=due.known,
        ready=ready_slot,
        priority=parsed.columns["priority"].values.astype(float),
        running=parsed.running,
        steps=steps,
        links=links,
    )
    if calendar is None or not needs_the_clock(jobs):
        return jobs, None
    step_ready_at = None if step_ready is None else ready_times(step_ready, calendar)
    waits = Waits(jobs, ready_times(ready, calendar), step_ready_at, calendar)
    return fold_waits(waits, *due_times(due, calendar)), waits


def last_ready(ready: Ints, steps: Steps) -> int:
    """The slot from which no job and no step waits for material."""
    return int(max(ready.max(initial=0), 0 if steps.ready is None else steps.ready.max(initial=0)))


def ready_times(ready: Column, calendar: Calendar) -> Ints:
    """In Unix seconds, and 0 for none."""
    if ready.on_clock.any():
        return np.where(ready.known, ready.values, 0)
    calendar.require(int(ready.values.max(initial=0)))
    return np.where(ready.values > 0, calendar.starts(ready.values), 0)


def due_times(due: Column, calendar: Calendar | None) -> tuple[Ints, Flags]:
    if due.on_clock.any():
        return due.values, due.known
    if calendar is None:
        return due.values, np.zeros_like(due.known)
    known = due.known & calendar.holds(due.values - 1)
    return calendar.after(np.where(known, due.values, 1)), known


def ready_slots(ready: Column, calendar: Calendar | None) -> Ints:
    if not (calendar and ready.on_clock.any()):
        return ready.values
    calendar.extend(until=int(ready.values.max()))
    ahead = ready.known & (ready.values > calendar.start)
    return np.where(ahead, calendar.first_from(ready.values), 0)


def _due_slots(due: Column, calendar: Calendar, reach: int) -> Ints:
    """Exact up to slot `reach`, by which any plan has ended. Later times need only their order."""
    latest = int(calendar.ended_by(due.values[due.known].max(keepdims=True))[0])
    # Beyond the days laid out so far `latest` is an estimate, so allow a tenth more.
    calendar.extend(slot=min(reach, latest + latest // 10) + 1)
    return np.where(due.known, calendar.ended_by(due.values), 0)
