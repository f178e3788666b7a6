"""The frozen window, in slots."""

from dataclasses import replace
from random import Random

import numpy as np
import pytest

from airflow_j2 import Job, Schedule
from airflow_j2.scheduling.arguments import parse_shop
from airflow_j2.scheduling.check import verify
from airflow_j2.scheduling.parameters import SolverContext
from airflow_j2.scheduling.schedule_arrays import Previous
from airflow_j2.scheduling.solver import solve_table
from airflow_j2.scheduling.tabulating import job_table
from airflow_j2.scheduling.task import Options
from tests.scheduling.oracle import (
    assert_valid,
    least_max_lateness,
    random_downtime,
    random_jobs,
    random_step_jobs,
)
from tests.scheduling.tiny_shops import random_shop

WINDOW = 6


def plan(jobs, sequence, downtime=None, planned_starts=None):
    """`sequence` holds indexes into the open steps of all jobs."""
    table = job_table(jobs)
    previous = Previous(np.zeros(len(table), bool), np.array(sequence, int), WINDOW)
    if planned_starts:
        previous = replace(previous, sequence_start=np.array(planned_starts))
    schedule = solve_table(
        table, parse_shop(downtime=downtime), Options(), SolverContext(), previous
    )
    verify(schedule)
    assert_valid(Schedule(schedule), jobs, downtime)
    return schedule


def on_a(name, slots, **fields):
    return Job(name, steps=[("A", slots)], **fields)


def test_other_work_fills_the_idle_slots_that_hold_it_whole():
    schedule = plan([on_a("a", 2, due=2, ready=3), on_a("b", 3, due=3), on_a("c", 4, due=4)], [0])
    assert schedule.step_start.tolist() == [3, 0, 5]
    assert (schedule.max_lateness, schedule.status, schedule.window.cost) == (5, "optimal", 0)


def test_the_cost_is_what_a_free_plan_would_save():
    schedule = plan([on_a("calm", 5, due=50), on_a("rush", 1, due=1)], [0])
    assert (schedule.max_lateness, schedule.status, schedule.window.cost) == (5, "optimal", 5)


X = Job("x", steps=[("B", 2), ("A", 2)], due=1)


@pytest.mark.parametrize(
    ("jobs", "downtime", "starts"),
    [
        ([replace(X, ready=1)], None, [1, 3]),
        ([X], {"B": [(0, 3)]}, [3, 5]),
        ([X, Job("y", steps=[("B", 3)], running=True)], None, [3, 5]),
    ],
    ids=["material", "downtime", "running work"],
)
def test_the_sequence_slides_behind_what_holds_it_up(jobs, downtime, starts):
    schedule = plan(jobs, [0, 1], downtime)
    assert schedule.step_start[:2].tolist() == starts
    assert (schedule.window.kept, schedule.window.released) == (2, {})


def test_an_operation_that_cannot_start_in_the_window_is_released_and_holds_up_no_other():
    schedule = plan([replace(X, ready=WINDOW), Job("y", steps=[("B", 3)], due=99)], [0, 1, 2])
    assert schedule.window.released == {"starts too late": 1, "earlier step": 1}
    assert (schedule.window.steps.tolist(), schedule.step_start[2]) == ([2], 0)


@pytest.mark.parametrize(
    ("ready", "planned", "rush_slots", "starts"),
    [
        (5, [0, 3], 2, [5, 1]),
        (3, [0, 3], 4, [5, 1]),
        (1, [0, 3], 2, [1, 4]),
        (2, [2, 5], 2, [2, 5]),
    ],
    ids=["slipped", "the next one outlasts the slip", "there as soon as the next", "as planned"],
)
def test_while_material_that_slipped_is_not_there_the_next_goes_first(
    ready, planned, rush_slots, starts
):
    jobs = [on_a("a stock", 3, due=99, ready=ready), on_a("rush", rush_slots, due=4, ready=1)]
    schedule = plan(jobs, [0, 1], planned_starts=planned)
    assert (schedule.step_start.tolist(), schedule.window.kept) == (starts, 2)


def test_a_slip_also_frees_the_machines_of_the_job_s_later_steps():
    jobs = [Job("x", steps=[("B", 1), ("A", 1)], due=99, ready=4), on_a("y", 2, due=3)]
    assert plan(jobs, [0, 1, 2], planned_starts=[0, 1, 2]).step_start.tolist() == [4, 5, 0]


def test_a_frozen_assembly_is_released_if_its_part_is_not_frozen():
    jobs = [Job("part", steps=[("B", 2)]), on_a("whole", 1, due=9, after="part")]
    assert plan(jobs, [1]).window.released == {"earlier step": 1}
    assert plan(jobs, [0, 1]).window.kept == 2


def test_an_operation_that_was_started_early_is_running_and_not_released():
    schedule = plan([on_a("x", 2, due=9), on_a("y", 2, due=9, running=True)], [0, 1])
    assert schedule.step_start.tolist() == [2, 0]
    assert (schedule.window.kept, schedule.window.released) == (1, {})


@pytest.mark.parametrize("steps", [False, True])
def test_with_new_jobs_alone_nothing_in_the_window_moves(steps):
    random = Random(41)
    for _ in range(60):
        jobs = random_step_jobs(random, most=3) if steps else random_jobs(random, most=3)
        downtime, rush = random_downtime(random), Job("rush", route="AB", due=2, priority=1)
        first = plan(jobs, [], downtime)
        order = np.argsort(first.step_start, kind="stable")
        sequence = order[((first.step_start < WINDOW) & first.jobs.steps.on_machine)[order]]
        second = plan([*jobs, rush], sequence, downtime)
        assert (second.step_start[sequence] == first.step_start[sequence]).all()
        assert not second.window.released
        free = least_max_lateness([*jobs, rush], downtime)
        assert second.max_lateness - (second.window.cost or 0) == free


def test_no_objective_or_tolerance_moves_a_frozen_operation():
    random, frozen = Random(42), 0
    for _ in range(150):
        shop = random_shop(random)
        plain, relaxed = shop.solve(fewest_late=False), shop.solve(tolerance=random.randint(0, 9))
        verify(relaxed)
        assert (plain.step_start[plain.frozen] == relaxed.step_start[relaxed.frozen]).all()
        frozen += relaxed.window.kept
    assert frozen > 50
