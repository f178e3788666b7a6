"""Brucker's algorithm for J2|p=1|Lmax, on jobs that alternate and are all ready in slot 0."""

import numpy as np

from airflow_j2.scheduling.arrays import CHUNK, Ints, compress_ranges, ranges, stable_argsort
from airflow_j2.scheduling.job_table import Steps
from airflow_j2.scheduling.parameters import SolverContext


def list_schedule(steps: Steps, deadlines: Ints, context: SolverContext) -> Ints:
    """Each operation's slot, in a plan with the least maximum lateness against the deadlines."""
    labels = _labels(steps.count, deadlines)  # step 1
    order = stable_argsort(labels)  # step 2; equal labels stay in job order
    return _place(steps, order, context)  # step 3


def _labels(count: Ints, deadlines: Ints) -> Ints:
    """Operation j of a job with n operations and the deadline d has the label d - n + j.

    Only the labels' order counts, so long gaps between them are closed. Small numbers sort faster.
    """
    return ranges(compress_ranges(deadlines - count + 1, count), count)


def _place(steps: Steps, order: Ints, context: SolverContext) -> Ints:
    """In order, give each operation its machine's first idle slot after its job's previous one.

    If a job's earliest slot lies past the machine's first idle one, it is always still free. That
    is Brucker's lemma, and the reason that no search is needed.
    """
    a, b = bytearray(len(steps) + 2), bytearray(len(steps) + 2)  # is A(t), is B(t) given away?
    idle_a = idle_b = 0  # the first t for which it is not; marks before it are not kept up
    earliest = [0] * len(steps.count)  # per job
    slots = np.empty(len(steps), np.int64)
    for low in range(0, len(steps), CHUNK):
        context.check()
        chunk = order[low : low + CHUNK]
        placed: list[int] = []
        # The two branches are spelled out, because this loop is most of the solver's time.
        for job, on_b in zip(steps.job[chunk].tolist(), steps.machine[chunk].data, strict=True):
            t = earliest[job]
            if on_b:
                if t > idle_b:
                    b[t] = True
                else:
                    t = idle_b
                    idle_b += 1
                    while b[idle_b]:
                        idle_b += 1
            elif t > idle_a:
                a[t] = True
            else:
                t = idle_a
                idle_a += 1
                while a[idle_a]:
                    idle_a += 1
            earliest[job] = t + 1
            placed.append(t)
        slots[chunk] = np.fromiter(placed, np.int64, len(placed))
    return slots
