"""Which problems the exact path serves, and their least maximum lateness with its proof."""

import numpy as np

from airflow_j2.scheduling.arrays import Ints
from airflow_j2.scheduling.bottleneck import Bottleneck
from airflow_j2.scheduling.downtime import Stops
from airflow_j2.scheduling.exact.capacity import Overrun, least_overrun
from airflow_j2.scheduling.job_table import Steps
from airflow_j2.scheduling.problem import Problem


def stops_if_exact(problem: Problem) -> Stops | None:
    """The gate to the exact path: None if the problem is not of its class.

    Otherwise the time to cut out, in which nothing can run; often there is none.
    A stop of one machine is ignored if a plan may be through before it: see `collides`.
    """
    if not (problem.steps.one_slot and _alternate(problem.steps)) or any(problem.taken):
        return None
    stops = problem.downtime[0] & problem.downtime[1]
    if last_ready := int(problem.ready.max()):
        # Ready times do no harm if no working slot lies between the first and the last.
        stops |= Stops([(0, int(problem.ready.min()))])
        if stops.axis.position(last_ready) > 0:
            return None
    for machine, own in enumerate(problem.downtime):
        if alone := own - stops:
            load = int(np.count_nonzero(problem.steps.machine == machine))
            if load and alone.windows[0][0] < stops.finish(0, load):
                return None
    return stops


def _alternate(steps: Steps) -> bool:
    stays = steps.machine[1:] == steps.machine[:-1]
    stays[steps.last[:-1]] = False
    return not stays.any()


def collides(problem: Problem, slots: Ints) -> bool:
    """Whether a plan runs into a stop that `stops_if_exact` ignored."""
    return any(
        stops and stops.covers(slots[problem.steps.machine == machine]).any()
        for machine, stops in enumerate(problem.downtime)
    )


def can_meet(steps: Steps, stops: Stops, deadlines: Ints) -> bool:
    return least_overrun(steps, stops.cut(deadlines)).slots <= 0


def optimum(steps: Steps, stops: Stops, due: Ints) -> Bottleneck:
    """The least maximum lateness and its proof, found without making a plan."""
    deadlines, overrun = due, least_overrun(steps, due)
    lateness = overrun.slots
    if stops:
        lateness = _least_lateness(steps, stops, due, at_least=lateness)
        deadlines = stops.cut(due + lateness - 1)
        overrun = least_overrun(steps, deadlines)
    if overrun.machine is None:
        return _job_alone(steps, stops, due, overrun.job)
    return _machine_full(steps, stops, due, deadlines, overrun, lateness)


def _least_lateness(steps: Steps, stops: Stops, due: Ints, at_least: int) -> int:
    """Lateness counts stopped slots too, so the deadlines' positions depend on it: search for it.

    A trial that is s slots short rules out the next s - 1 too, and s more usually suffices. If
    not, the stride doubles.
    """
    low, high, stride = at_least, None, 0
    while high is None or low < high:
        trial = low + stride if high is None else (low + high - 1) // 2
        short = least_overrun(steps, stops.cut(due + trial)).slots
        if short <= 0:
            high = trial
        else:
            low, stride = trial + short, 2 * stride + (trial > at_least)
    return low


def _job_alone(steps: Steps, stops: Stops, due: Ints, job: int) -> Bottleneck:
    shares = np.zeros_like(steps.count)
    shares[job] = steps.count[job]
    by, finish = int(due[job]), stops.finish(0, int(shares[job]))
    return Bottleneck(kind="job", bound=finish - by, shares=shares, job=job, by=by, finish=finish)


def _machine_full(
    steps: Steps, stops: Stops, due: Ints, deadlines: Ints, overrun: Overrun, lateness: int
) -> Bottleneck:
    """`overrun` is that of the `deadlines`, which are positions."""
    assert overrun.machine is not None
    opens_on_it = steps.machine[steps.first] == overrun.machine
    reached = (overrun.label - deadlines + steps.count).clip(0, steps.count)
    shares = (reached + opens_on_it) // 2
    finish = stops.finish(0, overrun.label + overrun.slots)
    last_labels = due - steps.count + 2 * shares - opens_on_it  # of each job's last among them
    by, allowance = finish - lateness, 0
    if stops and last_labels[shares > 0].max() != by:  # a stop behind them adds to the lateness
        by, allowance = stops.finish(0, overrun.label), lateness - 1
    return Bottleneck(
        kind="machine",
        bound=lateness,
        shares=shares,
        machine=overrun.machine,
        by=by,
        finish=finish,
        allowance=allowance,
    )
