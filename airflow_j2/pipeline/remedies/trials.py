"""Plans for the same rows, start and previous plan as a run's, but with other settings.

An *estimate* is made with little effort, and serves to choose the settings. A *trial* is the plan
that a run with those settings would make, and gives a remedy's figures.
"""

from dataclasses import replace
from functools import cached_property
from math import isqrt

from airflow_j2.pipeline.planner import Planner
from airflow_j2.pipeline.shop_plan import ShopPlan
from airflow_j2.scheduling.search import cpsat
from airflow_j2.shop.settings import Shop

_ESTIMATE_EFFORT = 0.02  # of a plan's
_FEW_LATE = 10  # up to so many late jobs, estimates differ too little to allow for it


def margin_of_noise(late_jobs: int, without_remedy: int) -> int:
    """By how many late jobs estimates may differ by chance; never much of the remedy's gain."""
    return min(isqrt(max(late_jobs - _FEW_LATE, 0)), max(without_remedy - late_jobs, 0) // 4)


class Trials:
    def __init__(self, planner: Planner, plan: ShopPlan) -> None:
        self._planner, self._plan = planner, plan
        context = planner.context
        self._little_effort = replace(context, params=context.params.scaled(_ESTIMATE_EFFORT))
        self._has_used_cpsat = False

    def estimate(self, shop: Shop) -> ShopPlan:
        return self._planner.with_shop(shop, 0, self._little_effort).plan()

    @cached_property
    def estimator(self) -> Planner:
        """With the run's own settings. Its estimates for all tolerances share most of the work."""
        return self._planner.with_shop(self._plan.shop, 0, self._little_effort)

    def is_promising(self, estimated_late_jobs: int) -> bool:
        """An estimate may be worse than the plan for want of effort, with or without a remedy."""
        if estimated_late_jobs < self._plan.schedule.late_jobs:
            return True
        return estimated_late_jobs < self._estimated_without_remedy

    @cached_property
    def _estimated_without_remedy(self) -> int:
        return self.estimator.plan().schedule.late_jobs

    def without_cpsat(self, shop: Shop) -> Planner:
        return self._planner.with_shop(shop, 0, self._planner.context)

    def as_the_run(self, planner: Planner) -> Planner | None:
        """A planner from `without_cpsat`, or a new one if the run would have called CP-SAT.

        Only one trial gets CP-SAT's time limit. None for any later one that would need it.
        """
        time_limit = self._planner.request.time_limit
        if not (planner.has_gap and time_limit and cpsat.is_installed()):
            return planner
        if self._has_used_cpsat:
            return None
        self._has_used_cpsat = True
        return self._planner.with_shop(planner.request.shop, time_limit, planner.context)
