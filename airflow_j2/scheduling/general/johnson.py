"""Johnson's rule (1954) for the two-machine flow shop: a first plan, and a lower bound."""

from collections.abc import Iterator

import numpy as np

from airflow_j2.scheduling.arrays import Ints, stable_argsort
from airflow_j2.scheduling.job_table import A, B
from airflow_j2.scheduling.parameters import Context
from airflow_j2.scheduling.problem import Problem

_EFFORT_PER_SET = 200  # of jobs that is tried, besides one unit for each job


def johnson_order(first: Ints, second: Ints) -> Ints:
    """First the jobs with `first <= second`, by rising `first`; then by falling `second`."""
    return np.lexsort((np.where(first <= second, first, -second), first > second))


def step_order(problem: Problem) -> Ints:
    """By due date. Among jobs due together, first operations lead, in Johnson's order.

    For jobs of two operations this is Jackson's extension (1956) to both directions of travel.
    """
    steps = problem.steps
    operations_so_far = steps.on_machine.cumsum()
    number = operations_so_far - (operations_so_far - steps.on_machine)[steps.first][steps.job]
    first = steps.per_job(steps.length * (steps.on_machine & (number == 1)))
    second = steps.per_job(steps.length * steps.on_machine) - first
    lag = steps.slots - first - second
    rank = np.empty_like(first)
    rank[johnson_order(first + lag, second + lag)] = np.arange(len(rank))
    is_later = (number > 1) | ((number == 1) & ~steps.on_machine)
    return np.lexsort((rank[steps.job], is_later, problem.due[steps.job]))


def flow_shop_bound(problem: Problem, earliest_start: Ints, context: Context) -> int | None:
    """Relaxes the shop to the pairs of operations by which jobs change machines.

    Those that are due by some moment are a flow shop, which cannot beat Johnson's makespan.
    """
    steps, due = problem.steps, problem.operation_due_dates(problem.due)
    operations = np.flatnonzero(steps.on_machine & problem.has_due[steps.job])
    first, second = operations[:-1], operations[1:]
    crosses = (steps.job[first] == steps.job[second]) & (
        steps.machine[first] != steps.machine[second]
    )
    bounds: list[int] = []
    for machine in (A, B):
        chosen = crosses & (steps.machine[first] == machine)
        one, other = first[chosen], second[chosen]
        if len(one):
            a, b = steps.length[one], steps.length[other]
            lag = steps.slots_after[one] - steps.slots_after[other] - b
            sets = max(1, context.params.flow_shop_effort // (len(one) + _EFFORT_PER_SET))
            bounds += _bounds(a, lag, b, earliest_start[one], due[other], sets)
    return max(bounds, default=None)


def _bounds(a: Ints, lag: Ints, b: Ints, release: Ints, due: Ints, sets: int) -> Iterator[int]:
    """One for each of the due dates by which a machine has the least time to spare.

    With time lags, Johnson's rule is the best among plans in which no job overtakes another
    (Mitten, 1959). Overtaking gains nothing unless a lag is longer than another job's lag and
    operation, so lags are cut down to that.
    """
    lag = np.minimum(lag, max((lag + a).min(), (lag + b).min()))
    by_due = stable_argsort(due)
    excess = np.maximum(a[by_due].cumsum(), b[by_due].cumsum()) - due[by_due]
    order = johnson_order(a + lag, b + lag)
    for last_due in dict.fromkeys(due[by_due][stable_argsort(-excess)[:sets]].tolist()):
        jobs = order[due[order] <= last_due]
        makespan = (a[jobs].cumsum() + lag[jobs] + b[jobs][::-1].cumsum()[::-1]).max()
        yield int(release[jobs].min() + makespan) - last_due
