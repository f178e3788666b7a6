"""Which problems the exact path serves, and their least maximum lateness with its proof."""

import numpy as np

from airflow_j2.scheduling.arrays import Ints
from airflow_j2.scheduling.bottleneck import Bottleneck
from airflow_j2.scheduling.exact.brucker import list_schedule
from airflow_j2.scheduling.exact.capacity import Overload, worst_overload
from airflow_j2.scheduling.job_table import A, B, Steps
from airflow_j2.scheduling.parameters import SolverContext
from airflow_j2.scheduling.resources import Resources, Stops
from airflow_j2.scheduling.task import Task


def stops_if_exact(task: Task) -> Stops | None:
    """The gate to the exact path: None if the task is not of its class.

    Otherwise the time to cut out, in which nothing can run; often there is none.
    A stop of one machine is ignored if a plan may be through before it: see `exact_plan`.
    """
    jobs, steps, downtime = task.jobs, task.jobs.steps, task.resources.machines[: B + 1]
    has_more = (
        len(jobs.links)
        or task.resources.setups
        or (steps.ready is not None and steps.ready.any())
        or jobs.running.any()
        or (task.previous and len(task.previous.sequence))
    )
    if has_more or not (jobs.has_due.any() and steps.one_slot and _alternate(steps)):
        return None
    if len(downtime) <= B or steps.machine.max() > B:
        return None
    stops = downtime[A] & downtime[B]
    if last_ready := int(jobs.ready.max()):
        # Ready times do no harm if no working slot lies between the first and the last.
        stops |= Stops([(0, int(jobs.ready.min()))])
        if stops.scalar.to_working(last_ready) > 0:
            return None
    for machine, own in enumerate(downtime):
        if alone := own - stops:
            load = int(np.count_nonzero(steps.machine == machine))
            if load and alone.windows[0][0] < stops.finish_one(0, load):
                return None
    return stops


def _alternate(steps: Steps) -> bool:
    stays = steps.machine[1:] == steps.machine[:-1]
    stays[steps.last[:-1]] = False
    return not stays.any()


def exact_plan(
    steps: Steps, resources: Resources, stops: Stops, deadlines: Ints, context: SolverContext
) -> Ints | None:
    """Brucker's plan for deadlines in working time. None if it meets a stop that was ignored."""
    slots = stops.from_working(list_schedule(steps, deadlines, context))
    collides = any(
        own and own.covers(slots[steps.machine == machine]).any()
        for machine, own in enumerate(resources.machines[: B + 1])
    )
    return None if collides else slots + 1


def can_meet(steps: Steps, stops: Stops, deadlines: Ints) -> bool:
    return worst_overload(steps, stops.to_working(deadlines)).slots <= 0


def optimum(steps: Steps, stops: Stops, due: Ints) -> Bottleneck:
    """The least maximum lateness and its proof, found without making a plan."""
    deadlines, overload = due, worst_overload(steps, due)
    lateness = overload.slots
    if stops:
        lateness = _least_lateness(steps, stops, due, at_least=lateness)
        deadlines = stops.to_working(due + lateness - 1)
        overload = worst_overload(steps, deadlines)
    if overload.machine is None:
        return _job_alone(steps, stops, due, overload.job)
    return _machine_full(steps, stops, due, deadlines, overload, lateness)


def _least_lateness(steps: Steps, stops: Stops, due: Ints, at_least: int) -> int:
    """A search, since lateness counts stopped slots and the deadlines in working time do not.

    A trial that is s slots short rules out the next s - 1 too, and s more usually suffices. If
    not, the stride doubles.
    """
    low, high, stride = at_least, None, 0
    while high is None or low < high:
        trial = low + stride if high is None else (low + high - 1) // 2
        short = worst_overload(steps, stops.to_working(due + trial)).slots
        if short <= 0:
            high = trial
        else:
            low, stride = trial + short, 2 * stride + (trial > at_least)
    return low


def _job_alone(steps: Steps, stops: Stops, due: Ints, job: int) -> Bottleneck:
    shares = np.zeros_like(steps.count)
    shares[job] = steps.count[job]
    by, finish = int(due[job]), stops.finish_one(0, int(shares[job]))
    return Bottleneck(kind="job", bound=finish - by, shares=shares, job=job, by=by, finish=finish)


def _machine_full(
    steps: Steps, stops: Stops, due: Ints, deadlines: Ints, overload: Overload, lateness: int
) -> Bottleneck:
    """`overload` is that of the `deadlines`, which are in working time."""
    assert overload.machine is not None
    opens_on_it = steps.machine[steps.first] == overload.machine
    reached = (overload.label - deadlines + steps.count).clip(0, steps.count)
    shares = (reached + opens_on_it) // 2
    finish = stops.finish_one(0, overload.label + overload.slots)
    last_labels = due - steps.count + 2 * shares - opens_on_it  # of each job's last among them
    by, allowance = finish - lateness, 0
    if stops and last_labels[shares > 0].max() != by:  # a stop behind them adds to the lateness
        by, allowance = stops.finish_one(0, overload.label), lateness - 1
    return Bottleneck(
        kind="machine",
        bound=lateness,
        shares=shares,
        machine=overload.machine,
        by=by,
        finish=finish,
        allowance=allowance,
    )
