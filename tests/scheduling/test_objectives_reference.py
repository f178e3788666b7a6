"""The heuristics for tardy jobs, against reference versions that count everything afresh."""

from itertools import count
from random import Random

import numpy as np
import pytest

from airflow_j2 import Job, solve
from airflow_j2.scheduling.exact.capacity import worst_overload
from airflow_j2.scheduling.exact.deadlines import earliest_deadline, earliest_deadlines
from airflow_j2.scheduling.exact.slack_table import SlackTable
from airflow_j2.scheduling.exact.tardy_jobs import Choice, reinsert_jobs, reject_jobs
from airflow_j2.scheduling.model.decoder import Plan
from airflow_j2.scheduling.objectives.moore_hodgson import Candidates, moore_hodgson
from airflow_j2.scheduling.parameters import SolverContext
from airflow_j2.scheduling.search.iterated_search import justify
from airflow_j2.scheduling.tabulating import job_table
from benchmarks.general import with_all_three
from benchmarks.steps import with_lengths
from tests.scheduling.oracle import as_problem

CONTEXT = SolverContext()


def overloaded_lists(lists=150):
    """The steps of alternating jobs, and a choice in which all limits together can be met."""
    random = Random(31)
    for _ in range(lists):
        lengths = [random.randint(1, 5) for _ in range(random.randint(3, 12))]
        jobs = [
            Job(f"j{n:02}", size, random.choice("AB"), size + random.randint(0, sum(lengths) // 4))
            for n, size in enumerate(lengths)
        ]
        problem = job_table(jobs)
        if (lateness := worst_overload(problem.steps, problem.due).slots) > 0:
            reach = SlackTable(problem.steps, problem.due).within_reach
            rank = np.array([random.choice([0, 0, 1]) for _ in jobs])
            yield problem.steps, Choice(reach(problem.due), reach(problem.due + lateness), rank)


def labels_on(machine, steps, deadlines, job):
    """Those of the job's operations on the machine."""
    size, first = steps.count[job], steps.first[job]
    return [
        deadlines[job] - size + 1 + k for k in range(size) if steps.machine[first + k] == machine
    ]


def free_slots(steps, deadlines, machine, time):
    jobs = range(len(deadlines))
    load = sum(label <= time for job in jobs for label in labels_on(machine, steps, deadlines, job))
    opened = any(
        steps.machine[steps.first[job]] == machine and deadlines[job] - steps.count[job] < time
        for job in jobs
    )
    return time - load - (time > 0 and not opened)


def feasible(steps, deadlines):
    return worst_overload(steps, deadlines).slots <= 0


def moved(deadlines, job, deadline):
    return np.where(np.arange(len(deadlines)) == job, deadline, deadlines)


def test_the_slack_table_stays_true_while_deadlines_move():
    random = Random(32)
    for steps, choice in overloaded_lists(40):
        slack = SlackTable(steps, choice.due)
        for job in random.choices(range(len(choice.due)), k=6):
            slack.move(job, random.randint(steps.count[job], choice.limit[job]))
        times = range(slack.free.shape[1])
        plain = [[free_slots(steps, slack.deadlines, m, time) for time in times] for m in (0, 1)]
        assert slack.free.tolist() == plain
        assert (slack.free.min() >= 0) == feasible(steps, slack.deadlines)


def plain_rejection(steps, choice):
    deadlines, jobs = choice.due.copy(), range(len(choice.due))

    def load(machine, time, job, when):
        return sum(label <= time for label in labels_on(machine, steps, when, job))

    def merit(machine, time, job):
        work = len(labels_on(machine, steps, deadlines, job))
        movable = work - load(machine, time, job, choice.limit)
        return -choice.rank[job], movable, steps.count[job], choice.due[job], job

    for time in range(choice.limit.max()):
        for machine in (0, 1):
            while free_slots(steps, deadlines, machine, time) < 0:
                helpful = [
                    job
                    for job in jobs
                    if load(machine, time, job, deadlines) > load(machine, time, job, choice.limit)
                ]
                *_, job = max(merit(machine, time, job) for job in helpful)
                deadlines[job] = choice.limit[job]
    return deadlines


def test_each_overload_rejects_the_lowest_rank_with_the_most_work_to_move():
    for steps, choice in overloaded_lists(80):
        slack = SlackTable(steps, choice.due)
        reject_jobs(slack, np.flatnonzero(choice.due < choice.limit), choice, CONTEXT)
        assert slack.deadlines.tolist() == plain_rejection(steps, choice).tolist()
        assert feasible(steps, slack.deadlines)


def test_jobs_are_reinserted_by_rank_and_the_shortest_first():
    for steps, choice in overloaded_lists():
        plain, jobs = choice.limit, np.flatnonzero(choice.due < choice.limit)
        for job in sorted(jobs, key=lambda j: (-choice.rank[j], steps.count[j], -choice.due[j])):
            if feasible(steps, trial := moved(plain, job, choice.due[job])):
                plain = trial
        slack = SlackTable(steps, choice.limit)
        reinsert_jobs(slack, jobs, choice, CONTEXT)
        assert slack.deadlines.tolist() == plain.tolist()


def test_a_late_job_is_pulled_to_the_first_deadline_that_passes_the_test():
    for steps, choice in overloaded_lists(60):
        slack = SlackTable(steps, choice.limit)
        for job in range(len(choice.due)):
            plain = next(d for d in count(1) if feasible(steps, moved(slack.deadlines, job, d)))
            assert earliest_deadline(slack, job) == plain
            slack.move(job, plain)


def test_a_group_is_pulled_forward_safely_and_most_of_the_way():
    together = one_by_one = 0
    for steps, choice in overloaded_lists():
        slack, group = SlackTable(steps, choice.limit), choice.due.argsort()[::2]
        deadlines = choice.limit.copy()
        deadlines[group] = np.maximum(earliest_deadlines(slack, group), choice.due[group])
        assert feasible(steps, deadlines)
        assert (deadlines <= choice.limit).all()
        together += (choice.limit - deadlines).sum()
        for job in group:
            slack.move(job, max(earliest_deadline(slack, job), choice.due[job]))
        one_by_one += (choice.limit - slack.deadlines).sum()
    assert together >= 0.5 * one_by_one


def plain_moore_hodgson(jobs, excess):
    gone = set()

    def relief(machine, step):
        return sum(jobs.work[machine, job] for job in gone if jobs.returns[job] > step)

    def rejected_job(machine, step):
        def merit(job):
            fresh = jobs.returns[job] - step > step - job
            return -jobs.rank[job], fresh, jobs.work[machine, job] + jobs.work[:, job].sum(), job

        useful = [j for j in range(step + 1) if jobs.work[machine, j] and jobs.returns[j] > step]
        return max(set(useful) - gone, key=merit, default=None)

    for step in range(len(jobs.rank)):
        while short := [m for m in (0, 1) if excess[m, step] > relief(m, step)]:
            rejected_jobs = [job for m in short if (job := rejected_job(m, step)) is not None]
            if not rejected_jobs:
                break
            gone.add(rejected_jobs[0])
    return sorted(gone)


def test_moore_hodgson_rejects_the_lowest_latest_and_largest_job():
    random = np.random.RandomState(33)
    for _ in range(200):
        size = random.randint(1, 30)
        jobs = Candidates(
            rank=random.randint(0, 2, size),
            work=random.randint(0, 4, (2, size)),
            returns=np.minimum(np.arange(size) + random.randint(1, 12), size),
        )
        excess = random.randint(-4, 6, (2, size))
        assert np.flatnonzero(moore_hodgson(jobs, excess, CONTEXT)).tolist() == plain_moore_hodgson(
            jobs, excess
        )


def late_after_a_slow_search(jobs, downtime):
    """From the plain plan, the shortest job first, keep each on time that justifying can."""
    problem = as_problem(jobs, downtime)
    plain = solve(jobs, downtime=downtime, time_limit=0, fewest_late=False)._arrays
    best = Plan(plain.step_machine, plain.step_end, plain.setup_slots)
    deadlines = problem.due + problem.max_lateness(best)
    for job in plain.jobs.steps.slots.argsort(kind="stable"):
        trial = moved(deadlines, job, problem.due[job])
        if (
            problem.violation(
                plan := justify(problem, best.end.argsort(kind="stable"), trial, CONTEXT), trial
            )
            <= 0
        ):
            best, deadlines = plan, trial
    return np.count_nonzero(problem.completion(best) > problem.due)


@pytest.mark.slow
def test_estimating_the_jobs_on_time_is_nearly_as_good_as_trying_each():
    for make in (with_all_three, with_lengths):
        lists = [make(120, seed) for seed in (1, 2, 3)]
        ours = [solve(jobs, downtime=downtime, time_limit=0).late_jobs for jobs, downtime in lists]
        assert sum(ours) <= 1.05 * sum(late_after_a_slow_search(*shop) for shop in lists)
