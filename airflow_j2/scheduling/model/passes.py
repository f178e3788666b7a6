"""Whole passes of the decoder over a problem, for code that works on arrays."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from airflow_j2.scheduling.arrays import CHUNK, Ints
from airflow_j2.scheduling.model import decoder, unit_time
from airflow_j2.scheduling.model.compiled import Backend, is_available
from airflow_j2.scheduling.model.decoder import ANY_MACHINE, NEVER, Plan
from airflow_j2.scheduling.model.problem import Feature, Problem, copy_of
from airflow_j2.scheduling.parameters import Effort, SolverContext


class Times(NamedTuple):
    """Per step. A start counts the stops that the step may have to wait for."""

    start: Ints
    end: Ints


def affordable(problem: Problem, effort: Effort, context: SolverContext) -> int:
    """By what is installed. A short list gains nothing from Numba, and need not import it."""
    is_short = problem.size <= context.params.short_list
    return effort.interpreted if is_short or not is_available() else effort.compiled


def passes_for(problem: Problem, effort: Effort, context: SolverContext) -> int:
    """How many times this effort can place all the steps. One-slot lists have a quick way."""
    units = effort.compiled if problem.one_slot else affordable(problem, effort, context)
    return units // (problem.size + context.params.effort_per_pass)


def serial(
    problem: Problem, order: Ints, context: SolverContext, deadlines: Ints | None = None
) -> Plan:
    """Each step in turn takes the first gap that holds it.

    With `deadlines`, time runs backwards from them: `order` begins with the last steps, release
    dates are ignored, and a step's `end` is minus its start.
    """
    choice = np.full(problem.size, ANY_MACHINE)
    return in_sequence(problem, order, choice, context, kept=0, deadlines=deadlines)


def in_sequence(
    problem: Problem,
    order: Ints,
    machine: Ints,
    context: SolverContext,
    *,
    kept: int | None = None,
    deadlines: Ints | None = None,
) -> Plan:
    """The semi-active plan with these machines and this sequence on each.

    Only the first `kept` steps of `order` keep their sequence; the others take the gaps.
    """
    if problem.one_slot:  # an operation that takes an earlier gap then delays no other
        return unit_time.serial(problem, order, deadlines, context)
    params, backend = context.params, Backend(problem.size, context)
    kept, model = len(order) if kept is None else kept, problem.model(backend, deadlines)
    gaps = max(params.gaps_searched, params.gap_search_effort // max(1, len(order) - kept))
    timelines = backend.load(problem.empty_timelines(model, gaps))
    plan = backend.load(problem.empty_plan())
    arguments = (model, timelines, plan, backend.load(order), backend.load(machine))
    _in_chunks(backend, decoder.decode_in_sequence, arguments, 0, kept)
    _in_chunks(backend, decoder.decode, arguments, kept, len(order))
    return copy_of(plan)


def earliest_times(problem: Problem, context: SolverContext, release: Ints | None = None) -> Times:
    """If no step had to queue. `release` replaces the steps' own."""
    backend = Backend(problem.size, context)
    model = problem.model(backend)
    if release is not None:
        model = model._replace(release=backend.load(release))
    return _alone(problem, model, np.arange(problem.size), backend)


def latest_times(
    problem: Problem, deadlines: Ints, context: SolverContext, latest_end: Ints | None = None
) -> Times:
    """The same backwards from the jobs' deadlines, or from a `latest_end` for each step."""
    backend = Backend(problem.size, context)
    model = problem.model(backend, deadlines)
    if latest_end is not None:
        model = model._replace(release=backend.load(-latest_end))
    mirrored = _alone(problem, model, np.arange(problem.size)[::-1], backend)
    return Times(-mirrored.end, -mirrored.start)


def operation_due_dates(problem: Problem, deadlines: Ints, context: SolverContext) -> Ints:
    """Per step: the earliest deadline that waits for it, less the slots of the steps between.

    Unlike a latest end it counts no stops, and so it moves in step with the deadlines.
    """
    own, slots = problem.per_step(deadlines, NEVER), problem.min_slots
    if Feature.LINKS not in problem.features and problem.size:  # then no kernel is needed
        so_far, job = slots.cumsum(), problem.opens_job.cumsum() - 1
        last = np.append(np.flatnonzero(problem.opens_job)[1:], problem.size)[job] - 1
        dates: Ints = own[last] - (so_far[last] - so_far)
        return dates
    return slots - longest_path_from(problem, -own, slots, context)


def longest_path_from(problem: Problem, values: Ints, weight: Ints, context: SolverContext) -> Ints:
    """Per step: its weight, plus the greatest of its value and the results of its successors."""
    backend = Backend(problem.size, context)
    model = problem.model(backend, problem.due)._replace(release=backend.load(values))
    return _longest_paths(problem, model, weight, np.arange(problem.size)[::-1], backend)


def longest_path_to(problem: Problem, values: Ints, weight: Ints, context: SolverContext) -> Ints:
    """The same with its predecessors."""
    backend = Backend(problem.size, context)
    model = problem.model(backend)._replace(release=backend.load(values))
    return _longest_paths(problem, model, weight, np.arange(problem.size), backend)


def _longest_paths(
    problem: Problem, model: decoder.Model, weight: Ints, order: Ints, backend: Backend
) -> Ints:
    plan = backend.load(problem.empty_plan())
    arguments = (model, plan, backend.load(weight), backend.load(order))
    _in_chunks(backend, decoder.longest_paths, arguments, 0, problem.size)
    return np.asarray(plan.end, np.int64)


def _alone(problem: Problem, model: decoder.Model, order: Ints, backend: Backend) -> Times:
    plan, ready = backend.load(problem.empty_plan()), backend.load(np.zeros_like(order))
    arguments = (model, plan, ready, backend.load(order))
    _in_chunks(backend, decoder.decode_alone, arguments, 0, problem.size)
    return Times(np.asarray(ready, np.int64), np.asarray(plan.end, np.int64))


def _in_chunks(
    backend: Backend, function: Callable[..., None], arguments: tuple[Any, ...], low: int, high: int
) -> None:
    for start in range(low, high, CHUNK):
        backend.run(function, *arguments, start, min(start + CHUNK, high))
