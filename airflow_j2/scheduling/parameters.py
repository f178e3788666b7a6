"""The solver's tuning, in one private object, so that tests and benchmarks can spend less or more.

An *effort* is counted in work done and never in seconds, so that a retry gives the same plan. Its
unit is to place one step in a plan.

`SolverContext` carries the parameters to each algorithm, together with the means to stop it.
"""

from dataclasses import dataclass, field, fields, replace
from typing import Any, NamedTuple, Self

from airflow_j2.common.control import Control


class Effort(NamedTuple):
    """With the extra `fast` and without it."""

    compiled: int
    interpreted: int


class Prices(NamedTuple):
    """The terms of a plan's cost, in slots of tardiness. Spans are in mean operations."""

    excess: float  # for each slot past a deadline, and one mean operation more
    setup: float  # for each slot of setup
    idle: float  # for each idle slot at the start of the plan
    idle_span: float  # that start
    deviation: float = 0.5  # a completion C deviates by this * sqrt(C * mean operation)
    late: float = 0.0  # mean operations, for a job's chance of being late
    flow: float = 0.0  # for each slot until a job ends
    tolerance: float = 0.0  # for each slot that a job takes of it
    shift: float = 0.0  # for each slot that an operation moves from the previous plan
    shift_span: float = 0.0  # a longer shift costs no more


class Temperatures(NamedTuple):
    """In mean operations."""

    first: float
    last: float


class MoveShares(NamedTuple):
    """How often the annealing makes each kind of move."""

    by_family: float = 0.4  # of all moves, where there are setups
    with_batch: float = 0.4  # of those: the job's neighbours of its family go along
    shift_job: float = 0.35  # of the other moves
    swap_jobs: float = 0.25  # the rest shift one step
    with_machine: float = 0.3  # of those, in a group: the step is tied to one member
    with_linked_jobs: float = 0.5  # of the jobs that move: their parts and assemblies go along


class Attempt(NamedTuple):
    """One try at bringing many jobs on time; see `general.redispatch`."""

    pessimism: float
    width: float
    margin: int


@dataclass(frozen=True, kw_only=True)
class Parameters:
    # The decoder.
    effort_per_pass: int = 300  # what a pass over all steps costs by itself
    effort_per_call: int = 100_000  # of a kernel: half a second in the interpreter at most
    gaps_searched: int = 12
    gap_search_effort: int = 2_000_000  # a single pass may look at more gaps, up to this in all
    short_list: int = 24  # steps, up to which the interpreter's effort is enough

    # Lower bounds. Less effort only weakens them.
    overload_check_effort: int = 100_000  # for one trial lateness
    overload_bisection_effort: int = 400_000
    starvation_effort: int = 2_000_000
    flow_shop_effort: int = 20_000
    edge_finding_effort: int = 1_000_000
    edge_finding_max_steps: int = 5_000  # on longer lists it gains nothing within that effort

    # The search for the least maximum lateness.
    dispatch_effort: Effort = Effort(250_000, 110_000)
    patiences: tuple[int, ...] = (2, 4, 8, 16, 32, 64)  # for keeping a family, in longest setups
    unit_time_search_effort: int = 400_000
    justification_effort: Effort = Effort(700_000, 30_000)
    max_drift: int = 20  # mean operations by which justification may push a job back
    tabu_effort: Effort = Effort(150_000_000, 3_000_000)
    least_share: float = 0.03  # of local search, for a quote or after a previous plan
    tabu_rounds: int = 3  # each is followed by annealing
    tabu_tenure: tuple[int, int] = (6, 14)  # iterations, drawn from this range
    tabu_reach: int = 6  # positions over which every move is tried
    tabu_patience: int = 100  # iterations for each step, without a better plan
    deadline_annealing_effort: Effort = Effort(60_000_000, 600_000)
    job_shop_annealing_share: float = 0.05  # of that, without groups and setups
    deadline_temperatures: Temperatures = Temperatures(1.0, 0.05)
    deadline_prices: Prices = Prices(excess=1.0, setup=0.5, idle=0.0, idle_span=0.0)
    # A plan with more steps is searched in windows, which have these sizes in turn.
    whole_plan_steps: Effort = Effort(2_000, 400)
    window_steps: tuple[int, ...] = (100, 200, 50)  # for each machine, up to `whole_plan_steps`
    window_share: float = 0.02  # of a whole plan's effort
    max_windows: Effort = Effort(12, 3)
    window_lead: float = 0.75  # of a window lies before the critical job's end
    window_gain: int = 10  # longest operations; a greater gap has not arisen within one window
    # Past these sizes CP-SAT spends a usual time limit on presolve alone.
    cpsat_max_steps: int = 5_000
    cpsat_max_booleans: int = 100_000
    cpsat_max_tabulated_slots: int = 10_000_000

    # The secondary objectives on the general path.
    distant_slack: int = 3  # times the backlog: a job with more to spare only fills idle time
    limits_effort: Effort = Effort(200_000, 20_000)  # for each of the two bisections
    trial_share: float = 0.002  # of the search for the least maximum lateness, for each trial
    unit_time_trial_effort: int = 10_000
    level_effort: int = 500_000  # each level of jobs that is settled by itself costs a pass
    redispatch_effort: Effort = Effort(150_000, 50_000)
    attempts: tuple[Attempt, ...] = (
        *(Attempt(pessimism, width, 1) for width in (1, 0) for pessimism in (0, 1)),
        Attempt(1, 1 / 16, 1),
        Attempt(0, 0, 0),
        Attempt(0, 1, 0),
        Attempt(0.5, 1, 0),
        Attempt(0.5, 1, 1),
    )
    last_attempts: tuple[Attempt, ...] = (Attempt(1, 4, 4), Attempt(1, 16, 16))  # if none helped
    # Among one-slot jobs and downtime the estimate is poor, and some seconds of single insertions
    # save a third of the tardy jobs. Among long steps they save few.
    unit_time_insertion_effort: Effort = Effort(12_000_000, 12_000_000)
    insertion_effort: Effort = Effort(200_000, 100_000)
    pull_effort: Effort = Effort(200_000, 30_000)

    # Simulated annealing for the least expected lateness.
    annealing_effort: Effort = Effort(8_000_000, 800_000)
    annealing_full_steps: int = 200  # a list of more steps gets more effort, in proportion
    annealing_moves_per_pair: int = 10  # of steps; more would visit the same plans again
    front_steps: Effort = Effort(1_500, 300)  # of a longer plan, only so many are searched
    least_passes: int = 500  # over those; with less effort they are left as they are
    temperatures: Temperatures = Temperatures(2.5, 0.1)
    temperature_steps: int = 40
    lookahead: int = 4  # steps for each machine, after which a poor move is given up
    move_shares: MoveShares = MoveShares()
    # They were tuned on the benchmarks `floor` and `plant`. At a lower price for an excess, the
    # search stays among plans that cannot be used. Those for flow and tolerance only break ties.
    prices: Prices = Prices(
        excess=50.0,
        setup=2.0,
        idle=0.6,
        idle_span=8.0,
        late=6.0,
        flow=0.001,
        tolerance=0.01,
        shift=0.05,
        shift_span=4.0,
    )
    on_time_before_factor: float = 3  # on the prices for being late
    urgent_factor: float = 10  # on all of a job's cost
    shift_horizon: float = 8  # mean operations, within which a shift has a price
    clear_gain: float = 1.0  # mean operations of cost, for which the previous sequence is given up
    oldest_due: int = -200_000  # an earlier one would add a constant that swamps all other costs

    # The secondary objectives on the exact path. A unit of effort reads 100 entries of slack.
    enumeration_effort: int = 4_000  # 1,024 choices at 200 overloaded times take a millisecond
    reinsertion_effort: int = 100_000
    pull_forward_effort: int = 200_000  # enough to move about 2,000 jobs one by one
    group_pull_effort: int = 10_000

    def scaled(self, factor: float) -> Self:
        """These parameters with every effort multiplied by the factor."""
        efforts: dict[str, Any] = {}
        for name in (each.name for each in fields(self) if each.name.endswith("_effort")):
            effort = getattr(self, name)
            both = Effort(*effort) if isinstance(effort, Effort) else Effort(effort, effort)
            scaled = Effort(*(int(each * factor) for each in both))
            efforts[name] = scaled if isinstance(effort, Effort) else scaled.compiled
        return replace(self, **efforts)


@dataclass(frozen=True)
class SolverContext:
    """What every algorithm is given besides its problem."""

    control: Control = field(default_factory=Control)
    params: Parameters = field(default_factory=Parameters)

    def check(self) -> None:
        """Raises `Cancelled` if the task was stopped."""
        self.control.check()
