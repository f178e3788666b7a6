"""A second run on the same input repeats the plan, although more search might find a better one.

So each plan has a digest of its input. Jobs that only fill idle time are no part of that.
"""

import hashlib

import numpy as np

from airflow_j2.scheduling.general.previous_plan import PreviousSequence
from airflow_j2.scheduling.model.decoder import Plan
from airflow_j2.scheduling.model.problem import Problem
from airflow_j2.scheduling.schedule_arrays import FrozenWindow
from airflow_j2.scheduling.task import Task


class Repetition:
    def __init__(
        self, task: Task, problem: Problem, previous: PreviousSequence | None, window: FrozenWindow
    ) -> None:
        self._task, self._problem, self._previous = task, problem, previous
        self._window_end = task.previous.window_end if task.previous and window.kept else 0

    def plan(self, tolerance: int) -> Plan | None:
        """The previous plan if it was made from this input, with today's window or without one."""
        previous, given = self._previous, self._task.previous
        if not (previous and previous.is_complete and given and given.digest):
            return None
        digests = (self._digest(previous.plan, tolerance, end) for end in {self._window_end, 0})
        return previous.plan if given.digest in digests else None

    def digest(self, plan: Plan, tolerance: int) -> str | None:
        """None for one-slot jobs, which keep no sequence."""
        return None if self._problem.one_slot else self._digest(plan, tolerance, self._window_end)

    def _digest(self, plan: Plan, tolerance: int, window_end: int) -> str:
        jobs, shop, completion = (
            self._task.jobs,
            self._task.resources,
            self._problem.completion(plan),
        )
        chosen = np.zeros(len(jobs), bool)
        chosen[self._problem.owner] = True
        steps, links, own = jobs.steps, jobs.links, chosen[jobs.steps.job]
        held = own[links.step]
        columns = [
            *(column[chosen] for column in (jobs.due, jobs.has_due, jobs.ready, jobs.priority)),
            *(jobs.running[chosen], steps.count[chosen], steps.machine[own], steps.length[own]),
            *(chosen.cumsum()[links.part[held]], own.cumsum()[links.step[held]], links.wait[held]),
            completion,  # which also shows a change in the length of a wait's nights
        ]
        facts = [
            *(None if each is None else each[own].tolist() for each in (steps.ready, steps.family)),
            *(stops.before(int(completion.max())) for stops in (*shop.machines, shop.elsewhere)),
            *(
                shop.groups,
                sorted(map(repr, shop.setups.rules)),
                sorted(shop.setups.initial.items()),
            ),
            *(tolerance, float(self._task.options.time_limit), window_end),
        ]
        content = b"".join(column.astype(float).tobytes() for column in columns)
        return hashlib.blake2b(content + repr(facts).encode(), digest_size=16).hexdigest()
