"""Each quick rule for who waits, beside the same rule with everything counted afresh."""

from itertools import count
from random import Random

import numpy as np

from airflow_j2 import Job, solve
from airflow_j2.common.control import Control
from airflow_j2.scheduling.exact.capacity import least_overrun
from airflow_j2.scheduling.general.dispatch import justify
from airflow_j2.scheduling.waiting.on_time import Choice, give_up, take_back
from airflow_j2.scheduling.waiting.pull_forward import earliest_deadline, earliest_deadlines
from airflow_j2.scheduling.waiting.slack import Slack
from airflow_j2.scheduling.waiting.sweep import Candidates, sweep
from benchmarks.general import with_all_three
from benchmarks.steps import with_lengths
from tests.scheduling.oracle import as_problem

CONTROL = Control()


def overloaded_lists(lists=150):
    """The steps of alternating jobs, and a choice in which all limits together can be met."""
    random = Random(31)
    for _ in range(lists):
        lengths = [random.randint(1, 5) for _ in range(random.randint(3, 12))]
        jobs = [
            Job(f"j{n:02}", size, random.choice("AB"), size + random.randint(0, sum(lengths) // 4))
            for n, size in enumerate(lengths)
        ]
        problem = as_problem(jobs)
        if (lateness := least_overrun(problem.steps, problem.due).slots) > 0:
            reach = Slack(problem.steps, problem.due).within_reach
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


def passes(steps, deadlines):
    return least_overrun(steps, deadlines).slots <= 0


def moved(deadlines, job, deadline):
    return np.where(np.arange(len(deadlines)) == job, deadline, deadlines)


def test_the_slack_table_stays_true_while_deadlines_move():
    random = Random(32)
    for steps, choice in overloaded_lists(40):
        slack = Slack(steps, choice.due)
        for job in random.choices(range(len(choice.due)), k=6):
            slack.move(job, random.randint(steps.count[job], choice.limit[job]))
        times = range(slack.free.shape[1])
        plain = [[free_slots(steps, slack.deadlines, m, time) for time in times] for m in (0, 1)]
        assert slack.free.tolist() == plain
        assert (slack.free.min() >= 0) == passes(steps, slack.deadlines)


def plain_give_up(steps, choice):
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


def test_each_overload_lets_go_the_least_job_with_the_most_work_to_move():
    for steps, choice in overloaded_lists(80):
        slack = Slack(steps, choice.due)
        give_up(slack, np.flatnonzero(choice.due < choice.limit), choice, CONTROL)
        assert slack.deadlines.tolist() == plain_give_up(steps, choice).tolist()
        assert passes(steps, slack.deadlines)


def test_jobs_are_taken_back_by_rank_and_the_shortest_first():
    for steps, choice in overloaded_lists():
        plain, jobs = choice.limit, np.flatnonzero(choice.due < choice.limit)
        for job in sorted(jobs, key=lambda j: (-choice.rank[j], steps.count[j], -choice.due[j])):
            if passes(steps, trial := moved(plain, job, choice.due[job])):
                plain = trial
        slack = Slack(steps, choice.limit)
        take_back(slack, jobs, choice, CONTROL)
        assert slack.deadlines.tolist() == plain.tolist()


def test_a_late_job_is_pulled_to_the_first_deadline_that_passes_the_test():
    for steps, choice in overloaded_lists(60):
        slack = Slack(steps, choice.limit)
        for job in range(len(choice.due)):
            plain = next(d for d in count(1) if passes(steps, moved(slack.deadlines, job, d)))
            assert earliest_deadline(slack, job) == plain
            slack.move(job, plain)


def test_a_group_is_pulled_forward_safely_and_most_of_the_way():
    together = one_by_one = 0
    for steps, choice in overloaded_lists():
        slack, group = Slack(steps, choice.limit), choice.due.argsort()[::2]
        deadlines = choice.limit.copy()
        deadlines[group] = np.maximum(earliest_deadlines(slack, group), choice.due[group])
        assert passes(steps, deadlines)
        assert (deadlines <= choice.limit).all()
        together += (choice.limit - deadlines).sum()
        for job in group:
            slack.move(job, max(earliest_deadline(slack, job), choice.due[job]))
        one_by_one += (choice.limit - slack.deadlines).sum()
    assert together >= 0.5 * one_by_one


def plain_sweep(jobs, excess):
    gone = set()

    def relief(machine, step):
        return sum(jobs.work[machine, job] for job in gone if jobs.returns[job] > step)

    def victim(machine, step):
        def merit(job):
            fresh = jobs.returns[job] - step > step - job
            return -jobs.rank[job], fresh, jobs.work[machine, job] + jobs.work[:, job].sum(), job

        useful = [j for j in range(step + 1) if jobs.work[machine, j] and jobs.returns[j] > step]
        return max(set(useful) - gone, key=merit, default=None)

    for step in range(len(jobs.rank)):
        while short := [m for m in (0, 1) if excess[m, step] > relief(m, step)]:
            victims = [job for m in short if (job := victim(m, step)) is not None]
            if not victims:
                break
            gone.add(victims[0])
    return sorted(gone)


def test_the_sweep_lets_go_the_lowest_freshest_and_largest_job():
    random = np.random.RandomState(33)
    for _ in range(200):
        size = random.randint(1, 30)
        jobs = Candidates(
            rank=random.randint(0, 2, size),
            work=random.randint(0, 4, (2, size)),
            returns=np.minimum(np.arange(size) + random.randint(1, 12), size),
        )
        excess = random.randint(-4, 6, (2, size))
        assert np.flatnonzero(sweep(jobs, excess, CONTROL)).tolist() == plain_sweep(jobs, excess)


def late_after_a_slow_search(jobs, downtime):
    """From the plain plan, the shortest job first, keep each on time that justifying can."""
    problem = as_problem(jobs, downtime)
    ends = solve(jobs, downtime=downtime, time_limit=0, fewest_late=False)._arrays.step_end
    deadlines = problem.due + problem.max_lateness(ends)
    for job in problem.steps.slots.argsort(kind="stable"):
        trial = moved(deadlines, job, problem.due[job])
        if problem.overrun(plan := justify(problem, ends, trial, CONTROL), trial) <= 0:
            ends, deadlines = plan, trial
    return np.count_nonzero(problem.completion(ends) > problem.due)


def test_guessing_the_jobs_on_time_is_nearly_as_good_as_trying_each():
    for make in (with_all_three, with_lengths):
        lists = [make(120, seed) for seed in (1, 2, 3)]
        ours = [solve(jobs, downtime=downtime, time_limit=0).late_jobs for jobs, downtime in lists]
        assert sum(ours) <= 1.05 * sum(late_after_a_slow_search(*shop) for shop in lists)
