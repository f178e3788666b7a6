"""The general path's rules, against reference versions that go slot by slot."""

from dataclasses import replace
from itertools import count, groupby
from random import Random

import numpy as np
import pytest

from airflow_j2 import Job
from airflow_j2.scheduling.bounds.capacity import preemptive_ends
from airflow_j2.scheduling.bounds.starvation import starved_slots
from airflow_j2.scheduling.model.passes import earliest_times, operation_due_dates, serial
from airflow_j2.scheduling.parameters import Effort, Parameters, SolverContext
from airflow_j2.scheduling.search.dispatching import dispatch
from airflow_j2.scheduling.search.iterated_search import justify
from airflow_j2.scheduling.search.local_search import local_search
from tests.scheduling.oracle import (
    as_problem,
    end_from,
    is_down,
    random_downtime,
    random_jobs,
    random_step_jobs,
    slots_from,
)

CONTEXT = SolverContext()
PLACES = ("A", "B", "elsewhere")


def random_shops(kind, lists=150):
    """A problem, its downtime, and an order of its steps that keeps each job's sequence."""
    random = Random(21)
    for _ in range(lists):
        jobs = random_jobs(random, most=8, routes=True, ready=True)
        if kind == "steps":
            jobs = [replace(job, running=False) for job in random_step_jobs(random, most=6)]
        downtime = random_downtime(random)
        problem = as_problem(jobs, downtime)
        if problem.size:
            turns = random.sample(problem.owner.tolist(), problem.size)
            following = [count(first) for first in np.flatnonzero(problem.opens_job).tolist()]
            yield problem, downtime, np.array([next(following[job]) for job in turns])


def step_at(problem, index):
    return PLACES[max(problem.place[index], -1)], int(problem.length[index])


def first_fit(problem, order, ready, downtime):
    reached, busy, ends = list(ready), set(), [0] * problem.size
    for index in order:
        step, job = step_at(problem, index), problem.owner[index]
        for start in count(reached[job]):
            needed = {(step[0], slot) for slot in slots_from(start, step, downtime)}
            if step[0] == "elsewhere" or not needed & busy:
                break
        busy |= needed
        ends[index] = reached[job] = end_from(start, step, downtime)
    return ends


@pytest.mark.parametrize("kind", ["routes", "steps"])
def test_forward_puts_each_step_in_the_first_place_that_holds_it(kind):
    for problem, downtime, order in random_shops(kind):
        plain = first_fit(problem, order, problem.release[problem.opens_job], downtime)
        assert serial(problem, order, CONTEXT).end.tolist() == plain


@pytest.mark.parametrize("kind", ["routes", "steps"])
def test_backward_is_forward_in_a_mirror(kind):
    for problem, downtime, order in random_shops(kind):
        deadlines = np.minimum(problem.due, 30)
        mirrored = {name: [(-end, -start) for start, end in downtime[name]] for name in "AB"}
        plain = first_fit(problem, order[::-1], -deadlines, mirrored)
        assert serial(problem, order[::-1], CONTEXT, deadlines).end.tolist() == plain


@pytest.mark.parametrize("kind", ["routes", "steps"])
def test_justifying_keeps_the_deadlines_that_a_plan_met(kind):
    for problem, _, order in random_shops(kind):
        plan = serial(problem, order, CONTEXT)
        deadlines = problem.completion(plan) + np.arange(len(problem.due)) % 4
        justified = justify(problem, plan.end.argsort(kind="stable"), deadlines, CONTEXT)
        assert problem.violation(justified, deadlines) <= 0


def plain_non_delay(problem, order, downtime):
    ends, free_at = {}, {"A": 0, "B": 0}

    def most_urgent_waiting(place, slot):
        for index in order.tolist():
            since = (
                problem.release[index] if problem.opens_job[index] else ends.get(index - 1, np.inf)
            )
            if index not in ends and step_at(problem, index)[0] == place and since <= slot:
                return index
        return None

    for slot in count():
        while (index := most_urgent_waiting("elsewhere", slot)) is not None:
            ends[index] = slot + step_at(problem, index)[1]
        for name in "AB":
            idle = free_at[name] <= slot and not is_down(downtime, name, slot)
            if idle and (index := most_urgent_waiting(name, slot)) is not None:
                ends[index] = free_at[name] = end_from(slot, step_at(problem, index), downtime)
        if len(ends) == problem.size:
            return [ends[index] for index in range(problem.size)]
    raise AssertionError


@pytest.mark.parametrize("kind", ["routes", "steps"])
def test_a_free_machine_starts_the_most_urgent_operation_that_has_arrived(kind):
    for problem, downtime, order in random_shops(kind):
        plain = plain_non_delay(problem, order, downtime)
        ends = dispatch(problem, order.argsort(), CONTEXT).end
        assert ends.tolist() == plain


@pytest.mark.parametrize("kind", ["routes", "steps"])
def test_a_job_alone_waits_for_nothing_but_downtime(kind):
    for problem, downtime, _ in random_shops(kind):
        reached, plain = problem.release[problem.opens_job].tolist(), []
        for index, job in enumerate(problem.owner):
            reached[job] = end_from(reached[job], step_at(problem, index), downtime)
            plain.append(reached[job])
        assert earliest_times(problem, CONTEXT).end.tolist() == plain


@pytest.mark.parametrize("longest", [1, 6])
def test_jacksons_rule_always_works_on_the_first_operation_that_has_arrived(longest):
    random = Random(22)
    for _ in range(200):
        size = random.randint(1, 8)
        earliest = [random.randint(0, 15) for _ in range(size)]
        length = [random.randint(1, longest) for _ in range(size)]
        left, plain = length.copy(), [0] * size
        for slot in range(max(earliest) + sum(length)):
            if arrived := [n for n in range(size) if left[n] and earliest[n] <= slot]:
                left[arrived[0]] -= 1
                plain[arrived[0]] = slot + 1
        assert preemptive_ends(np.array(earliest), np.array(length), CONTEXT).tolist() == plain


def test_while_the_other_machine_is_down_each_job_supplies_only_its_longest_run():
    start, end = 3, 12
    for problem, _, _ in random_shops("routes"):
        labels = operation_due_dates(problem, np.minimum(problem.due, 30), CONTEXT)
        firsts = np.flatnonzero(problem.opens_job)
        chosen = np.array(sorted(np.flatnonzero(problem.place == 0), key=labels.__getitem__), int)
        earliest = (problem.release[firsts] - firsts)[problem.owner] + np.arange(problem.size)
        plain = []
        for size, last in enumerate(chosen, 1):
            useful = {n for n in chosen[:size] if labels[n] > start and earliest[n] < end}
            supply = 0
            for first, final in zip(firsts, problem.last, strict=True):
                runs = groupby(range(first, final + 1), useful.__contains__)
                supply += max((len(list(run)) for counts, run in runs if counts), default=0)
            plain.append(max(0, min(labels[last], end) - start - supply))
        idle = starved_slots(problem.owner, chosen, earliest[chosen], labels[chosen], (start, end))
        assert idle.tolist() == plain


def long_shop(seed):
    random = Random(seed)
    jobs = [
        Job(
            str(number),
            steps=[(random.choice(PLACES), random.randint(1, 60)) for _ in range(6)],
            due=random.randint(300, 14_000),
            ready=random.choice([0, 0, 200]),
        )
        for number in range(250)
    ]
    problem = as_problem(jobs, {"A": [(5000, 5100)], "B": [(13_000, 13_050)]})
    return problem, dispatch(problem, operation_due_dates(problem, problem.due, CONTEXT), CONTEXT)


def searching(steps):
    efforts = {"tabu_effort": Effort(10**6, 10**6), "max_windows": Effort(6, 6)}
    return SolverContext(params=Parameters(whole_plan_steps=Effort(steps, steps), **efforts))


def assert_workable(problem, plan):
    """A plan that breaks no rule is its own order's serial plan, or later."""
    assert (serial(problem, problem.order_of(plan), CONTEXT).end <= plan.end).all()


@pytest.mark.slow
def test_a_window_search_gains_about_as_much_as_a_search_of_the_whole_plan():
    in_windows = whole = 0
    for seed in range(3):
        problem, plan = long_shop(seed)
        found = local_search(problem, plan, 0, 1, searching(400))
        assert_workable(problem, found)
        in_windows += problem.max_lateness(plan) - problem.max_lateness(found)
        searched = local_search(problem, plan, 0, 1, searching(10**6))
        whole += problem.max_lateness(plan) - problem.max_lateness(searched)
    assert in_windows >= 0.75 * whole > 0


def test_windows_meet_a_few_deadlines_that_a_plan_just_missed():
    problem, plan = long_shop(1)
    completion = problem.completion(plan)
    deadlines = completion + 500
    hurried = completion.argsort()[[40, 120, 200]]
    deadlines[hurried] = completion[hurried] - 40
    repaired = local_search(problem.with_due(deadlines), plan, 0, 1, searching(400))
    assert_workable(problem, repaired)
    assert problem.violation(repaired, deadlines) <= 0
