"""The overtime to propose: `overtime_search` ranks the choices by estimates, and trials decide."""

from typing import NamedTuple

import numpy as np

from airflow_j2.pipeline.planner import Planner
from airflow_j2.pipeline.remedies.overtime_bound import Need, needs
from airflow_j2.pipeline.remedies.overtime_search import NEAR_MISS, Estimate, OvertimeSearch
from airflow_j2.pipeline.remedies.pieces import Pieces, horizon, overtime_setting, possible_pieces
from airflow_j2.pipeline.remedies.trials import Trials, margin_of_noise
from airflow_j2.pipeline.shop_plan import ShopPlan
from airflow_j2.pipeline.why.step_times import PlannedTimes
from airflow_j2.scheduling.arrays import Flags
from airflow_j2.shop.settings import Shop, changed
from airflow_j2.shop.value_parser import Period

# A short list gets more estimates, as each takes less time.
_MIN_ESTIMATES, _MAX_ESTIMATES, _ESTIMATED_STEPS = 32, 100, 3000
_MAX_TRIALS = 3


class Proposal(NamedTuple):
    periods: list[Period]
    planner: Planner  # with full effort, and without CP-SAT
    slots: int
    least_slots: int  # no fewer leave every job on time; 0 if nothing is known
    is_cut_short: bool  # the search ran out of estimates


class _Trial(NamedTuple):
    estimate: Estimate
    planner: Planner
    late_jobs: int


def propose_overtime(plan: ShopPlan, trials: Trials) -> Proposal | None:
    """None if no choice among the possible hours was found to leave fewer jobs late."""
    until, late_jobs = horizon(plan), plan.schedule.late_jobs
    if not len(pieces := possible_pieces(plan.workload, until)):
        return None
    choices, everything = _Choices(plan, pieces, trials), np.ones(len(pieces), bool)
    with_all = trials.estimate(choices.shop(everything))
    estimates = _ESTIMATED_STEPS // len(plan.schedule.jobs.steps)
    search = OvertimeSearch(
        pieces,
        choices.estimate,
        choices.summary(everything, with_all),
        late_jobs,
        max_estimates=min(max(estimates, _MIN_ESTIMATES), _MAX_ESTIMATES),
    )
    search.sample(late_anyway=_due_before(plan, int(pieces.start[0]) + pieces.length))
    if not (trials.is_promising(search.fewest_late) or search.best.may_cure):
        return None
    bound = needs(plan.workload, with_all.workload, pieces, until) or []
    search.reduce(bound, _shortest_first(plan, pieces, bound))
    best = choices.best_trial(search)
    if best.late_jobs >= late_jobs:
        return None
    return Proposal(
        periods=pieces.periods(best.estimate.chosen),
        planner=best.planner,
        slots=best.estimate.slots,
        least_slots=sum(need.slots for need in bound),
        is_cut_short=search.is_exhausted,
    )


class _Choices:
    """Plans with a choice among the pieces."""

    def __init__(self, plan: ShopPlan, pieces: Pieces, trials: Trials) -> None:
        assert plan.workload.calendar
        self._plan, self._pieces, self._trials = plan, pieces, trials
        self._zone = plan.workload.calendar.zone

    def shop(self, chosen: Flags) -> Shop:
        shop = self._plan.shop
        return changed(shop, overtime_setting(shop, self._pieces.periods(chosen), self._zone))

    def estimate(self, chosen: Flags) -> Estimate:
        return self.summary(chosen, self._trials.estimate(self.shop(chosen)))

    def summary(self, chosen: Flags, plan: ShopPlan) -> Estimate:
        may_cure = (plan.schedule.lower_bound or 0) <= 0
        return Estimate(chosen, self._pieces.worked_in(plan), plan.schedule.late_jobs, may_cure)

    def best_trial(self, search: OvertimeSearch) -> _Trial:
        """Tries the best estimate, and then bisects: more hours if it fails, fewer if it cures."""
        finalists = search.finalists()
        trials: list[_Trial] = []
        may_cure = any(each.may_cure for each in finalists)
        goal = 0 if may_cure and search.fewest_late <= NEAR_MISS else search.target
        low, high = 0, len(finalists)
        index = next(at for at, each in enumerate(finalists) if each is search.best)
        while low < high and len(trials) < _MAX_TRIALS:
            planner = self._trials.without_cpsat(self.shop(finalists[index].chosen))
            trials.append(_Trial(finalists[index], planner, planner.plan().schedule.late_jobs))
            low, high = (low, index) if trials[-1].late_jobs <= goal else (index + 1, high)
            is_last_chance = high == len(finalists) and len(trials) == _MAX_TRIALS - 1
            index = high - 1 if is_last_chance else (low + high) // 2
        fewest = min(trial.late_jobs for trial in trials)
        fewest += margin_of_noise(fewest, self._plan.schedule.late_jobs)
        enough = (trial for trial in trials if trial.late_jobs <= fewest)
        return min(enough, key=lambda trial: trial.estimate.slots)


def _due_before(plan: ShopPlan, time: int) -> int:
    """How many jobs are due before this time, and late even with the shop to themselves."""
    (due, known), jobs = plan.due_times, plan.schedule.jobs
    hopeless = np.where(jobs.running, 0, jobs.ready) + jobs.steps.slots > jobs.due
    return int(np.count_nonzero(plan.schedule.late & hopeless & known & (due < time)))


def _shortest_first(plan: ShopPlan, pieces: Pieces, bound: list[Need]) -> list[int]:
    """The machines on offer: by their need, and then by how long late jobs and parts are there."""
    schedule, steps = plan.schedule, plan.schedule.jobs.steps
    matters = schedule.late.copy()
    matters[schedule.jobs.links.part] = True
    stay = (schedule.step_end - PlannedTimes(schedule).arrival) * matters[steps.job]

    def shortage(machine: int) -> tuple[int, int]:
        need = sum(slots for own, slots in bound if machine in pieces.machine[own])
        return need, int(stay.sum(where=schedule.step_machine == machine))

    return sorted(np.unique(pieces.machine).tolist(), key=shortage, reverse=True)
