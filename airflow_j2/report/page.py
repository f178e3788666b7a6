"""Renders the pages. Jinja escapes everything that comes from a user."""

import io
import re
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import Path
from typing import NamedTuple
from urllib.parse import urlencode

from jinja2 import Environment, PackageLoader, StrictUndefined
from jinja2.ext import Extension

from airflow_j2.common.control import Control
from airflow_j2.errors import InputError, plural, show
from airflow_j2.report.adoption import adoption
from airflow_j2.report.charts import gantt_data, trend_charts
from airflow_j2.report.content import Report, read_report
from airflow_j2.report.dispatch_list import file_name, write_csv
from airflow_j2.report.packing import MOST_BYTES, packed, shrunk
from airflow_j2.report.phrases import Phrases, figure, is_link
from airflow_j2.shop import wording
from airflow_j2.store.reports.rows import PlanSummary
from airflow_j2.store.stored import Snapshot

OPERATIONS_CARRIED = 20_000  # a longer dispatch list would hardly fit into the page
_MACHINES_IN_FULL = 6  # with more, each gets a single line in the lists and the load


class _Unindented(Extension):
    """Drops the templates' indentation, which every row of a table would repeat."""

    def preprocess(self, source: str, name: str | None, filename: str | None = None) -> str:
        return re.sub(r"(?m)^ +", "", source)


_templates = Environment(
    loader=PackageLoader("airflow_j2.report", "assets"),
    extensions=[_Unindented],
    autoescape=True,
    undefined=StrictUndefined,
    trim_blocks=True,
)
_templates.policies["json.dumps_kwargs"] = {"separators": (",", ":")}
_templates.filters.update(plural=plural, duration=wording.duration, number="{:,}".format)
_templates.filters.update(figure=figure)
_templates.globals.update(adoption=adoption)
_templates.tests.update(link=is_link)


class Link(NamedTuple):
    text: str
    url: str


class Notice(NamedTuple):
    """Stands above a plan, to be read before it is trusted."""

    title: str
    text: str
    is_alarm: bool


class Entry(NamedTuple):
    """A line in a list of plans."""

    link: Link
    task: str
    plan: PlanSummary | None
    notice: Notice | None


@dataclass(frozen=True)
class Served:
    """What a page has from a server, and lacks as a file."""

    now: datetime
    plan_url: str  # names this plan's task instance, also after the next run
    query: str = (
        ""  # what a link to another view of the plan must begin with, such as "shop=north&"
    )
    notices: Sequence[Notice] = ()
    links: Sequence[Link] = ()


def served_plan(report: Report, served: Served) -> str:
    one_machine = {"machine": report.only} if report.only else {}
    query = {"format": "csv", "plan": report.plan.plan_id, **one_machine}
    downloads = {
        separator: f"{served.plan_url}?{urlencode({**query, 'separator': separator})}"
        for separator in (",", ";")
    }
    return _plan(report, served=served, notices=served.notices, downloads=downloads, carried=None)


def self_contained_plan(report: Report, dispatch_list: bytes | None) -> str:
    """One file that needs no other. It carries the dispatch list if it has room for that."""
    if dispatch_list:
        page = _plan(report, served=None, notices=(), carried=packed(dispatch_list))
        if len(page.encode()) <= MOST_BYTES:
            return page
    return _plan(report, served=None, notices=(), carried=None)


def _plan(report: Report, **values: object) -> str:
    jobs = [*report.jobs, *report.window.jobs.values()]
    page = _templates.get_template("machine.html" if report.only else "plan.html").render(
        report=report,
        plan=report.plan,
        say=Phrases(report.plan),
        gantt=gantt_data(report) if report.window.operations else None,
        trend=trend_charts(report.plan, report.trend),
        has_labels=any(job.label for job in jobs),
        has_priorities=any(job.priority for job in jobs),
        has_customers=any(job.customer for job in jobs),
        has_quantities=any(job.quantity is not None for job in jobs),
        is_plant=len(report.window.machines) > _MACHINES_IN_FULL,
        download_name=file_name(report.plan, report.only),
        **values,
    )
    return shrunk(page)


def listing(
    title: str,
    entries: Sequence[Entry],
    now: datetime,
    notices: Sequence[Notice],
    retired: Sequence[Link],
) -> str:
    return _templates.get_template("listing.html").render(
        title=title,
        entries=entries,
        now=now,
        notices=notices,
        retired=retired,
        phrases=Phrases,
        has_several_zones=len({entry.plan.zone for entry in entries if entry.plan}) > 1,
    )


def message(title: str, text: str, link: Link | None, notices: Sequence[Notice]) -> str:
    template = _templates.get_template("message.html")
    return template.render(title=title, text=text, link=link, notices=notices)


def write_page(
    snapshot: Snapshot,
    plan: PlanSummary,
    path: Path,
    from_slot: int = 0,
    job: str | None = None,
    machine: str | None = None,
) -> None:
    """Writes the self-contained page."""
    now = datetime.now(UTC)
    report = read_report(snapshot, plan, now, from_slot=from_slot, job=job, machine=machine)
    if job and report.sought not in report.window.jobs:
        raise InputError(f"--job is {show(job)}, but the plan has no job with that id or label.")
    content = io.BytesIO()
    if plan.operations <= OPERATIONS_CARRIED or (report.only and report.window.is_whole):
        write_csv(snapshot, plan, content, ",", Control(), report.only)
    path.write_text(self_contained_plan(report, content.getvalue()), "utf-8")
