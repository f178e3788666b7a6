"""Precedence between jobs: its cycles, a topological order, and priorities passed on to parts."""

import numpy as np

from airflow_j2.scheduling.arrays import Floats, Ints
from airflow_j2.scheduling.job_table import JobTable


def cycles(job_count: int, part: Ints, assembly: Ints) -> list[list[int]]:
    """The sets of jobs that wait for each other, or a job for itself (Kosaraju's algorithm)."""
    forward, backward = _arcs(part, assembly), _arcs(assembly, part)
    seen = bytearray(job_count)
    finished = [job for root in forward for job in _postorder(root, forward, seen)]
    seen = bytearray(job_count)
    components = (sorted(_postorder(root, backward, seen)) for root in reversed(finished))
    return sorted(
        jobs
        for jobs in components
        if len(jobs) > 1 or (jobs and jobs[0] in forward.get(jobs[0], ()))
    )


def _postorder(root: int, arcs: dict[int, list[int]], seen: bytearray) -> list[int]:
    """Depth-first search without recursion, as a chain may have thousands of jobs."""
    if seen[root]:
        return []
    seen[root] = True
    stack, finished = [(root, iter(arcs.get(root, ())))], []
    while stack:
        following = next((job for job in stack[-1][1] if not seen[job]), None)
        if following is None:
            finished.append(stack.pop()[0])
        else:
            seen[following] = True
            stack.append((following, iter(arcs.get(following, ()))))
    return finished


def parts_first(job_count: int, part: Ints, assembly: Ints) -> Ints:
    """A topological order in which an assembly comes right after its parts."""
    if not len(part):
        return np.arange(job_count)
    parts, seen = _arcs(assembly, part), bytearray(job_count)
    finals = np.setdiff1d(np.arange(job_count), part).tolist()
    return np.array([job for final in finals for job in _postorder(final, parts, seen)], np.int64)


def inherited_priorities(jobs: JobTable) -> Floats:
    """Per job: the highest priority of itself and of all that wait for it, at any depth."""
    part, assembly = jobs.links.part, jobs.steps.job[jobs.links.step]
    if not (len(part) and jobs.priority.any()):
        return jobs.priority
    parts, priority = _arcs(assembly, part), jobs.priority.tolist()
    for job in parts_first(len(jobs), part, assembly)[::-1].tolist():
        for own in parts.get(job, ()):
            priority[own] = max(priority[own], priority[job])
    return np.array(priority)


def _arcs(tails: Ints, heads: Ints) -> dict[int, list[int]]:
    arcs: dict[int, list[int]] = {}
    for tail, head in sorted(zip(tails.tolist(), heads.tolist(), strict=True)):
        arcs.setdefault(tail, []).append(head)
    return arcs
