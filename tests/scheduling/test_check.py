from dataclasses import replace

import numpy as np
import pytest

from airflow_j2 import Job
from airflow_j2.scheduling.bottleneck import Bottleneck
from airflow_j2.scheduling.check import InvalidPlan, verify
from airflow_j2.scheduling.job_table import JobTable
from airflow_j2.scheduling.resources import parse_downtime
from airflow_j2.scheduling.schedule_arrays import (
    FrozenWindow,
    Lane,
    Limits,
    Previous,
    ScheduleArrays,
    Tolerance,
)

JOBS = JobTable.from_jobs(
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
    result = ScheduleArrays(JOBS, parse_downtime({"B": [(5, 7)]}), start, end)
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
        ({"moved": {4: (2, 3)}}, "'y' shares a slot on A"),
        ({"moved": {3: (1, 2)}}, "'y' runs before it is ready"),
        ({"moved": {3: (4, 5)}}, "'y' runs its steps out of order"),
        ({"moved": {2: (2, 5)}}, "'x' runs its steps out of order"),
        ({"moved": {1: (1, 2)}}, "'x' has a step elsewhere of the wrong length"),
        ({"moved": {0: (1, 2), 1: (2, 4), 2: (4, 9)}}, "'x' keeps a running step on A waiting"),
        ({"moved": {2: (3, 6)}}, "'x' has an operation that is split, or has the wrong times"),
        ({"rows": (A, [*B[:2], (8, 0, 3, 2)])}, "'x' pauses for nothing"),
        ({"rows": (A, [*B[:2], (5, 0, 3, 2)])}, "'x' runs while B is down"),
        ({"rows": (A, B[:2])}, "'x' has an operation that is not planned exactly once"),
        ({"rows": ([*A, (8, 0, 3, 2)], B)}, "'x' runs on A against its route"),
        ({"rows": ([*A[:2], (3, 1, 1, 4)], B)}, "'y' runs an operation that it does not have left"),
        ({"sequence": (4, 3)}, "'y' leaves its place in the frozen sequence"),
        ({"sequence": (3,)}, "frozen that the previous plan did not have"),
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
    jobs = JobTable.from_jobs([Job("x", steps=[("A", 2)]), Job("y", 1, "A")])
    split = ScheduleArrays(jobs, parse_downtime(None), np.array([0, 1]), np.array([3, 2]))
    rows = np.array([(0, 0, 1, 0), (1, 1, 1, 1), (2, 0, 1, 0)]).T
    vars(split)["lanes"] = (Lane(*rows), Lane(*rows[:, :0]))
    with pytest.raises(InvalidPlan, match="'x' has an operation that is split"):
        verify(split)
