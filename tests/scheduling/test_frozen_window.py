"""The frozen window, in slots."""

from dataclasses import replace
from random import Random

import numpy as np
import pytest

from airflow_j2 import Job, Schedule
from airflow_j2.common.control import Control
from airflow_j2.scheduling import fixed
from airflow_j2.scheduling.check import verify
from airflow_j2.scheduling.job_table import ELSEWHERE, JobTable
from airflow_j2.scheduling.resources import parse_downtime
from airflow_j2.scheduling.schedule_arrays import Previous
from airflow_j2.scheduling.solver import solve_table
from tests.scheduling.oracle import (
    assert_valid,
    least_max_lateness,
    random_downtime,
    random_jobs,
    random_step_jobs,
)


def plan(jobs, booked, downtime=None):
    """`booked` is the start of some steps, by their index among the open steps of all jobs."""
    table = JobTable.from_jobs(jobs)
    steps, starts = np.array(list(booked), int), np.array(list(booked.values()), int)
    previous = Previous(np.zeros(len(table), bool), steps, starts)
    schedule = solve_table(table, parse_downtime(downtime), True, 10, Control(), previous)
    verify(schedule)
    assert_valid(Schedule(schedule), jobs, downtime)
    return schedule


def test_other_work_fills_the_idle_slots_that_hold_it_whole():
    jobs = [
        Job(name, steps=[("A", size)], due=size)
        for name, size in zip("abc", (2, 3, 4), strict=False)
    ]
    schedule = plan(jobs, {0: 3})
    assert schedule.step_start.tolist() == [3, 0, 5]
    assert (schedule.max_lateness, schedule.status, schedule.window.cost) == (5, "optimal", 0)


def test_the_cost_is_what_a_free_plan_would_save():
    jobs = [Job("calm", steps=[("A", 5)], due=50), Job("rush", steps=[("A", 1)], due=1)]
    schedule = plan(jobs, {0: 0})
    assert (schedule.max_lateness, schedule.status, schedule.window.cost) == (5, "optimal", 5)


X = Job("x", steps=[("B", 2), ("A", 2)], due=9)


@pytest.mark.parametrize(
    ("jobs", "booked", "downtime", "cause"),
    [
        ([X], {1: 1}, None, fixed.BEHIND),
        ([replace(X, ready=1)], {0: 0}, None, fixed.MATERIAL_LATE),
        ([X], {0: 1}, {"B": [(0, 3)]}, fixed.MACHINE_DOWN),
        ([X, Job("y", steps=[("B", 4)], running=True)], {0: 1}, None, fixed.MACHINE_HELD),
        ([replace(X, running=True)], {0: 1}, None, fixed.RUNNING),
    ],
)
def test_a_booking_that_cannot_be_kept_is_let_go_with_its_cause(jobs, booked, downtime, cause):
    window = plan(jobs, booked, downtime).window
    assert (window.kept, window.let_go) == (0, {cause: 1})


@pytest.mark.parametrize("steps", [False, True])
def test_with_new_jobs_alone_the_whole_window_is_kept(steps):
    random = Random(41)
    for _ in range(60):
        jobs = random_step_jobs(random, most=3) if steps else random_jobs(random, most=3)
        downtime, rush = random_downtime(random), Job("rush", route="AB", due=2, priority=1)
        first = plan(jobs, {}, downtime)
        in_window = (first.step_start < 6) & (first.jobs.steps.machine != ELSEWHERE)
        booked = {int(step): int(first.step_start[step]) for step in np.flatnonzero(in_window)}
        second = plan([*jobs, rush], booked, downtime)
        assert {step: second.step_start[step] for step in booked} == booked
        assert (second.window.kept, second.window.let_go) == (len(booked), {})
        free = least_max_lateness([*jobs, rush], downtime)
        assert second.max_lateness - (second.window.cost or 0) == free
