"""On the exact path: which jobs keep their due dates, when not all can.

Each job's deadline is its due date or its limit. A few competing jobs are settled by enumeration.
Otherwise, in the manner of Moore and Hodgson, the jobs of one rank all start at their due dates;
some are *rejected*, which moves them to their limits, until the capacity test passes; and those for
which room is left are reinserted. Invariant: with all of them at their limits, the test passes.
"""

from typing import NamedTuple

import numpy as np

from airflow_j2.scheduling.arrays import Flags, Ints, stable_argsort
from airflow_j2.scheduling.exact.slack_table import (
    ENTRIES_PER_EFFORT,
    ENTRIES_PER_MOVE,
    SlackTable,
)
from airflow_j2.scheduling.job_table import A, B
from airflow_j2.scheduling.objectives.moore_hodgson import (
    Candidates,
    events,
    moore_hodgson,
    worst_by_event,
)
from airflow_j2.scheduling.objectives.ranking import Ranking
from airflow_j2.scheduling.parameters import SolverContext

# `moore_hodgson` counts a rejected job only while all of it is delayed. That wastes little if the
# delay is this many times the job's length, and saves time from this many such jobs on.
_LONG_DELAY, _LONG_LIST = 32, 1_000
_ENTRIES_PER_OPERATION = 10  # of the slack table, that reinsertion may read on a long list
_MAX_RIVALS, _MAX_OVERLOADED_TIMES = 10, 10_000  # for enumeration


class Choice(NamedTuple):
    """Per job. Both deadlines are within the table's reach."""

    due: Ints
    limit: Ints
    rank: Ints


def resolve_overloads(
    slack: SlackTable, jobs: Ints, choice: Choice, context: SolverContext
) -> None:
    """Moves few of these jobs from their due slots to their limits, so that the test passes."""
    if slack.free.min() < 0:
        _reject_whole_jobs(slack, jobs, choice, context)
        reject_jobs(slack, jobs[slack.deadlines[jobs] < choice.limit[jobs]], choice, context)
        reinsert_jobs(slack, jobs[slack.deadlines[jobs] > choice.due[jobs]], choice, context)


def _reject_whole_jobs(
    slack: SlackTable, jobs: Ints, choice: Choice, context: SolverContext
) -> None:
    """Does most of the work of `reject_jobs` for a long list, and far quicker."""
    jobs = jobs[(choice.limit - choice.due > _LONG_DELAY * slack.count)[jobs]]
    if len(jobs) < _LONG_LIST:
        return
    back = choice.limit - slack.count + 1  # the label of its first operation, once it is rejected
    times, jobs, is_job = events(jobs, choice.due - slack.count + 1, back)
    candidates = Candidates(
        rank=choice.rank[jobs],
        work=slack.work[:, jobs] * is_job,
        returns=times.searchsorted(back[jobs], "right") - 1,
    )
    # The last event has no next one to end it, and no job relieves it in full.
    excess = np.array([worst_by_event(-free, times) for free in slack.free])
    rejected = jobs[moore_hodgson(candidates, excess, context)]
    slack.move_all(rejected, choice.limit[rejected])


def reject_jobs(slack: SlackTable, jobs: Ints, choice: Choice, context: SolverContext) -> None:
    """At each overloaded time, from the first, reject jobs until it is overloaded no more.

    Rejecting a job overloads no time, so one pass is enough.
    """
    jobs = jobs[stable_argsort((choice.due - slack.count)[jobs])]
    before_labels = (choice.due - slack.count)[jobs]
    last_limit = np.maximum.accumulate(choice.limit[jobs])
    free = slack.free.data
    for time in np.flatnonzero((slack.free < 0).any(axis=0)).tolist():
        for machine in (A, B):
            while free[machine, time] < 0:
                context.check()
                near = jobs[
                    last_limit.searchsorted(time, "right") : before_labels.searchsorted(time)
                ]
                job = _job_to_reject(slack, machine, time, near[::-1], choice)
                slack.move(job, int(choice.limit[job]))


def _job_to_reject(slack: SlackTable, machine: int, time: int, jobs: Ints, choice: Choice) -> int:
    """Of the jobs whose rejection helps: the lowest rank, most work to move, longest, first."""
    anyway = slack.load_at(machine, time, jobs, choice.limit[jobs])
    helps = slack.load_at(machine, time, jobs, slack.deadlines[jobs]) > anyway
    jobs, movable = jobs[helps], (slack.work[machine, jobs] - anyway)[helps]
    rank, count = choice.rank[jobs], slack.count[jobs]
    merit = (movable * (count.max() + 1) + count) * (rank == rank.min())
    return int(jobs[merit.argmax()])


def reinsert_jobs(slack: SlackTable, jobs: Ints, choice: Choice, context: SolverContext) -> None:
    """By rank and then the shortest first, give a job its due slot again if the test passes."""
    jobs = jobs[_may_fit(slack, jobs, choice)]
    effort = max(
        _ENTRIES_PER_OPERATION * slack.free.size,
        ENTRIES_PER_EFFORT * context.params.reinsertion_effort,
    )
    for job in jobs[
        np.lexsort((-choice.due[jobs], slack.count[jobs], -choice.rank[jobs]))
    ].tolist():
        due, limit = int(choice.due[job]), int(choice.limit[job])
        if (effort := effort - (limit - due) - ENTRIES_PER_MOVE) < 0:
            return
        context.check()
        slack.move(job, due)
        if slack.free[:, due - slack.count[job] + 1 : limit].min() < 0:
            slack.move(job, limit)


def _may_fit(slack: SlackTable, jobs: Ints, choice: Choice) -> Ints:
    """The indexes of the jobs whose last two operations would load no time that is full already."""
    full_before = np.cumsum(slack.free <= 0, axis=1)
    count, may_fit = slack.count[jobs], np.ones(len(jobs), bool)
    for back in (0, 1):
        machine = (slack.first_machine[jobs] + count - 1 - back) & 1
        since, until = choice.due[jobs] - back - 1, choice.limit[jobs] - back - 1
        clear = full_before[machine, until] == full_before[machine, since]
        may_fit &= clear | (count <= back + 1)  # an opening operation may bring slot 0 with it
    return np.flatnonzero(may_fit)


def enumerate_choices(
    slack: SlackTable, due: Ints, limit: Ints, ranking: Ranking, context: SolverContext
) -> Ints | None:
    """The best deadlines by the ranking, or None if there are too many choices.

    `slack` must have every job at `due`, which is its limit if it has no choice.
    """
    if np.count_nonzero(slack.free < 0) > _MAX_OVERLOADED_TIMES:
        return None
    machines, times = np.nonzero(slack.free < 0)
    overloaded = np.sort(times)
    rivals = np.flatnonzero(
        (due < limit)
        & (overloaded.searchsorted(due - slack.count, "right") < overloaded.searchsorted(limit))
    )
    affordable = ENTRIES_PER_EFFORT * context.params.enumeration_effort
    if len(rivals) > _MAX_RIVALS or len(times) << len(rivals) > affordable:
        return None
    rejected = (np.arange(1 << len(rivals))[:, None] >> np.arange(len(rivals)) & 1).astype(bool)
    for machine in (A, B):
        rejected = rejected[
            _relieves(slack, machine, times[machines == machine], rivals, rejected, limit)
        ]
    counts = [ranking.counts_of(rivals[[index]]) for index in range(len(rivals))]
    indexes = sorted({index for own in counts for index in own.tolist()}, reverse=True)
    costs = [rejected @ np.array([index in own for own in counts], int) for index in indexes]
    late = rivals[rejected[np.lexsort(costs)[0]]] if costs else rivals
    deadlines = due.copy()
    deadlines[late] = limit[late]
    return deadlines


def _relieves(
    slack: SlackTable, machine: int, times: Ints, rivals: Ints, rejected: Flags, limit: Ints
) -> Flags:
    """For each row of `rejected`: whether rejecting those ends the overload at these times."""
    due, column = slack.deadlines, times[:, None]
    relief = slack.load_at(machine, column, rivals, due[rivals])
    relief -= slack.load_at(machine, column, rivals, limit[rivals])
    # Until the first label of a job that opens on it, a machine has no use for slot 0: see
    # `capacity`. Rejecting such a job makes that last longer, and costs a slot meanwhile.
    opens = slack.first_machine == machine
    settled = due.copy()
    settled[rivals] = limit[rivals]
    latest = int((settled - slack.count + 1).min(where=opens, initial=slack.free.shape[1]))
    openings = np.where(opens[rivals] & ~rejected, (due - slack.count + 1)[rivals], latest)
    slot_0_wasted = (times >= slack.opened[machine]) & (
        times < openings.min(axis=1, initial=latest)[:, None]
    )
    enough: Flags = (slack.free[machine, times] + rejected @ relief.T >= slot_0_wasted).all(axis=1)
    return enough
