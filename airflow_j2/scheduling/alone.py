"""When each job would end with the shop to itself."""

from dataclasses import replace

import numpy as np

from airflow_j2.scheduling.arrays import Ints, ranges
from airflow_j2.scheduling.downtime import Downtime
from airflow_j2.scheduling.job_table import ELSEWHERE, JobTable, Steps

# Each round follows every job past one more stop. Stopping early can only make a job look
# quicker than it is, which keeps bounds true; it takes thousands of stops within one job.
_ROUNDS_OVER_ALL_STEPS, _LEAST_STEPS_FOLLOWED = 32, 5_000_000


def completion_alone(jobs: JobTable, downtime: Downtime) -> Ints:
    steps = jobs.steps
    completion = _completion(steps, np.where(jobs.running, 0, jobs.ready), downtime)
    # A running step goes on at once, but its job's later steps still wait for the material.
    held = jobs.running & (jobs.ready > 0) & (steps.count > 1)
    if held.any():
        machine, length = steps.machine.copy(), steps.length.copy()
        machine[steps.first[held]], length[steps.first[held]] = ELSEWHERE, 0
        later = _completion(replace(steps, machine=machine, length=length), jobs.ready, downtime)
        completion[held] = np.maximum(completion, later)[held]
    return completion


def _completion(steps: Steps, ready: Ints, downtime: Downtime) -> Ints:
    if not any(downtime):
        return ready + steps.slots
    if steps.one_slot and downtime[0] == downtime[1]:
        return downtime[0].finish(ready, steps.count)
    return ends_alone(steps, ready, downtime)[steps.last]


def ends_alone(steps: Steps, ready: Ints, downtime: Downtime) -> Ints:
    """Each step's end if its job never had to wait for another."""
    ends: Ints = (ready + steps.slots)[steps.job] - steps.slots_after
    unsettled = np.arange(len(steps) if any(downtime) else 0)
    allowed = max(_ROUNDS_OVER_ALL_STEPS * len(steps), _LEAST_STEPS_FOLLOWED)
    while len(unsettled) and (allowed := allowed - len(unsettled)) >= 0:
        delay = _delay(steps, unsettled, ends[unsettled], downtime)
        held = np.flatnonzero(delay)
        first_held = held[np.diff(steps.job[unsettled[held]], prepend=-1) > 0]
        step = unsettled[first_held]
        later = steps.last[steps.job[step]] - step
        ends[ranges(step, later + 1)] += delay[first_held].repeat(later + 1)
        unsettled = ranges(step + 1, later)
    return ends


def _delay(steps: Steps, chosen: Ints, ends: Ints, downtime: Downtime) -> Ints:
    """How much later than `ends` the chosen steps end, as their machines stop."""
    delay, machine, length = np.zeros_like(ends), steps.machine[chosen], steps.length[chosen]
    for side, stops in enumerate(downtime):
        own = np.flatnonzero(machine == side)
        delay[own] = stops.finish(ends[own] - length[own], length[own]) - ends[own]
    return delay
