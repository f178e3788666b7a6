"""How long a search may go on. Effort is counted in passes and not seconds, so results repeat."""

from airflow_j2.scheduling.problem import Problem

# Measured in one-slot operations placed: what a pass costs by itself, and a step of any length.
_PER_PASS, _PER_LONG_STEP = 300, 3


def affordable_passes(problem: Problem, effort: int) -> int:
    """How many passes over the problem cost as much as placing `effort` one-slot operations."""
    return effort // (problem.size * (1 if problem.one_slot else _PER_LONG_STEP) + _PER_PASS)
