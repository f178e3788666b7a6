"""From a job table to a `Problem`. The arcs are laid here: along each job, and from its parts."""

from dataclasses import astuple
from typing import NamedTuple

import numpy as np

from airflow_j2.scheduling.arrays import Ints, ranges, stable_argsort
from airflow_j2.scheduling.job_table import WAIT, JobTable
from airflow_j2.scheduling.model.passes import latest_times
from airflow_j2.scheduling.model.problem import Arcs, Problem
from airflow_j2.scheduling.model.setup_times import UNKNOWN, SetupTimes
from airflow_j2.scheduling.parameters import SolverContext
from airflow_j2.scheduling.precedence import parts_first
from airflow_j2.scheduling.resources import Resources, Stops
from airflow_j2.scheduling.setups import Family


class Built(NamedTuple):
    problem: Problem
    step_of: Ints  # per step of the table: its number in the problem


def build_problem(jobs: JobTable, due: Ints, resources: Resources) -> Built:
    """A link with a wait becomes a step of its own, which is numbered after its part's steps."""
    steps = jobs.steps
    holds = ~np.isin(jobs.links.step, steps.first[jobs.running])  # what runs has its parts already
    by_part = np.flatnonzero(holds)[stable_argsort(jobs.links.part[holds])]
    part, waiting, seconds = (own[by_part] for own in astuple(jobs.links))
    order = parts_first(len(jobs), part, steps.job[waiting])
    waits = np.bincount(part[seconds > 0], minlength=len(jobs))  # per job
    count, first = steps.count + waits, np.empty_like(waits)
    first[order] = count[order].cumsum() - count[order]
    step_of, wait_steps = ranges(first, steps.count), ranges(first + steps.count, waits)
    owner = order.repeat(count[order])

    def in_order(of_steps: Ints, of_waits: Ints | int) -> Ints:
        column = np.empty(len(owner), np.int64)
        column[step_of], column[wait_steps] = of_steps, of_waits
        return column

    follows = np.delete(step_of, steps.last)
    part_ends = step_of[steps.last[part]]
    arcs = Arcs(
        before=np.concatenate(
            (follows, part_ends[seconds > 0], part_ends[seconds == 0], wait_steps)
        ),
        after=np.concatenate(
            (follows + 1, wait_steps, step_of[waiting[seconds == 0]], step_of[waiting[seconds > 0]])
        ),
    )
    family, initial_family, setups = _families(jobs, resources)
    nothing = (Stops(),) * len(resources.machines)
    problem = Problem(
        resources=resources,
        setups=setups,
        place=in_order(steps.machine, WAIT),
        length=in_order(steps.length, seconds[seconds > 0]),
        release=in_order(_release_dates(jobs), 0),
        family=in_order(family, UNKNOWN),
        owner=owner,
        owners=len(jobs),
        arcs=arcs,
        last=step_of[steps.last[order]],
        due=due[order],
        initial_family=initial_family,
        occupied=nothing,
        always_occupied=nothing,
    )
    return Built(problem, step_of)


def latest_step_ends(jobs: JobTable, deadlines: Ints, resources: Resources) -> Ints:
    """When each step of the table must end, if its jobs are to meet these deadlines unhindered."""
    problem, step_of = build_problem(jobs, deadlines, resources)
    return latest_times(problem, problem.due, SolverContext()).end[step_of]


def _release_dates(jobs: JobTable) -> Ints:
    """Per step. A running step has its material, so its job's ready time holds up the next one."""
    steps = jobs.steps
    release = np.zeros(len(steps), np.int64) if steps.ready is None else steps.ready.clip(0)
    release[steps.first[jobs.running]] = 0
    waiting = steps.first + jobs.running
    has_one = waiting <= steps.last
    np.maximum.at(release, waiting[has_one], jobs.ready[has_one])
    return release


def _families(jobs: JobTable, resources: Resources) -> tuple[Ints, Ints, SetupTimes]:
    """The numbers of the steps' families and of the machines', and the setups between them."""
    steps, setups, machines = jobs.steps, resources.setups, len(resources.machines)
    family, initial = np.full(len(steps), UNKNOWN), np.full(machines, UNKNOWN)
    number_of: dict[Family, int] = {}
    with_rules = {rule.machine for rule in setups.rules}
    places = [place for place in resources.places if with_rules & set(resources.members(place))]
    own = np.flatnonzero(np.isin(steps.machine, places))
    names = [None] * len(own) if steps.family is None else steps.family[own].tolist()
    family[own] = [number_of.setdefault(name, len(number_of)) for name in names]
    for machine in sorted(with_rules & set(setups.initial)):
        initial[machine] = number_of.setdefault(setups.initial[machine], len(number_of))
    return family, initial, SetupTimes.of(setups, machines, number_of)
