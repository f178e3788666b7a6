"""The general path's rules, against reference versions that go slot by slot."""

from dataclasses import replace
from itertools import count, groupby
from random import Random

import numpy as np
import pytest

from airflow_j2 import Job
from airflow_j2.scheduling.general.bounds import Bounds, preemptive_ends, starved_slots
from airflow_j2.scheduling.general.list_scheduling import (
    backward,
    dispatch,
    forward,
    justify,
    non_delay,
)
from airflow_j2.scheduling.general.local_search import improve, repair
from airflow_j2.scheduling.jobs import PLACES
from airflow_j2.scheduling.parameters import Context, Parameters
from airflow_j2.scheduling.problem import earliest_ends
from tests.scheduling.oracle import (
    as_problem,
    end_from,
    is_down,
    random_downtime,
    random_jobs,
    random_step_jobs,
    slots_from,
)

CONTEXT = Context()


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
            turns = random.sample(problem.steps.job.tolist(), problem.size)
            following = [count(first) for first in problem.steps.first.tolist()]
            yield problem, downtime, np.array([next(following[job]) for job in turns])


def step_at(problem, index):
    return PLACES[max(problem.steps.machine[index], -1)], int(problem.steps.length[index])


def first_fit(problem, order, ready, downtime):
    reached, busy, ends = list(ready), set(), [0] * problem.size
    for index in order:
        step, job = step_at(problem, index), problem.steps.job[index]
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
        plain = first_fit(problem, order, problem.release, downtime)
        assert forward(problem, order, CONTEXT).tolist() == plain


@pytest.mark.parametrize("kind", ["routes", "steps"])
def test_backward_is_forward_in_a_mirror(kind):
    for problem, downtime, order in random_shops(kind):
        deadlines = np.minimum(problem.due, 30)
        mirrored = {name: [(-end, -start) for start, end in downtime[name]] for name in "AB"}
        plain = first_fit(problem, order[::-1], -deadlines, mirrored)
        assert (-backward(problem, order, deadlines, CONTEXT)).tolist() == plain


@pytest.mark.parametrize("kind", ["routes", "steps"])
def test_justifying_keeps_the_deadlines_that_a_plan_met(kind):
    for problem, _, order in random_shops(kind):
        ends = forward(problem, order, CONTEXT)
        deadlines = problem.completion(ends) + np.arange(len(problem.due)) % 4
        assert problem.violation(justify(problem, ends, deadlines, CONTEXT), deadlines) <= 0


def plain_non_delay(problem, order, downtime):
    steps, ends, free_at = problem.steps, {}, {"A": 0, "B": 0}

    def most_urgent_waiting(place, slot):
        for index in order.tolist():
            job = steps.job[index]
            since = (
                problem.release[job] if index == steps.first[job] else ends.get(index - 1, np.inf)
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
        assert non_delay(problem, order, CONTEXT).tolist() == plain
        assert dispatch(problem, order, CONTEXT).tolist() == plain


@pytest.mark.parametrize("kind", ["routes", "steps"])
def test_a_job_alone_waits_for_nothing_but_downtime(kind):
    for problem, downtime, _ in random_shops(kind):
        reached, plain = problem.release.tolist(), []
        for index, job in enumerate(problem.steps.job):
            reached[job] = end_from(reached[job], step_at(problem, index), downtime)
            plain.append(reached[job])
        assert earliest_ends(problem.steps, problem.release, problem.resources).tolist() == plain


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
        steps, labels = problem.steps, problem.operation_due_dates(np.minimum(problem.due, 30))
        chosen = np.array(sorted(np.flatnonzero(steps.machine == 0), key=labels.__getitem__), int)
        earliest = problem.release[steps.job] + np.arange(problem.size) - steps.first[steps.job]
        plain = []
        for size, last in enumerate(chosen, 1):
            useful = {n for n in chosen[:size] if labels[n] > start and earliest[n] < end}
            supply = 0
            for first, final in zip(steps.first, steps.last, strict=True):
                runs = groupby(range(first, final + 1), useful.__contains__)
                supply += max((len(list(run)) for counts, run in runs if counts), default=0)
            plain.append(max(0, min(labels[last], end) - start - supply))
        idle = starved_slots(steps, chosen, earliest[chosen], labels[chosen], (start, end))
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
    order = problem.due_date_order(problem.due)
    return problem, dispatch(problem, order, CONTEXT), Bounds(problem, CONTEXT).initial(order).bound


def assert_workable(problem, ends):
    """A plan that breaks no rule is its own order's forward plan, or later."""
    assert (forward(problem, ends.argsort(kind="stable"), CONTEXT) <= ends).all()


def test_a_window_search_gains_about_as_much_as_a_search_of_the_whole_plan():
    only_windows = Context(params=Parameters(search_effort=0))
    no_windows = Context(params=Parameters(window_sizes=(10**6,)))
    in_windows = whole = 0
    for seed in range(3):
        problem, ends, bound = long_shop(seed)
        found = improve(problem, ends, bound, only_windows)
        assert_workable(problem, found)
        in_windows += problem.max_lateness(ends) - problem.max_lateness(found)
        searched = improve(problem, ends, bound, no_windows)
        whole += problem.max_lateness(ends) - problem.max_lateness(searched)
    assert in_windows >= 0.75 * whole > 0


def test_a_repair_meets_a_few_deadlines_that_a_plan_just_missed():
    problem, ends, _ = long_shop(1)
    completion = problem.completion(ends)
    deadlines = completion + 500
    hurried = completion.argsort()[[40, 120, 200]]
    deadlines[hurried] = completion[hurried] - 40
    repaired = repair(problem, ends, deadlines, CONTEXT)
    assert_workable(problem, repaired)
    assert problem.violation(repaired, deadlines) <= 0
