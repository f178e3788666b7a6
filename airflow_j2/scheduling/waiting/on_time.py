"""On the exact path: which jobs keep their due slots, when not all can.

Each job's deadline is its due slot or its limit. The jobs of one rank all start at their due
slots; `give_up` lets some go to their limits until the capacity test passes, and `take_back`
returns those for which room was left. Invariant: with all of them at their limits, the test passes.
"""

from typing import NamedTuple

import numpy as np

from airflow_j2.common.control import Control
from airflow_j2.scheduling.arrays import Ints, in_order
from airflow_j2.scheduling.job_table import A, B
from airflow_j2.scheduling.waiting.slack import Slack
from airflow_j2.scheduling.waiting.sweep import Candidates, moments, sweep, worst_by_step

# The sweep counts a job only while it is away whole. That wastes little if the job's delay is this
# many times its length, and saves time from this many such jobs on.
_LONG_DELAY, _LONG_LIST = 32, 1_000
# Table entries that `take_back` may touch: for each operation, and at least. A try costs 5,000.
_EFFORT_PER_OPERATION, _LEAST_EFFORT, _PER_TRY = 10, 10_000_000, 5_000


class Choice(NamedTuple):
    """Per job. Both deadlines are within the table's reach."""

    due: Ints
    limit: Ints
    rank: Ints


def settle_overloads(slack: Slack, jobs: Ints, choice: Choice, control: Control) -> None:
    """Moves few of these jobs from their due slots to their limits, so that the test passes."""
    if slack.free.min() < 0:
        _give_up_whole_jobs(slack, jobs, choice, control)
        give_up(slack, jobs[slack.deadlines[jobs] < choice.limit[jobs]], choice, control)
        take_back(slack, jobs[slack.deadlines[jobs] > choice.due[jobs]], choice, control)


def _give_up_whole_jobs(slack: Slack, jobs: Ints, choice: Choice, control: Control) -> None:
    """Does most of the work of `give_up` for a long list, and far quicker."""
    jobs = jobs[(choice.limit - choice.due > _LONG_DELAY * slack.count)[jobs]]
    if len(jobs) < _LONG_LIST:
        return
    back = choice.limit - slack.count + 1  # the label of its first operation, once it is let go
    times, jobs, is_job = moments(jobs, choice.due - slack.count + 1, back)
    candidates = Candidates(
        rank=choice.rank[jobs],
        work=slack.work[:, jobs] * is_job,
        returns=times.searchsorted(back[jobs], "right") - 1,
    )
    # The last step has no next one to end it, and no job relieves it in full.
    excess = np.array([worst_by_step(-free, times) for free in slack.free])
    gone = jobs[sweep(candidates, excess, control)]
    slack.move_all(gone, choice.limit[gone])


def give_up(slack: Slack, jobs: Ints, choice: Choice, control: Control) -> None:
    """At each overloaded time, from the first, let jobs go until it is overloaded no more.

    Letting a job go overloads no time, so one pass is enough.
    """
    jobs = jobs[in_order((choice.due - slack.count)[jobs])]
    before_labels = (choice.due - slack.count)[jobs]
    last_limit = np.maximum.accumulate(choice.limit[jobs])
    free = slack.free.data
    for time in np.flatnonzero((slack.free < 0).any(axis=0)).tolist():
        for machine in (A, B):
            while free[machine, time] < 0:
                control.check()
                near = jobs[
                    last_limit.searchsorted(time, "right") : before_labels.searchsorted(time)
                ]
                job = _victim(slack, machine, time, near[::-1], choice)
                slack.move(job, int(choice.limit[job]))


def _victim(slack: Slack, machine: int, time: int, jobs: Ints, choice: Choice) -> int:
    """Of the jobs whose going helps here: the lowest rank, most work to move, longest, first."""
    anyway = slack.load_at(machine, time, jobs, choice.limit[jobs])
    helps = slack.load_at(machine, time, jobs, slack.deadlines[jobs]) > anyway
    jobs, movable = jobs[helps], (slack.work[machine, jobs] - anyway)[helps]
    rank, count = choice.rank[jobs], slack.count[jobs]
    merit = (movable * (count.max() + 1) + count) * (rank == rank.min())
    return int(jobs[merit.argmax()])


def take_back(slack: Slack, jobs: Ints, choice: Choice, control: Control) -> None:
    """By rank and then the shortest first, give a job its due slot again if the test passes."""
    jobs = jobs[_hopeful(slack, jobs, choice)]
    effort = max(_EFFORT_PER_OPERATION * slack.free.size, _LEAST_EFFORT)
    for job in jobs[
        np.lexsort((-choice.due[jobs], slack.count[jobs], -choice.rank[jobs]))
    ].tolist():
        due, limit = int(choice.due[job]), int(choice.limit[job])
        if (effort := effort - (limit - due) - _PER_TRY) < 0:
            return
        control.check()
        slack.move(job, due)
        if slack.free[:, due - slack.count[job] + 1 : limit].min() < 0:
            slack.move(job, limit)


def _hopeful(slack: Slack, jobs: Ints, choice: Choice) -> Ints:
    """The indexes of the jobs whose last two operations would load no time that is full already."""
    full_before = np.cumsum(slack.free <= 0, axis=1)
    count, hopeful = slack.count[jobs], np.ones(len(jobs), bool)
    for back in (0, 1):
        machine = (slack.first_machine[jobs] + count - 1 - back) & 1
        since, until = choice.due[jobs] - back - 1, choice.limit[jobs] - back - 1
        clear = full_before[machine, until] == full_before[machine, since]
        hopeful &= clear | (count <= back + 1)  # an opening operation may bring slot 0 with it
    return np.flatnonzero(hopeful)
