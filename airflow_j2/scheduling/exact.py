"""The proven class: alternating jobs, all ready together, and machines that stop only together."""

import numpy as np

from airflow_j2.control import Control
from airflow_j2.scheduling.arrays import Ints
from airflow_j2.scheduling.bottleneck import Bottleneck
from airflow_j2.scheduling.brucker import list_schedule
from airflow_j2.scheduling.capacity import Shortfall, shortfall
from airflow_j2.scheduling.downtime import Stops
from airflow_j2.scheduling.on_time import choose_deadlines
from airflow_j2.scheduling.problem import Problem


def standstill(problem: Problem) -> Stops | None:
    """The time to cut from the axis, or None if jobs or routes are outside the class.

    Downtime of one machine is ignored here: see `collides`.
    """
    if not problem.alternates:
        return None
    stops = problem.downtime[0] & problem.downtime[1]
    if last_ready := int(problem.ready.max()):
        stops |= Stops([(0, int(problem.ready.min()))])
        if stops.cut(np.array([last_ready]))[0] > 0:
            return None
    return stops


def collides(problem: Problem, slots: Ints) -> bool:
    return any(
        stops and stops.covers(slots[problem.machine == machine]).any()
        for machine, stops in enumerate(problem.downtime)
    )


def optimum(problem: Problem, stops: Stops) -> Bottleneck:
    """The least maximum lateness and its proof, found without making a plan."""
    proof = shortfall(problem, problem.due)
    target = proof.slots
    best = _bottleneck(problem, stops, problem.due, proof, target)
    if not stops:
        return best
    # Lateness counts real slots, so the deadlines on the cut axis depend on the target.
    # A target that is s slots short rules out the next s - 1 too, and s more usually suffices.
    step, enough = 0, None
    while enough is None or target < enough:
        trial = target + step if enough is None else (target + enough - 1) // 2
        deadlines = stops.cut(problem.due + trial)
        proof = shortfall(problem, deadlines)
        if proof.slots <= 0:
            enough = trial
        else:
            target, step = trial + proof.slots, 2 * step + (trial > best.bound + problem.base)
    deadlines = stops.cut(problem.due + target - 1)
    return _bottleneck(problem, stops, deadlines, shortfall(problem, deadlines), target)


def _bottleneck(
    problem: Problem, stops: Stops, deadlines: Ints, proof: Shortfall, target: int
) -> Bottleneck:
    bound = target - problem.base
    if proof.machine is None:
        shares = np.zeros_like(problem.count)
        shares[proof.job] = problem.count[proof.job]
        finish = stops.finish(0, int(shares[proof.job]))
        due = int(problem.due[proof.job]) + problem.base
        return Bottleneck("job", bound, shares, by=due, finish=finish)
    reached = (proof.label - deadlines + problem.count).clip(0, problem.count)
    shares = (reached + (problem.first == proof.machine)) >> 1
    finish = stops.finish(0, proof.label + proof.slots)
    # The label of each job's last operation among them, by its real due slot.
    labels = problem.due - problem.count + 2 * shares - (problem.first == proof.machine)
    if not stops or finish - int(labels[shares > 0].max()) == target:
        return Bottleneck("machine", bound, shares, proof.machine, 0, finish - bound, finish)
    by = stops.finish(0, proof.label)
    return Bottleneck("machine", bound, shares, proof.machine, 0, by, finish, bound - 1)


def plan(
    problem: Problem, stops: Stops, target: int, promised: Ints | None, control: Control
) -> Ints:
    """A plan that meets the target, with few jobs ending after their `promised` slot."""
    deadlines = stops.cut(problem.due + target)
    if promised is not None:
        early = stops.cut(promised)
        early = np.where((early >= problem.count) & (early < deadlines), early, deadlines)
        deadlines = choose_deadlines(problem, early, deadlines, control)
    return stops.uncut(list_schedule(problem, deadlines, control))
