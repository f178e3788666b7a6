"""On the exact path: where only a few jobs compete, try every choice of those that are on time."""

import numpy as np

from airflow_j2.scheduling.arrays import Flags, Ints
from airflow_j2.scheduling.job_table import A, B
from airflow_j2.scheduling.waiting.goals import Goals
from airflow_j2.scheduling.waiting.slack import Slack

# 1,024 choices at 200 overloaded times take about a millisecond.
_MOST_JOBS, _MOST_TIMES, _MOST_CELLS = 10, 10_000, 400_000


def best_choice(slack: Slack, due: Ints, limit: Ints, goals: Goals) -> Ints | None:
    """The best deadlines by the goals, or None if there are too many choices.

    `slack` must have every job at `due`, which is its limit if it has no choice.
    """
    if np.count_nonzero(slack.free < 0) > _MOST_TIMES:
        return None
    machines, times = np.nonzero(slack.free < 0)
    hot = np.sort(times)
    rivals = np.flatnonzero(
        (due < limit) & (hot.searchsorted(due - slack.count, "right") < hot.searchsorted(limit))
    )
    if len(rivals) > _MOST_JOBS or len(times) << len(rivals) > _MOST_CELLS:
        return None
    gone = (np.arange(1 << len(rivals))[:, None] >> np.arange(len(rivals)) & 1).astype(bool)
    for machine in (A, B):
        gone = gone[_relieves(slack, machine, times[machines == machine], rivals, gone, limit)]
    counts = [goals.counts_of(rivals[[index]]) for index in range(len(rivals))]
    places = sorted({place for own in counts for place in own.tolist()}, reverse=True)
    costs = [gone @ np.array([place in own for own in counts], int) for place in places]
    late = rivals[gone[np.lexsort(costs)[0]]] if costs else rivals
    deadlines = due.copy()
    deadlines[late] = limit[late]
    return deadlines


def _relieves(
    slack: Slack, machine: int, times: Ints, rivals: Ints, gone: Flags, limit: Ints
) -> Flags:
    """For each row of `gone`: whether letting those rivals go ends the overload at these times."""
    due, column = slack.deadlines, times[:, None]
    relief = slack.load_at(machine, column, rivals, due[rivals])
    relief -= slack.load_at(machine, column, rivals, limit[rivals])
    # Until the first label of a job that opens on it, a machine has no use for slot 0: see
    # `capacity`. Letting such a job go makes that last longer, and costs a slot meanwhile.
    opens = slack.first_machine == machine
    settled = due.copy()
    settled[rivals] = limit[rivals]
    latest = int((settled - slack.count + 1).min(where=opens, initial=slack.free.shape[1]))
    openings = np.where(opens[rivals] & ~gone, (due - slack.count + 1)[rivals], latest)
    slot_0_wasted = (times >= slack.opened[machine]) & (
        times < openings.min(axis=1, initial=latest)[:, None]
    )
    enough: Flags = (slack.free[machine, times] + gone @ relief.T >= slot_0_wasted).all(axis=1)
    return enough
