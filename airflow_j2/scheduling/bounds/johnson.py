"""Johnson's rule (1954) for the two-machine flow shop: a first plan, and a lower bound."""

from collections.abc import Iterator

import numpy as np

from airflow_j2.scheduling.arrays import Ints, stable_argsort
from airflow_j2.scheduling.job_table import A, B
from airflow_j2.scheduling.model.decoder import NEVER
from airflow_j2.scheduling.model.passes import operation_due_dates
from airflow_j2.scheduling.model.problem import Feature, Problem
from airflow_j2.scheduling.parameters import SolverContext

SUPPORTS = Feature.DURATIONS  # two machines, and jobs that have nothing else to wait for

_EFFORT_PER_SET = 200  # of jobs that is tried, besides one unit for each job


def johnson_order(first: Ints, second: Ints) -> Ints:
    """First the jobs with `first <= second`, by rising `first`; then by falling `second`."""
    return np.lexsort((np.where(first <= second, first, -second), first > second))


def ranks(problem: Problem) -> Ints:
    """Per step: by due date. Among jobs due together, first operations lead, in Johnson's order.

    For jobs of two operations this is Jackson's extension (1956) to both directions of travel.
    """
    on_machine, job = problem.on_machine, problem.job
    operations_so_far = on_machine.cumsum()
    number = operations_so_far - (operations_so_far - on_machine)[problem.opens_job][job]
    first = problem.sum_per_job(problem.length * (on_machine & (number == 1)))
    second = problem.sum_per_job(problem.length * on_machine) - first
    lag = problem.sum_per_job(problem.min_slots) - first - second
    rank = stable_argsort(johnson_order(first + lag, second + lag))
    is_later = (number > 1) | ((number == 1) & ~on_machine)
    return stable_argsort(np.lexsort((rank[job], is_later, problem.due[job])))


def flow_shop_bound(problem: Problem, earliest_start: Ints, context: SolverContext) -> int:
    """Relaxes the shop to the pairs of operations by which jobs change machines.

    Those that are due by some moment are a flow shop, which cannot beat Johnson's makespan.
    """
    due, place = operation_due_dates(problem, problem.due, context), problem.place
    operations = np.flatnonzero(problem.on_machine)
    first, second = operations[:-1], operations[1:]
    crosses = (problem.owner[first] == problem.owner[second]) & (place[first] != place[second])
    bounds: list[int] = []
    for machine in (A, B):
        chosen = crosses & (place[first] == machine)
        one, other = first[chosen], second[chosen]
        if len(one):
            a, b = problem.length[one], problem.length[other]
            lag = due[other] - due[one] - b
            sets = max(1, context.params.flow_shop_effort // (len(one) + _EFFORT_PER_SET))
            bounds += _bounds(a, lag, b, earliest_start[one], due[other], sets)
    return max(bounds, default=-NEVER)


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
