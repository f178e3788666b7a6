"""Plans a workload that has been read, with the shop's settings or with others."""

from collections import Counter
from dataclasses import replace

from airflow_j2.pipeline.carry_over import Cause, carry_over
from airflow_j2.pipeline.intake.request import Request
from airflow_j2.pipeline.intake.workload import Workload
from airflow_j2.pipeline.shop_plan import ShopPlan
from airflow_j2.scheduling.parameters import Context
from airflow_j2.scheduling.solver import Options, Solver
from airflow_j2.shop.settings import Shop
from airflow_j2.store.records import PreviousPlan


def solver_options(request: Request) -> Options:
    tolerance = request.shop.tolerance_minutes // (request.shop.slot_minutes or 1)
    return Options(
        fewest_late=request.fewest_late, tolerance=tolerance, time_limit=request.time_limit
    )


class Planner:
    """Solves without a tolerance when it is made. The plans for all tolerances share that work."""

    def __init__(
        self,
        workload: Workload,
        request: Request,
        previous: PreviousPlan | None,
        context: Context,
        *,
        window_cost: bool = True,
    ) -> None:
        self.request, self.context = request, context
        self._workload, self._previous, self._window_cost = workload, previous, window_cost
        self._carried, self._released = None, Counter[Cause]()
        if previous:
            freeze_minutes = request.shop.freeze_minutes
            self._carried, self._released = carry_over(previous, workload, freeze_minutes)
        self._solver = self._solve(workload)

    def _solve(self, workload: Workload) -> Solver:
        options = replace(solver_options(self.request), window_cost=self._window_cost)
        return Solver(workload.jobs, workload.resources, options, self.context, self._carried)

    @property
    def has_gap(self) -> bool:
        return self._solver.has_gap

    def under(self, shop: Shop, time_limit: float, context: Context) -> "Planner":
        """For the same rows and previous plan. It leaves out what the frozen window costs."""
        workload = self._workload if shop is self.request.shop else self._workload.under(shop)
        request = replace(self.request, shop=shop, time_limit=time_limit)
        return Planner(workload, request, self._previous, context, window_cost=False)

    def plan(self, tolerance_minutes: int | None = None) -> ShopPlan:
        """By default with the shop's own tolerance."""
        shop, workload = self.request.shop, self._workload
        if tolerance_minutes is not None:
            shop = shop.model_copy(update={"tolerance_minutes": tolerance_minutes})
        tolerance = shop.tolerance_minutes // (shop.slot_minutes or 1)
        schedule = self._solver.schedule(tolerance)
        while not workload.covers(schedule.makespan):
            workload = workload.beyond(schedule.makespan)
            schedule = self._solve(workload).schedule(tolerance)
        return ShopPlan(
            shop,
            workload,
            schedule,
            has_priorities="priority" in self.request.columns,
            previous=self._previous,
            was_on_time=self._carried.on_time if self._carried else None,
            released_before_solving=self._released,
        )
