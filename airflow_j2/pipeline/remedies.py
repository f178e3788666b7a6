"""What would make fewer jobs late: overtime, a tolerance, or no frozen window.

A remedy is a change of the shop's settings. *Estimates*, which are plans made with little effort,
choose the settings. A *trial* then plans with them just as the run would, and gives the figures.
`remedy_wording` puts them in a sentence.
"""

import logging
from bisect import bisect_left
from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from airflow_j2.common.control import Cancelled
from airflow_j2.pipeline import remedy_wording
from airflow_j2.pipeline.overtime import (
    OvertimeSearch,
    Piece,
    as_periods,
    horizon,
    lower_bound,
    overtime_setting,
    possible_pieces,
)
from airflow_j2.pipeline.shop_plan import Planner, ShopPlan
from airflow_j2.scheduling.check import verify
from airflow_j2.scheduling.general import cpsat
from airflow_j2.shop.calendar import as_datetime
from airflow_j2.shop.settings import Shop, changed
from airflow_j2.shop.shifts import merged
from airflow_j2.store.records import DelayedJob, Remedy, RemedyKind

log = logging.getLogger(__name__)

MAX_STEPS = 2000  # a longer list gets no remedies, since each costs about as much as its plan
_ESTIMATE_EFFORT = 0.02  # of a plan's; of 30 to 60 jobs, up to three more are then late
# Estimates for the least overtime; a tolerance gets a third as many.
# A short list gets more of them, as each takes less time.
_MIN_ESTIMATES, _MAX_ESTIMATES, _ESTIMATED_STEPS = 16, 60, 1500
_NOISE = 1  # late jobs, by which two estimates may differ by chance


def find_remedies(planner: Planner, plan: ShopPlan) -> list[Remedy] | None:
    """Those that help, the best first. None if they were not sought, or the search failed."""
    if not plan.schedule.late_jobs:
        return []
    if not plan.workload.calendar or len(plan.schedule.jobs.steps) > MAX_STEPS:
        return None
    planner.context.control.stage("Looking for remedies")
    search, failed = _Search(planner, plan), False
    found: list[tuple[ShopPlan, Remedy]] = []
    for kind in (search.overtime, search.tolerance, search.unfreeze):
        try:
            found += kind()
        except Cancelled:
            raise
        except Exception:
            log.warning(
                "The search for the remedy %r failed. The plan is not affected.",
                kind.__name__,
                exc_info=True,
            )
            failed = True
    if failed and not found:
        return None
    return [remedy for _, remedy in sorted(found, key=lambda each: _cost(each[0]))]


def _cost(plan: ShopPlan) -> tuple[int, int]:
    """Late jobs, and then the longest delay on the clock, since overtime changes the slots."""
    due, known = plan.due_times
    return plan.schedule.late_jobs, int((plan.completion_times - due)[known].max(initial=0))


_Found = Iterator[tuple[ShopPlan, Remedy]]


class _Search:
    def __init__(self, planner: Planner, plan: ShopPlan) -> None:
        assert plan.workload.calendar
        self._planner, self._plan, self._calendar = planner, plan, plan.workload.calendar
        self._shop, self._late_jobs = plan.shop, plan.schedule.late_jobs
        self._slot_minutes = self._calendar.length // 60
        context = planner.context
        self._little_effort = replace(context, params=context.params.scaled(_ESTIMATE_EFFORT))
        estimates = _ESTIMATED_STEPS // len(plan.schedule.jobs.steps)
        self._estimates = min(max(estimates, _MIN_ESTIMATES), _MAX_ESTIMATES)
        self._time_limit_spent = False  # by CP-SAT, in an earlier trial

    def overtime(self) -> _Found:
        if not self._shop.possible_overtime:
            return
        until = horizon(self._plan)
        if not (pieces := possible_pieces(self._plan.workload, until)):
            return
        with_all = self._estimate(self._with_overtime(pieces))
        fewest = with_all.schedule.late_jobs
        if not self._is_promising(fewest):
            return
        needs = (
            None if fewest else lower_bound(self._plan.workload, with_all.workload, pieces, until)
        )

        def is_enough(some: list[Piece]) -> bool:
            return self._estimate(self._with_overtime(some)).schedule.late_jobs <= fewest

        chosen = OvertimeSearch(pieces, needs or (0, 0), is_enough, self._estimates).run()
        shop = self._with_overtime(chosen)
        trial = (None if fewest else self._short_trial(shop)) or self._trial(shop)
        if trial and trial.schedule.late_jobs < self._late_jobs:
            at_bound = needs is not None and sum(needs) == len(chosen)
            text = remedy_wording.overtime(
                as_periods(chosen),
                self._shop.machines,
                self._effect(trial),
                self._calendar.zone,
                is_proven_least=at_bound and not trial.schedule.late_jobs,
            )
            settings = overtime_setting(self._shop, chosen, self._calendar.zone)
            yield self._remedy("overtime", settings, trial, text)

    def tolerance(self) -> _Found:
        if not self._planner.request.fewest_late:
            return
        to_beat = self._late_jobs
        for slots in self._promising_tolerances():
            trial = self._planner.plan(slots * self._slot_minutes)
            if trial.schedule.late_jobs < to_beat:
                to_beat = trial.schedule.late_jobs
                yield self._tolerance_remedy(trial)

    def unfreeze(self) -> _Found:
        if not self._plan.schedule.window.kept:
            return
        settings = {"freeze_minutes": 0}
        shop = changed(self._shop, settings)
        estimate = self._estimate(shop)
        if not (self._helps(estimate) or self._is_promising(estimate.schedule.late_jobs)):
            return
        if (trial := self._trial(shop)) and self._helps(trial):
            text = remedy_wording.unfreeze(self._effect(trial))
            yield self._remedy("unfreeze", settings, trial, text)

    def _helps(self, other: ShopPlan) -> bool:
        """Fewer jobs are late, or the same jobs with a shorter longest delay."""
        same_jobs = np.array_equal(other.schedule.late, self._plan.schedule.late)
        fewer = other.schedule.late_jobs < self._late_jobs
        return fewer or (same_jobs and _cost(other) < _cost(self._plan))

    def _is_promising(self, estimated_late_jobs: int) -> bool:
        """An estimate may be worse than the plan for want of effort, but then so is `_baseline`."""
        if estimated_late_jobs < self._late_jobs:
            return True
        return estimated_late_jobs < self._baseline.schedule.late_jobs - _NOISE

    def _estimate(self, shop: Shop) -> ShopPlan:
        return self._planner.with_shop(shop, 0, self._little_effort).plan()

    @cached_property
    def _estimator(self) -> Planner:
        return self._planner.with_shop(self._shop, 0, self._little_effort)

    @cached_property
    def _baseline(self) -> ShopPlan:
        """The estimate with which to compare other estimates."""
        return self._estimator.plan()

    def _trial(self, shop: Shop) -> ShopPlan | None:
        """Once CP-SAT has used up its time limit, a trial that would need it again is given up."""
        time_limit = self._planner.request.time_limit
        seconds = 0 if self._time_limit_spent else time_limit
        planner = self._planner.with_shop(shop, seconds, self._planner.context)
        if planner.has_gap and time_limit and cpsat.is_installed():
            if self._time_limit_spent:
                log.info("A remedy is left untried, since it would need CP-SAT's time limit again.")
                return None
            self._time_limit_spent = True
        return planner.plan()

    def _short_trial(self, shop: Shop) -> ShopPlan | None:
        """Without the last and longest search, if that could change neither of the figures."""
        if shop.tolerance_minutes:
            return None
        context = self._planner.context
        context = replace(context, params=replace(context.params, annealing_effort=0))
        planner = self._planner.with_shop(shop, 0, context)
        trial = planner.plan()
        return None if planner.has_gap or trial.schedule.late_jobs else trial

    def _with_overtime(self, pieces: list[Piece]) -> Shop:
        return changed(self._shop, overtime_setting(self._shop, pieces, self._calendar.zone))

    def _working_day(self) -> int:
        """The slots of the longest day of the week."""
        days = (merged(a + b) for a, b in zip(*self._calendar.hours.weeks, strict=True))
        minutes = max(sum(end - start for start, end in shifts) for shifts in days)
        return max(minutes // self._slot_minutes, 1)

    def _promising_tolerances(self) -> Iterator[int]:
        """In slots: a working day, and then the least that saves as many jobs as any."""

        def late_jobs(slots: int) -> int:
            return self._estimator.plan(slots * self._slot_minutes).schedule.late_jobs

        least = self._shop.tolerance_minutes // self._slot_minutes
        with_a_day = None
        if (day := self._working_day()) > least:
            least, with_a_day = day, late_jobs(day)
            if self._is_promising(with_a_day):
                yield day
        # With twice the plan's length, any job can wait for all the others.
        unlimited = self._estimator.plan(2 * self._plan.schedule.makespan * self._slot_minutes)
        fewest, limits = unlimited.schedule.late_jobs, self._estimator.plan(0).schedule.limits
        assert limits
        taken = int((unlimited.schedule.completion - limits.deadlines).max())
        saves_more = with_a_day is None or fewest < with_a_day
        if taken > least and saves_more and self._is_promising(fewest):
            step = -(-(taken - least) // 2 ** (self._estimates // 3))
            choices = range(taken, least, -step)[::-1]
            yield choices[bisect_left(choices[:-1], True, key=lambda t: late_jobs(t) <= fewest)]

    def _tolerance_remedy(self, trial: ShopPlan) -> tuple[ShopPlan, Remedy]:
        minutes = trial.shop.tolerance_minutes
        text = remedy_wording.tolerance(minutes, self._effect(trial), self._calendar.zone)
        return self._remedy("tolerance", {"tolerance_minutes": minutes}, trial, text)

    def _remedy(
        self, kind: RemedyKind, settings: dict[str, Any], trial: ShopPlan, text: str
    ) -> tuple[ShopPlan, Remedy]:
        schedule = trial.schedule
        verify(schedule)
        assert schedule.max_lateness is not None
        return trial, Remedy(
            kind=kind,
            settings=settings,
            late_jobs=schedule.late_jobs,
            max_lateness=schedule.max_lateness,
            text=text,
            delayed_jobs=self._delayed(trial),
        )

    def _effect(self, trial: ShopPlan) -> remedy_wording.Effect:
        return remedy_wording.Effect(
            late_jobs=trial.schedule.late_jobs,
            saved_jobs=self._late_jobs - trial.schedule.late_jobs,
            saved_seconds=_cost(self._plan)[1] - _cost(trial)[1],
            delayed_jobs=self._delayed(trial),
        )

    def _delayed(self, trial: ShopPlan) -> list[DelayedJob]:
        """The jobs that are late in the trial, and end later than in the plan; the most first."""
        delay = trial.completion_times - self._plan.completion_times
        jobs = np.flatnonzero(trial.schedule.late & (delay > 0))
        ends, zone = trial.completion_times.tolist(), self._calendar.zone
        return [
            DelayedJob(
                job_id=trial.schedule.jobs.ids[job],
                label=trial.workload.labels[job] if trial.workload.labels else None,
                completes_at=as_datetime(ends[job]).astimezone(zone).isoformat(),
                newly_late=not self._plan.schedule.late[job],
            )
            for job in jobs[np.argsort(-delay[jobs], kind="stable")].tolist()
        ]
