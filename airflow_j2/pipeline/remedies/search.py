"""What would make fewer jobs late: overtime, a tolerance, or no frozen window.

A remedy is a change of the shop's settings. `trials` plans with them, and `sentences` puts the
figures in a sentence.
"""

import logging
from bisect import bisect_left
from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from airflow_j2.common.control import Cancelled
from airflow_j2.pipeline.planner import Planner
from airflow_j2.pipeline.remedies import sentences
from airflow_j2.pipeline.remedies.effect import Effect
from airflow_j2.pipeline.remedies.overtime import propose_overtime
from airflow_j2.pipeline.remedies.pieces import overtime_setting
from airflow_j2.pipeline.remedies.trials import Trials, margin_of_noise
from airflow_j2.pipeline.shop_plan import ShopPlan
from airflow_j2.scheduling.check import verify
from airflow_j2.shop.settings import changed
from airflow_j2.shop.shifts import merged
from airflow_j2.store.records import Remedy, RemedyKind

log = logging.getLogger(__name__)

MAX_STEPS = 2000  # a longer list gets no remedies, since each costs a few times as much as its plan
_TOLERANCES = 256  # that a bisection tells apart, in eight estimates

_Found = Iterator[tuple[Effect, Remedy]]


def with_remedies(planner: Planner, plan: ShopPlan) -> ShopPlan:
    """The plan with the remedies that help, the best first, and the reason for any omission."""
    if not plan.schedule.late_jobs:
        return replace(plan, remedies=[])
    if not plan.workload.calendar:
        return plan
    if (steps := len(plan.schedule.jobs.steps)) > MAX_STEPS:
        return replace(plan, remedies_skipped=sentences.too_long(steps, MAX_STEPS))
    planner.context.control.stage("Looking for remedies")
    search, failed = _Search(planner, plan), False
    found: list[tuple[Effect, Remedy]] = []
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
            search.omissions.append(sentences.failed(kind.__name__))
            failed = True
    remedies = [remedy for _, remedy in sorted(found, key=lambda each: each[0].rank)]
    return replace(
        plan,
        remedies=None if failed and not found else remedies,
        remedies_skipped=" ".join(search.omissions) or None,
    )


class _Search:
    def __init__(self, planner: Planner, plan: ShopPlan) -> None:
        assert plan.workload.calendar
        self._planner, self._plan, self._calendar = planner, plan, plan.workload.calendar
        self._shop, self._trials = plan.shop, Trials(planner, plan)
        self._slot_minutes = self._calendar.length // 60
        self.omissions: list[str] = []

    def overtime(self) -> _Found:
        if not self._shop.possible_overtime:
            return
        if not (proposal := propose_overtime(self._plan, self._trials)):
            return
        effect = self._trial("overtime", proposal.planner)
        if effect and effect.saved_jobs > 0:
            settings = overtime_setting(self._shop, proposal.periods, self._calendar.zone)
            text = sentences.overtime(proposal, effect)
            yield self._remedy("overtime", settings, effect, text)

    def tolerance(self) -> _Found:
        if not self._planner.request.fewest_late:
            return
        found: list[Effect] = []
        for slots in self._promising_tolerances(found):
            effect = Effect(self._plan, self._planner.plan(slots * self._slot_minutes))
            if effect.saved_jobs > 0 and not any(other.is_as_good_as(effect) for other in found):
                found.append(effect)
                settings = {"tolerance_minutes": effect.trial.shop.tolerance_minutes}
                yield self._remedy("tolerance", settings, effect, sentences.tolerance(effect))

    def unfreeze(self) -> _Found:
        if not self._plan.schedule.window.kept:
            return
        settings = {"freeze_minutes": 0}
        shop = changed(self._shop, settings)
        estimate = Effect(self._plan, self._trials.estimate(shop))
        if not (estimate.helps or self._trials.is_promising(estimate.late_jobs)):
            return
        effect = self._trial("unfreeze", self._trials.without_cpsat(shop))
        if effect and effect.helps:
            yield self._remedy("unfreeze", settings, effect, sentences.unfreeze(effect))

    def _trial(self, kind: RemedyKind, without_cpsat: Planner) -> Effect | None:
        if planner := self._trials.as_the_run(without_cpsat):
            return Effect(self._plan, planner.plan())
        self.omissions.append(sentences.needs_cpsat_again(kind))
        return None

    def _promising_tolerances(self, found: list[Effect]) -> Iterator[int]:
        """In slots: a working day, and then the least that saves as many jobs as any.

        If all that are `found` by then delay an urgent job, also the most that does not.
        """
        own, day = self._shop.tolerance_minutes // self._slot_minutes, self._working_day()
        least, to_beat = max(own, day), None
        if day > own and self._trials.is_promising(to_beat := self._estimate(day).late_jobs):
            yield day
        # With twice the plan's length, any job can wait for all the others.
        unlimited = self._estimate(2 * self._plan.schedule.makespan)
        fewest, limits = unlimited.late_jobs, self._estimate(0).trial.schedule.limits
        assert limits
        taken = int((unlimited.trial.schedule.completion - limits.deadlines).max())
        enough = fewest + margin_of_noise(fewest, self._plan.schedule.late_jobs)
        saves_more = to_beat is None or enough < to_beat
        if taken > least and saves_more and self._trials.is_promising(fewest):
            choices = _evenly(least, taken)
            yield choices[self._first(choices[:-1], lambda each: each.late_jobs <= enough)]
        if found and all(effect.urgent_delays for effect in found):
            choices = _evenly(own, found[0].trial.shop.tolerance_minutes // self._slot_minutes)
            if sparing := self._first(choices[:-1], lambda each: bool(each.urgent_delays)):
                yield choices[sparing - 1]

    def _first(self, tolerances: range, holds: Callable[[Effect], bool]) -> int:
        """The index of the first with whose estimate this holds, by bisection."""
        return bisect_left(tolerances, True, key=lambda slots: holds(self._estimate(slots)))

    def _estimate(self, tolerance: int) -> Effect:
        return Effect(self._plan, self._trials.estimator.plan(tolerance * self._slot_minutes))

    def _working_day(self) -> int:
        """The slots of the longest day of the week."""
        weeks = self._calendar.hours.weeks[: len(self._shop.machines)]
        days = (merged(span for own in day for span in own) for day in zip(*weeks, strict=True))
        minutes = max(sum(end - start for start, end in shifts) for shifts in days)
        return max(minutes // self._slot_minutes, 1)

    def _remedy(
        self, kind: RemedyKind, settings: dict[str, Any], effect: Effect, text: str
    ) -> tuple[Effect, Remedy]:
        schedule = effect.trial.schedule
        verify(schedule)
        assert schedule.max_lateness is not None
        return effect, Remedy(
            kind=kind,
            settings=settings,
            shop_form=self._planner.request.shop_form,
            late_jobs=schedule.late_jobs,
            max_lateness=schedule.max_lateness,
            text=text,
            delayed_jobs=effect.delayed_jobs,
            first_change_at=effect.first_change_at,
        )


def _evenly(above: int, last: int) -> range:
    """Ascending tolerances, which end with `last`."""
    return range(last, above, -int(np.ceil((last - above) / _TOLERANCES)))[::-1]
