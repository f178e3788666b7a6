"""Turns an order of the steps into a plan, forwards or backwards in time.

In every order given here, a job's steps stand in their own sequence.
"""

import numpy as np

from airflow_j2.common.control import Control
from airflow_j2.scheduling.arrays import Ints, in_order
from airflow_j2.scheduling.downtime import Downtime, mirrored
from airflow_j2.scheduling.general import gaps, one_slot, queues
from airflow_j2.scheduling.job_table import ELSEWHERE
from airflow_j2.scheduling.problem import Problem


def dispatch(problem: Problem, order: Ints, control: Control) -> Ints:
    """The plan in which each machine always starts the first of the operations that are ready."""
    if problem.one_slot:  # then no gap is too short, and the two rules agree
        return forward(problem, order, control)
    ends = queues.serve(problem, order, control)
    # The queues keep out of the frozen window. A second pass fills its idle slots.
    return forward(problem, in_order(ends), control) if any(problem.taken) else ends


def forward(problem: Problem, order: Ints, control: Control) -> Ints:
    """The plan in which each step in turn runs as early as those before it allow."""
    return _place(problem, order, problem.ready, problem.downtime, problem.taken, control)


def backward(problem: Problem, order: Ints, deadlines: Ints, control: Control) -> Ints:
    """Each step's start if, from the last to the first, it runs as late as it can.

    Ready times are ignored, so these starts only serve to put the steps in order.
    """
    downtime, taken = mirrored(problem.downtime), mirrored(problem.taken)
    return -_place(problem, order[::-1], -deadlines, downtime, taken, control)


def justify(problem: Problem, ends: Ints, deadlines: Ints, control: Control) -> Ints:
    """Push a plan as late as the deadlines allow, then pull it forward in that order.

    The late plan shows how urgent each step really is, with downtime and queues counted. Deadlines
    that the plan met are still met, unless `gaps` overlooks a gap; so callers check the result.
    """
    late = backward(problem, in_order(ends), deadlines, control)
    return forward(problem, in_order(late), control)


def _place(
    problem: Problem,
    order: Ints,
    ready: Ints,
    downtime: Downtime,
    taken: Downtime,
    control: Control,
) -> Ints:
    steps = problem.steps
    ends = np.empty(problem.size, np.int64)
    if not problem.one_slot:
        job, machine, length = steps.job[order], steps.machine[order], steps.length[order]
        ends[order] = gaps.place(job, machine, length, ready, downtime, taken, control)
        return ends
    if not steps.one_slot:  # the stubs of fixed jobs take no time
        ends = ready[steps.job]
        order = order[steps.machine[order] != ELSEWHERE]
    blocked = (downtime[0] | taken[0], downtime[1] | taken[1])
    ends[order] = one_slot.place(steps.job[order], steps.machine[order], ready, blocked, control)
    return ends
