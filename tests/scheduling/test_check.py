from dataclasses import replace

import numpy as np
import pytest

from airflow_j2 import Job
from airflow_j2.scheduling.arguments import parse_shop
from airflow_j2.scheduling.bottleneck import Bottleneck
from airflow_j2.scheduling.check import InvalidPlan, verify
from airflow_j2.scheduling.schedule_arrays import (
    FrozenWindow,
    Lane,
    Limits,
    Previous,
    ScheduleArrays,
    Tolerance,
)
from airflow_j2.scheduling.tabulating import job_table

JOBS = job_table(
    [
        Job("x", steps=[("A", 1), ("elsewhere", 2), ("B", 3)], due=9, running=True),
        Job("y", route="BAA", done=1, ready=2, due=3),
    ]
)
# By step: x's three, then y's two. x pauses on B while it is down.
GOOD = [(0, 1), (1, 3), (3, 8), (2, 3), (3, 4)]
# Rows are (slot, job, number, step).
A, B = [(0, 0, 1, 0), (2, 1, 2, 3), (3, 1, 3, 4)], [(3, 0, 3, 2), (4, 0, 3, 2), (7, 0, 3, 2)]


def schedule(
    moved=None, rows=None, bound=1, limits=(9, 4), sequence=(3, 4), until=4, spent=0, **claims
):
    start, end = np.array([(moved or {}).get(step, times) for step, times in enumerate(GOOD)]).T
    result = ScheduleArrays(
        JOBS, parse_shop(downtime={"B": [(5, 7)]}), start, end, JOBS.steps.machine, 0 * end
    )
    result = replace(
        result,
        proof=Bottleneck(kind="combined", bound=bound, shares=np.zeros(2, int)),
        limits=Limits(0, np.array(limits)),
        previous=Previous(np.zeros(2, bool), np.array(sequence), until),
        window=FrozenWindow(np.array([3, 4])),
        tolerance=Tolerance(1, spent, np.zeros(2, bool)),
    )
    if rows:
        claims["lanes"] = tuple(Lane(*np.array(lane, int).reshape(-1, 4).T) for lane in rows)
    vars(result).update(claims)
    return result


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"moved": {0: (2, 3), 1: (3, 5), 2: (7, 10)}}, "'y' shares a slot on A"),
        ({"moved": {3: (1, 2)}}, "'y' runs before it is ready"),
        ({"moved": {3: (4, 5)}}, "'y' runs its steps out of order"),
        ({"moved": {2: (2, 5)}}, "'x' runs its steps out of order"),
        ({"moved": {1: (1, 2)}}, "'x' has a step elsewhere of the wrong length"),
        ({"moved": {0: (1, 2), 1: (2, 4), 2: (4, 9)}}, "'x' keeps a running step on A waiting"),
        ({"moved": {2: (3, 5)}}, "'x' has an operation that is split, or has the wrong times"),
        ({"moved": {2: (3, 6)}}, "'x' runs while B is down"),
        ({"rows": (A, [*B[:2], (8, 0, 3, 2)])}, "'x' has a row in the wrong slot on B"),
        ({"rows": (A, [*B[:2], (5, 0, 3, 2)])}, "'x' has a row in the wrong slot on B"),
        ({"rows": (A, B[:2])}, "rows of B do not hold each"),
        ({"rows": ([*A, (8, 0, 3, 2)], B)}, "rows of A do not hold each"),
        ({"rows": ([*A[:2], (3, 1, 1, 4)], B)}, "'y' runs an operation that it does not have left"),
        ({"sequence": (4, 3)}, "'y' leaves its place in the frozen sequence"),
        ({"sequence": (3,)}, "'y' is frozen, but the previous plan did not have"),
        ({"until": 3}, "'y' is frozen past the window"),
        ({"moved": {4: (4, 5)}, "until": 5}, "'y' is frozen later than it could start"),
        ({"spent": 2}, "spends 2 slots of a tolerance of 1"),
        ({"spent": 1}, "lower bound 1 does not hold for a least maximum lateness of 0"),
        ({"limits": (7, 4)}, "'x' waits past its limit"),
        ({"completion": np.array([7, 4])}, "'x' has the wrong completion"),
        ({"lateness": np.array([-1, 0])}, "'y' has the wrong lateness"),
        ({"max_lateness": 0}, "maximum lateness is 1, not 0"),
        ({"bound": 2}, "lower bound 2 does not hold"),
    ],
)
def test_each_kind_of_fault_is_caught(changes, message):
    verify(schedule())
    verify(schedule(rows=(A, B)))
    with pytest.raises(InvalidPlan, match=message):
        verify(schedule(**changes))


def test_another_job_inside_an_operation_is_caught():
    jobs = job_table([Job("x", steps=[("A", 2)]), Job("y", 1, "A")])
    split = ScheduleArrays(jobs, parse_shop(), *np.array([(0, 1), (3, 2), (0, 0), (0, 0)]))
    with pytest.raises(InvalidPlan, match="'y' shares a slot on A"):
        verify(split)


PLANT = parse_shop(
    ["Saw", "P1", "P2"], {"Paint": ["P1", "P2"]}, None, {"Paint": {(..., ...): 2}}, {"P1": "red"}
)
PLANT_JOBS = job_table(
    [
        Job("part", steps=[("Saw", 4)]),
        Job("whole", steps=[("Paint", 1)], after="part", family="blue"),
    ],
    PLANT,
)


def plant_schedule(start=4, machine=1, setup=2, jobs=PLANT_JOBS):
    columns = np.array([(0, start), (4, start + 1), (0, machine), (0, setup)])
    return ScheduleArrays(jobs, PLANT, *columns)


LATE_MATERIAL = replace(PLANT_JOBS, steps=replace(PLANT_JOBS.steps, ready=np.array([0, 5])))
COOLING = replace(PLANT_JOBS, links=replace(PLANT_JOBS.links, wait=np.array([1])))


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"start": 3}, "'whole' starts before its part is complete"),
        ({"jobs": COOLING}, "'whole' starts before its part is complete"),
        ({"jobs": LATE_MATERIAL}, "'whole' runs before it is ready"),
        ({"machine": 0, "setup": 0}, "'whole' runs on a machine against its route"),
        ({"setup": 1}, "'whole' has the wrong setup on P1"),
        ({"machine": 2}, "'whole' has the wrong setup on P2"),
    ],
)
def test_each_kind_of_fault_in_a_plant_is_caught(changes, message):
    verify(plant_schedule())
    verify(plant_schedule(machine=2, setup=0))
    with pytest.raises(InvalidPlan, match=message):
        verify(plant_schedule(**changes))


def test_a_setup_without_room_is_caught():
    jobs = job_table([Job(name, steps=[("P2", 1)], family=name) for name in "xy"], PLANT)
    with pytest.raises(InvalidPlan, match="'y' leaves no time for its setup on P2"):
        verify(ScheduleArrays(jobs, PLANT, *np.array([(0, 2), (1, 3), (2, 2), (0, 2)])))
