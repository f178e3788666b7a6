"""Precedence between jobs: its cycles, and how deadlines pass from assemblies to their parts."""

from airflow_j2.scheduling.arrays import Ints
from airflow_j2.scheduling.job_table import JobTable
from airflow_j2.scheduling.problem import latest_ends
from airflow_j2.scheduling.resources import Resources


def cycles(job_count: int, part: Ints, assembly: Ints) -> list[list[int]]:
    """The sets of jobs that wait for each other, or a job for itself (Kosaraju's algorithm)."""
    forward: dict[int, list[int]] = {}
    backward: dict[int, list[int]] = {}
    for one, other in zip(part.tolist(), assembly.tolist(), strict=True):
        forward.setdefault(one, []).append(other)
        backward.setdefault(other, []).append(one)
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


def latest_step_ends(jobs: JobTable, deadlines: Ints, resources: Resources) -> Ints:
    """When each step must end, if the jobs are to meet these deadlines without queueing."""
    return latest_ends(jobs.steps, deadlines, resources)
