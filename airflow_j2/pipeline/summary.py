"""A plan in a few sentences, for a log or a terminal."""

from collections.abc import Callable, Iterator
from datetime import datetime
from typing import TypeVar
from zoneinfo import ZoneInfo

import numpy as np

from airflow_j2.errors import plural, show
from airflow_j2.pipeline.carry_over import Cause
from airflow_j2.pipeline.metrics import Metrics
from airflow_j2.pipeline.shop_plan import ShopPlan
from airflow_j2.scheduling.jobs import MACHINES
from airflow_j2.shop import wording
from airflow_j2.shop.calendar import as_datetime
from airflow_j2.shop.source_text import as_source, where_to_paste
from airflow_j2.store.records import DelayedJob, calls_by_customer

T = TypeVar("T")

_MAX_JOBS_NAMED = 10
_MAX_MACHINES_NAMED = 5
_CAUSES: dict[Cause, str] = {
    "gone": "finished or cancelled",
    "other machine": "moved off their machine",
    "starts too late": "unable to start within it",
    "earlier step": "behind a released step of their job",
    "earlier try": "already in this run's earlier try",
}


def summarize(plan: ShopPlan, metrics: Metrics) -> list[str]:
    lines = [
        _size(plan, metrics),
        *_lateness(plan, metrics),
        *_jobs_in_the_shortfall(plan),
        *_load(plan),
        *_setups(plan, metrics),
        *_tolerance(plan),
        *_newly_late(plan),
        *_frozen_window(plan),
        *_remedies(plan),
    ]
    if metrics["rejected_rows"]:
        lines.append(f"{plural(metrics['rejected_rows'], 'bad row')} skipped.")
    if metrics["is_current"] is False:
        lines.append("This is not the shop's current plan: that of a later run stays current.")
    return lines


def _size(plan: ShopPlan, metrics: Metrics) -> str:
    name = "Plan" if metrics["plan_id"] is None else f"Plan {metrics['plan_id']}"
    length = plural(metrics["makespan"], "slot")
    if (calendar := plan.workload.calendar) and (metrics["makespan"] or plan.workload.waits):
        end = as_datetime(int(plan.completion_times.max()))
        length = f"done {wording.deadline(end, calendar.zone)} ({length})"
    return (
        f"{name} for {metrics['shop']}: {plural(metrics['jobs'], 'job')}, "
        f"{plural(metrics['operations'], 'operation')}, {length}."
    )


def _lateness(plan: ShopPlan, metrics: Metrics) -> Iterator[str]:
    worst, least = metrics["max_lateness"], metrics["least_max_lateness"]
    bound = metrics["lower_bound"]
    if worst is None or least is None or bound is None:
        return
    among = " among the plans that keep the frozen window" if metrics["frozen_operations"] else ""
    if worst > least:
        proof = (
            f"with the tolerance. Without it, the least {'possible' if least == bound else 'found'}"
        )
        proof += f"{among} is {plan.span(least)}"
        if least > bound:
            proof += f", and the lower bound is {plan.span(bound)}"
    elif worst > bound:
        proof = f"not proven optimal{among}: "
        proof += f"the lower bound is {plan.span(bound)}, a gap of {plan.span(worst - bound)}"
    else:
        proof = f"proven optimal{among}"
    late = "No job is late"
    if metrics["late_jobs"]:
        late = f"{plural(metrics['late_jobs'], 'job')} late, worst {metrics['worst_job']!r}"
    yield f"Maximum lateness {_time_and_slots(plan, worst)}, {proof}. {late}."
    if plan.why:
        yield f"Why: {' '.join(plan.why)}"
    if plan.bottleneck:
        yield plan.bottleneck


def _load(plan: ShopPlan) -> Iterator[str]:
    """The metrics give that of two machines."""
    names, busiest = plan.shop.machines, plan.busiest_first[:_MAX_MACHINES_NAMED]
    if len(names) > len(MACHINES) and busiest:
        shares = ", ".join(f"{names[m]} {plan.loads[m].utilization:.0%}" for m in busiest)
        yield f"The busiest of {len(names)} machines, by the share of their own hours: {shares}."


def _setups(plan: ShopPlan, metrics: Metrics) -> Iterator[str]:
    if total := metrics["setup_slots"]:
        count = int(np.count_nonzero(plan.schedule.setup_slots))
        yield f"The plan has {plural(count, 'setup')}, of {_time_and_slots(plan, total)} in all."


def _tolerance(plan: ShopPlan) -> Iterator[str]:
    if (tolerance := plan.schedule.tolerance) is None:
        return
    saved = plan.saved_by_tolerance
    use = wording.ToleranceUse(
        allowed=tolerance.allowed,
        spent=tolerance.spent,
        late=plan.schedule.late_jobs,
        late_without=int(tolerance.late_without.sum()),
        saved=len(saved),
    )
    sentence = wording.tolerance(use, plan.shop.slot_minutes)
    if saved:
        sentence += f" On time because of it: {_listed(saved, lambda job: _name(plan, job))}."
    yield sentence


def _jobs_in_the_shortfall(plan: ShopPlan) -> Iterator[str]:
    """With an overdue job as the worst, nothing else in the log would point to these."""
    schedule, shares = plan.schedule, plan.schedule.shares
    if schedule.overdue_job is None or not schedule.shortfall:
        return
    jobs = np.flatnonzero(shares)
    if len(jobs) > 1:
        most_first = jobs[np.argsort(-shares[jobs], kind="stable")].tolist()
        names = _listed(most_first, lambda job: _name(plan, job))
        yield f"Those operations belong to {plural(len(jobs), 'job')}: {names}."


def _newly_late(plan: ShopPlan) -> Iterator[str]:
    if not (plan.previous and plan.newly_late):
        return
    lateness = plan.schedule.lateness
    worst_first = sorted(plan.newly_late, key=lateness.__getitem__, reverse=True)
    names = _listed(
        worst_first, lambda job: f"{_name(plan, job)} by {plan.span(int(lateness[job]))}"
    )
    count = plural(len(worst_first), "job")
    yield f"{count} newly late since plan {plan.previous.plan_id}: {names}."


def _frozen_window(plan: ShopPlan) -> Iterator[str]:
    if not plan.shop.freeze_minutes:
        return
    if plan.previous is None or plan.released is None:
        yield "The frozen window is empty, because there is no previous plan."
        return
    window = plan.schedule.window
    sentence = f"The frozen window keeps {plural(window.kept, 'operation')}"
    sentence += f" of plan {plan.previous.plan_id}"
    if plan.released:
        counts = plan.released.most_common()
        causes = "; ".join(f"{count:,} {_CAUSES[cause]}" for cause, count in counts)
        sentence += f", and releases {plan.released.total():,}: {causes}"
    yield f"{sentence}."
    if window.kept and window.cost is not None:
        cost = _time_and_slots(plan, window.cost) if window.cost else "nothing"
        yield (
            f"The window costs {cost} in maximum lateness. "
            "The status and the lower bound refer to the plans that keep it."
        )


def _remedies(plan: ShopPlan) -> Iterator[str]:
    if plan.remedies_skipped:
        yield plan.remedies_skipped
    if plan.remedies is None or not plan.schedule.late_jobs:
        return
    for remedy in plan.remedies:
        settings, form = remedy["settings"], remedy["shop_form"]
        yield f"{remedy['text']} {where_to_paste(settings, form)}:"
        yield from (f"    {line}" for line in as_source(settings, form).split("\n"))
        if jobs := [job for own in calls_by_customer(remedy).values() for job in own]:
            calls = _listed(jobs, lambda job: _new_date(plan, job))
            yield f"    # Customers to call: {calls}."
    if not plan.remedies:
        yield wording.no_remedy(has_possible_overtime=bool(plan.shop.possible_overtime))


def _new_date(plan: ShopPlan, job: DelayedJob) -> str:
    zone = ZoneInfo(plan.shop.timezone)
    label = f" ({show(job['label'])})" if job["label"] else ""
    end = wording.deadline(datetime.fromisoformat(job["completes_at"]), zone)
    customer = f"{show(job['customer'])} for " if job.get("customer") else ""
    return f"{customer}{show(job['job_id'])}{label} done {end}"


def _time_and_slots(plan: ShopPlan, slots: int) -> str:
    in_slots = plural(slots, "slot")
    return f"{plan.span(slots)} ({in_slots})" if plan.workload.calendar and slots else in_slots


def _name(plan: ShopPlan, job: int) -> str:
    job_id, labels = show(plan.schedule.jobs.ids[job]), plan.workload.labels
    return f"{job_id} ({show(labels[job])})" if labels and labels[job] else job_id


def _listed(jobs: list[T], words: Callable[[T], str]) -> str:
    first = ", ".join(map(words, jobs[:_MAX_JOBS_NAMED]))
    return (
        first
        if len(jobs) <= _MAX_JOBS_NAMED
        else f"{first}, and {len(jobs) - _MAX_JOBS_NAMED:,} more"
    )
