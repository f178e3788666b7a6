import numpy as np
import pytest

from airflow_j2 import Job
from airflow_j2.control import Control
from airflow_j2.scheduling.check import InvalidPlan, verify
from airflow_j2.scheduling.downtime import parse_downtime
from airflow_j2.scheduling.jobs import JobTable
from airflow_j2.scheduling.schedule import Lane
from airflow_j2.scheduling.solver import solve_table

# Rows are (slot, job, operation). Job 0 is "x": A, B. Job 1 is "y": (B done), A, A.
GOOD_A, GOOD_B = [(0, 0, 1), (2, 1, 2), (3, 1, 3)], [(1, 0, 2)]


def solution(a=GOOD_A, b=GOOD_B, **claims):
    jobs = [Job("x", 2, "A", due=2), Job("y", route="BAA", done=1, ready=2, due=3)]
    downtime = parse_downtime({"B": [(5, 7)]})
    result = solve_table(JobTable.from_jobs(jobs), downtime, True, 0, Control())
    result.lanes = tuple(Lane(*np.array(rows, int).reshape(-1, 3).T) for rows in (a, b))
    vars(result).update(claims)
    return result


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"a": [(0, 0, 1), (2, 1, 2), (2, 1, 3)]}, "'y' shares a slot on A"),
        ({"a": [(0, 0, 1), (1, 1, 2), (3, 1, 3)]}, "'y' runs before it is ready"),
        ({"a": [(-1, 0, 1), *GOOD_A[1:]]}, "'x' runs before it is ready"),
        ({"a": [(0, 0, 1), (2, 1, 3), (3, 1, 2)]}, "'y' runs its operations out of order"),
        ({"b": [(0, 0, 2)]}, "'x' runs its operations out of order"),
        ({"a": GOOD_A[:2], "b": [*GOOD_B, (3, 1, 3)]}, "'y' runs on B against its route"),
        ({"a": [(0, 0, 1), (1, 0, 2), *GOOD_A[1:]], "b": []}, "'x' runs on A against its route"),
        ({"b": [*GOOD_B, (2, 1, 1)]}, "'y' runs an operation that it does not have left"),
        ({"b": []}, "'x' has an operation that is not planned exactly once"),
        ({"b": [*GOOD_B, (2, 0, 2)]}, "'x' has an operation that is not planned exactly once"),
        ({"b": [(6, 0, 2)]}, "'x' runs while B is down"),
        ({"b": [(2, 0, 2)]}, "'x' has the wrong completion"),
        ({"lateness": np.array([0, 0])}, "'y' has the wrong lateness"),
        ({"max_lateness": 0}, "maximum lateness is 1, not 0"),
        ({"lower_bound": 2}, "lower bound 2 does not hold"),
    ],
)
def test_each_kind_of_fault_is_caught(changes, message):
    verify(solution())
    with pytest.raises(InvalidPlan, match=message):
        verify(solution(**changes))
