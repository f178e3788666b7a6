"""Slow and obvious answers to compare the solver with."""

import json
import re
from dataclasses import replace
from functools import cache
from itertools import count, product
from pathlib import Path

from airflow_j2 import Job
from airflow_j2.scheduling.arguments import parse_shop
from airflow_j2.scheduling.general.preprocessing import Preprocessor
from airflow_j2.scheduling.general.spare_jobs import Competition
from airflow_j2.scheduling.parameters import SolverContext
from airflow_j2.scheduling.tabulating import job_table
from airflow_j2.scheduling.task import Options, Task


def cases(name):
    lines = (Path(__file__).parent / "cases" / f"{name}.jsonl").read_text().splitlines()
    return [
        {**case, "jobs": [Job(**job) for job in case["jobs"]]} for case in map(json.loads, lines)
    ]


def plants():
    """With their `shop`, as `solve` takes it."""
    found = cases("plants")
    for case in found:
        case["shop"] = {"machines": case["machines"], "groups": case["groups"], "setups": {}}
        for machine, before, after, slots in case["setups"]:
            case["shop"]["setups"].setdefault(machine, {})[before, after] = slots
    return found


def numbers_in(text):
    return [int(number) for number in re.findall(r"-?\d+", text)]


def steps_of(job):
    letters = job.route or ("AB" if job.first_machine == "A" else "BA") * (job.operations or 0)
    return job.steps or tuple((letter, 1) for letter in letters[: job.operations])


def is_down(downtime, machine, slot):
    return any(start <= slot < end for start, end in (downtime or {}).get(machine, ()))


def slots_from(slot, step, downtime):
    """The slots that a step works in if it may begin in this one."""
    working = (t for t in count(slot) if not is_down(downtime, step[0], t))
    return [next(working) for _ in range(step[1])]


def end_from(slot, step, downtime):
    return slots_from(slot, step, downtime)[-1] + 1 if step[1] else slot


def alone(job, downtime=None):
    time = 0
    for index, step in enumerate(steps_of(job)[job.done :]):
        under_way = job.running and index == 0
        time = end_from(time if under_way else max(time, job.ready or 0), step, downtime)
    return time


def every_outcome(jobs, downtime=None):
    """The completions, by id, of every plan that no other beats for all jobs at once.

    Tries every order of the steps. At most one job may be running on each machine.
    """
    jobs = [job for job in jobs if job.done < len(steps_of(job))]
    chains = [steps_of(job)[job.done :] for job in jobs]

    def after(state, index):
        (progress, reached, free), job = map(list, state), jobs[index]
        step = chains[index][progress[index]]
        side = {"A": 0, "B": 1}.get(step[0])
        start = max(reached[index], 0 if side is None else free[side])
        if progress[index] or not job.running:
            start = max(start, job.ready or 0)
        reached[index] = end_from(start, step, downtime)
        progress[index] += 1
        if side is not None:
            free[side] = reached[index]
        return tuple(progress), tuple(reached), tuple(free)

    state = ((0,) * len(jobs), (0,) * len(jobs), (0, 0))
    for index, job in enumerate(jobs):
        state = after(state, index) if job.running else state
    states = {state}
    for _ in range(sum(map(len, chains)) - sum(state[0])):
        states = _unbeaten(
            after(state, index)
            for state in states
            for index, chain in enumerate(chains)
            if state[0][index] < len(chain)
        )
    return [dict(zip([job.job_id for job in jobs], state[1], strict=True)) for state in states]


def _unbeaten(states):
    kept = {}
    for progress, reached, free in sorted(set(states)):
        rivals, times = kept.setdefault(progress, []), reached + free
        if not any(all(map(int.__le__, rival, times)) for rival in rivals):
            rivals.append(times)
    return [(progress, t[:-2], t[-2:]) for progress, rivals in kept.items() for t in rivals]


def least_max_lateness(jobs, downtime=None):
    jobs = [job for job in jobs if job.done < len(steps_of(job))]
    dated = [job for job in jobs if job.due is not None]
    if not dated:
        return None
    if not any(job.steps or job.running for job in jobs):
        return _slot_by_slot(dated, downtime)
    outcomes = every_outcome([job for job in jobs if job.running or job in dated], downtime)
    return min(max(ends[job.job_id] - job.due for job in dated) for ends in outcomes)


def _slot_by_slot(jobs, downtime):
    """For one-slot operations: tries every choice of job for both machines in every slot."""
    routes = [[machine for machine, _ in steps_of(job)] for job in jobs]

    @cache
    def best(slot, progress):
        open_jobs = [i for i, step in enumerate(progress) if step < len(routes[i])]
        if not open_jobs:
            return float("-inf")
        choices = []
        for machine in "AB":
            waiting = [
                i
                for i in open_jobs
                if routes[i][progress[i]] == machine and (jobs[i].ready or 0) <= slot
            ]
            # With unit operations, leaving a machine idle beside waiting work never helps.
            choices.append(waiting if waiting and not is_down(downtime, machine, slot) else [None])
        results = []
        for pair in product(*choices):
            after = tuple(step + (i in pair) for i, step in enumerate(progress))
            ended = [i for i in pair if i is not None and after[i] == len(routes[i])]
            results.append(max([best(slot + 1, after), *(slot + 1 - jobs[i].due for i in ended)]))
        return min(results)

    return best(0, tuple(job.done for job in jobs))


def plans_within_limits(jobs, downtime=None):
    """The shortfall, each dated job's limit, and the outcomes that keep to them."""
    outcomes = every_outcome(jobs, downtime)
    due = {job.job_id: job.due for job in jobs if job.job_id in outcomes[0] and job.due is not None}
    free = {job.job_id: alone(job, downtime) for job in jobs}

    def meeting(deadline):
        return [ends for ends in outcomes if all(ends[name] <= deadline(name) for name in due)]

    worst = min(max(ends[name] - due[name] for name in due) for ends in outcomes)
    outcomes = meeting(lambda name: due[name] + worst)
    shortfall = next(s for s in count() if meeting(lambda n, s=s: max(due[n], free[n]) + s))
    for wait in count():
        limits = {
            name: min(max(due[name] + 2 * shortfall, free[name] + wait), due[name] + max(worst, 0))
            for name in due
        }
        if within := meeting(limits.get):
            return shortfall, limits, within
    raise AssertionError


def late_jobs_at_least(jobs, allowed):
    """A lower bound from machine A alone, on which a job may count as late in part."""
    from ortools.linear_solver.pywraplp import Solver

    lp, events = Solver.CreateSolver("GLOP"), []
    shares = [lp.NumVar(0, 1, "") for _ in jobs]
    for job, late in zip(jobs, shares, strict=True):
        work = sum(slots for place, slots in steps_of(job) if place == "A")
        events += [(job.due, work * (1 - late)), (job.due + allowed, work * late)]
    load = 0
    for time, work in sorted(events, key=lambda event: event[0]):
        before, load = load, lp.NumVar(0, time, "")
        lp.Add(load == before + work)
    lp.Minimize(lp.Sum(shares))
    assert lp.Solve() == Solver.OPTIMAL
    return lp.Objective().Value()


def assert_valid(schedule, jobs, downtime=None):
    worked = {}
    for machine, lane in (("A", schedule.a), ("B", schedule.b)):
        for slot, operation in enumerate(lane):
            if operation:
                worked.setdefault((*operation, machine), []).append(slot)
    for job in jobs:
        open_steps = list(enumerate(steps_of(job), 1))[job.done :]
        time = 0
        for number, step in open_steps:
            if number > job.done + 1 or not job.running:
                time = max(time, job.ready or 0)
            if step[0] != "elsewhere":
                slots = worked.pop((job.job_id, number, step[0]))
                assert slots[0] >= time
                time = slots[0]
                assert slots == slots_from(time, step, downtime)
            time = end_from(time, step, downtime)
        assert schedule.completion.get(job.job_id) == (time if open_steps else None)
    assert not worked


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


def random_step_jobs(random, *, most=4, longest=3, slots=5):
    """The first job may be running."""
    jobs = []
    for index in range(random.randint(1, most)):
        places = random.choices(["A", "B", "elsewhere"], [2, 2, 1], k=random.randint(1, longest))
        steps = [(place, random.randint(place != "elsewhere", slots)) for place in places]
        job = Job(
            f"j{index}",
            steps=steps,
            due=None if random.random() < 0.1 else random.randint(-3, most * slots),
            done=random.randint(0, len(steps)) if random.random() < 0.2 else 0,
            ready=random.choice([None, random.randint(0, 8)]),
        )
        jobs.append(replace(job, running=index == 0 and random.random() < 0.4))
    return jobs


def random_downtime(random, *, together=False):
    def windows():
        starts = [random.randint(0, 10) for _ in range(random.randint(0, 3))]
        return [(start, start + random.randint(1, 5)) for start in starts]

    a = windows()
    return {"A": a, "B": a if together else windows()}


def as_problem(jobs, downtime=None):
    task = Task(job_table(jobs), parse_shop(downtime=downtime), Options(), SolverContext())
    return Preprocessor(task).problem


def dated_problem(task):
    """What the searches and bounds get."""
    problem = Preprocessor(task).problem
    dated = task.jobs.has_due[problem.owner[problem.last]]
    return Competition(problem, dated, task.context).problem
