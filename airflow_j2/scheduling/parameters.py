"""The solver's tuning, in one private object, so that tests and benchmarks can spend less or more.

An *effort* is counted in work done and never in seconds, so that a retry gives the same plan. Its
unit is the time to place one one-slot operation in a plan, about a third of a microsecond.

`Context` carries the parameters to each algorithm, together with the means to stop it.
"""

from dataclasses import dataclass, field, fields, replace
from typing import Self

from airflow_j2.common.control import Control


@dataclass(frozen=True, kw_only=True)
class Parameters:
    # Lower bounds. Less effort only weakens them.
    overload_check_effort: int = 100_000  # for one trial lateness
    overload_bisection_effort: int = 400_000
    starvation_effort: int = 2_000_000
    flow_shop_effort: int = 20_000
    edge_finding_effort: int = 1_000_000
    edge_finding_max_steps: int = 5_000  # on longer lists it gains nothing within that effort

    # The search for the least maximum lateness.
    dispatch_effort: int = 100_000
    search_effort: int = 1_200_000
    unit_time_search_effort: int = 400_000
    tabu_max_steps: int = 5_000  # a longer plan is searched in windows
    tabu_tenure: tuple[int, int] = (6, 14)  # iterations, drawn from this range
    tabu_reach: int = 6  # positions over which every move is tried
    tabu_patience: int = 50  # iterations for each operation, without a better plan
    deadline_search_effort: int = 10_000  # for one set of deadlines
    window_effort: int = 400_000
    # In steps. Of those tried on 10,000 and 100,000 operations, these left the smallest gaps.
    window_sizes: tuple[int, ...] = (200, 400, 100)
    # Past these sizes CP-SAT spends a usual time limit on presolve alone.
    cpsat_max_steps: int = 5_000
    cpsat_max_stop_variables: int = 100_000

    # The secondary objectives on the general path.
    limits_effort: int = 200_000  # for each of the two bisections
    level_effort: int = 500_000  # each level of jobs that is settled by itself costs a pass
    redispatch_effort: int = 150_000
    # Among one-slot jobs and downtime the estimate is poor, and some seconds of single insertions
    # save a third of the tardy jobs. Among long steps they save few.
    unit_time_insertion_effort: int = 12_000_000
    insertion_effort: int = 600_000
    justification_effort: int = 200_000

    # Simulated annealing for the least expected lateness.
    annealing_effort: int = 3_000_000
    annealing_moves_per_pair: int = 10  # of operations; more would visit the same plans again
    # The front of a plan, and the slots that it may span. A longer list gets less effort.
    annealing_max_steps: int = 300
    annealing_max_slots: int = 200_000
    temperatures: tuple[float, float] = (2.5, 0.1)  # the first and the last, in mean operations
    # Its costs, in slots of tardiness. They were tuned on the benchmark `floor`.
    deviation_factor: float = 0.5  # a completion C deviates by this * sqrt(C * mean operation)
    late_price: float = 6  # mean operations, for being late at all
    on_time_before_factor: float = 3  # on that price
    urgent_factor: float = 10  # on all of a job's cost
    flow_price: float = 0.001  # for each slot until a job ends; it only breaks ties
    tolerance_price: float = 0.01  # for each slot that a job takes of it, likewise
    # For each slot past a limit, and one mean operation more. At a lower price the search stays
    # among plans that cannot be used.
    limit_price: float = 50
    idle_price: float = 0.6  # for each idle slot at the start of the plan
    idle_span: int = 8  # that start, in mean operations

    # The secondary objectives on the exact path. A unit of effort reads 100 entries of slack.
    enumeration_effort: int = 4_000  # 1,024 choices at 200 overloaded times take a millisecond
    reinsertion_effort: int = 100_000
    pull_forward_effort: int = 200_000  # enough to move about 2,000 jobs one by one
    group_pull_effort: int = 10_000

    def scaled(self, factor: float) -> Self:
        """These parameters with every effort multiplied by the factor."""
        efforts = [f.name for f in fields(self) if f.name.endswith("_effort")]
        return replace(self, **{name: int(getattr(self, name) * factor) for name in efforts})  # type: ignore[arg-type]


@dataclass(frozen=True)
class Context:
    """What every algorithm is given besides its problem."""

    control: Control = field(default_factory=Control)
    params: Parameters = field(default_factory=Parameters)

    def check(self) -> None:
        """Raises `Cancelled` if the task was stopped."""
        self.control.check()
