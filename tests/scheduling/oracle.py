"""Slow and obvious answers to compare the solver with."""

import json
from functools import cache
from itertools import product
from pathlib import Path

from airflow_j2 import Job


def cases(name):
    lines = (Path(__file__).parent / "cases" / f"{name}.jsonl").read_text().splitlines()
    return [
        {**case, "jobs": [Job(**job) for job in case["jobs"]]} for case in map(json.loads, lines)
    ]


def route_of(job):
    return (
        job.route
        or (("AB" if job.first_machine == "A" else "BA") * job.operations)[: job.operations]
    )


def least_max_lateness(jobs, downtime=None):
    """Tries every choice of job for both machines in every slot."""
    jobs = [job for job in jobs if job.due is not None and job.done < job.operations]
    routes = [route_of(job) for job in jobs]

    @cache
    def best(slot, progress):
        open_jobs = [i for i, step in enumerate(progress) if step < len(routes[i])]
        if not open_jobs:
            return float("-inf")
        choices = []
        for machine in "AB":
            down = any(start <= slot < end for start, end in (downtime or {}).get(machine, ()))
            waiting = [
                i
                for i in open_jobs
                if routes[i][progress[i]] == machine and (jobs[i].ready or 0) <= slot
            ]
            # With unit operations, leaving a machine idle beside waiting work never helps.
            choices.append(waiting if waiting and not down else [None])
        results = []
        for pair in product(*choices):
            after = tuple(step + (i in pair) for i, step in enumerate(progress))
            ended = [i for i in pair if i is not None and after[i] == len(routes[i])]
            results.append(max([best(slot + 1, after), *(slot + 1 - jobs[i].due for i in ended)]))
        return min(results)

    return best(0, tuple(job.done for job in jobs)) if jobs else None


def late_jobs_at_least(jobs, allowed):
    """A lower bound from machine A alone, on which a job may count as late in part."""
    from ortools.linear_solver.pywraplp import Solver

    lp, events = Solver.CreateSolver("GLOP"), []
    shares = [lp.NumVar(0, 1, "") for _ in jobs]
    for job, late in zip(jobs, shares, strict=True):
        work = route_of(job).count("A")
        events += [(job.due, work * (1 - late)), (job.due + allowed, work * late)]
    load = 0
    for time, work in sorted(events, key=lambda event: event[0]):
        before, load = load, lp.NumVar(0, time, "")
        lp.Add(load == before + work)
    lp.Minimize(lp.Sum(shares))
    assert lp.Solve() == Solver.OPTIMAL
    return lp.Objective().Value()


def assert_valid(schedule, jobs, downtime=None):
    runs = {}
    for machine, lane in (("A", schedule.a), ("B", schedule.b)):
        for slot, operation in enumerate(lane):
            if operation:
                assert not any(s <= slot < e for s, e in (downtime or {}).get(machine, ()))
                runs.setdefault(operation.job_id, []).append((slot, operation.number, machine))
    for job in jobs:
        steps = sorted(runs.pop(job.job_id, []))
        assert [step[1:] for step in steps] == list(enumerate(route_of(job), 1))[job.done :]
        if steps:
            assert len({step[0] for step in steps}) == len(steps)
            assert steps[0][0] >= (job.ready or 0)
            assert schedule.completion[job.job_id] == steps[-1][0] + 1
    assert not runs


def random_jobs(random, *, most=4, longest=4, routes=False, ready=False):
    jobs = []
    for index in range(random.randint(1, most)):
        length = random.randint(1, longest)
        shape = {"operations": length, "first_machine": random.choice("AB")}
        if routes:
            shape = {"route": "".join(random.choices("AB", k=length))}
        jobs.append(
            Job(
                f"j{index}",
                due=None if random.random() < 0.1 else random.randint(-2, most * longest * 2 // 3),
                done=random.randint(0, length) if random.random() < 0.2 else 0,
                ready=random.randint(-1, 5) if ready else None,
                **shape,
            )
        )
    return jobs


def random_downtime(random, *, together=False):
    def windows():
        starts = [random.randint(0, 10) for _ in range(random.randint(0, 3))]
        return [(start, start + random.randint(1, 5)) for start in starts]

    a = windows()
    return {"A": a, "B": a if together else windows()}
