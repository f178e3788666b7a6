"""Brucker's list algorithm, for alternating jobs that are all ready in slot 0."""

import numpy as np

from airflow_j2.control import Control
from airflow_j2.scheduling.arrays import CHUNK, Ints
from airflow_j2.scheduling.problem import Problem


def list_schedule(problem: Problem, due: Ints, control: Control) -> Ints:
    """Each operation's slot: in label order, the first free one after its job's previous one."""
    order = problem.by_label(due)
    slots = np.empty(problem.size, np.int64)
    # Cell 2t is A(t) and cell 2t + 1 is B(t), so one number holds both machine and time.
    earliest: list[int] = problem.first.tolist()
    taken = bytearray(2 * problem.size + 4)
    a, b = 0, 1  # each machine's first idle cell
    for low in range(0, problem.size, CHUNK):
        control.check()
        operations = order[low : low + CHUNK]
        cells: list[int] = []
        for job in problem.job[operations].tolist():
            cell = earliest[job]
            if cell & 1:
                if cell > b:  # past the first idle cell, the job's earliest is always free
                    taken[cell] = 1
                else:
                    cell = b
                    b += 2
                    while taken[b]:
                        b += 2
                earliest[job] = cell + 1
            else:
                if cell > a:
                    taken[cell] = 1
                else:
                    cell = a
                    a += 2
                    while taken[a]:
                        a += 2
                earliest[job] = cell + 3
            cells.append(cell)
        slots[operations] = np.fromiter(cells, np.int64, len(cells)) >> 1
    return slots
