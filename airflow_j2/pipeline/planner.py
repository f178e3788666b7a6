"""Gives the solver a workload and what the previous plan asks of it, and makes a `ShopPlan`."""

from collections import Counter
from dataclasses import replace

from airflow_j2.pipeline.carry_over import Cause, carry_over
from airflow_j2.pipeline.intake.query_header import declared_columns
from airflow_j2.pipeline.intake.request import Request
from airflow_j2.pipeline.intake.workload import Workload
from airflow_j2.pipeline.shop_plan import ShopPlan
from airflow_j2.scheduling.parameters import SolverContext
from airflow_j2.scheduling.setups import Family
from airflow_j2.scheduling.solver import Solver
from airflow_j2.scheduling.task import Options
from airflow_j2.shop.settings import Shop
from airflow_j2.store.records import PreviousPlan


def _tolerance_slots(shop: Shop) -> int:
    return shop.tolerance_minutes // (shop.slot_minutes or 1)


def solver_options(request: Request) -> Options:
    tolerance = _tolerance_slots(request.shop)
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
        context: SolverContext,
        *,
        window_cost: bool = True,
    ) -> None:
        self.request, self.context = request, context
        self._workload, self._previous, self._window_cost = workload, previous, window_cost
        self._carried, self._released = None, Counter[Cause]()
        self._families: dict[int, Family] = {}
        if previous:
            carried = carry_over(previous, workload, request.shop.freeze_minutes)
            self._carried, self._released, self._families = carried
        self._solver = self._solve(workload)

    def _solve(self, workload: Workload) -> Solver:
        options = replace(solver_options(self.request), window_cost=self._window_cost)
        setups = replace(workload.resources.setups, initial=self._families)
        resources = replace(workload.resources, setups=setups)
        return Solver(workload.jobs, resources, options, self.context, self._carried)

    @property
    def has_gap(self) -> bool:
        return self._solver.has_gap

    def with_shop(self, shop: Shop, time_limit: float, context: SolverContext) -> "Planner":
        """For the same rows and previous plan. It leaves out what the frozen window costs."""
        workload = self._workload if shop is self.request.shop else self._workload.with_shop(shop)
        request = replace(self.request, shop=shop, time_limit=time_limit)
        return Planner(workload, request, self._previous, context, window_cost=False)

    def plan(self, tolerance_minutes: int | None = None) -> ShopPlan:
        """By default with the shop's own tolerance."""
        shop, workload = self.request.shop, self._workload
        if tolerance_minutes is not None:
            shop = shop.model_copy(update={"tolerance_minutes": tolerance_minutes})
        tolerance = _tolerance_slots(shop)
        schedule = self._solver.schedule(tolerance)
        while not workload.covers(schedule.makespan):
            workload = workload.beyond(schedule.makespan)
            schedule = self._solve(workload).schedule(tolerance)
        return ShopPlan(
            shop,
            workload,
            schedule,
            has_priorities="priority" in self.request.columns,
            declared_columns=frozenset(declared_columns(self.request.jobs.sql)),
            previous=self._previous,
            was_on_time=self._carried.on_time if self._carried else None,
            released_before_solving=self._released,
        )
