"""Renders the pages. Jinja escapes everything that comes from a user."""

import gzip
import io
import re
from base64 import b64encode
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import Path
from typing import NamedTuple
from urllib.parse import urlencode

from jinja2 import Environment, PackageLoader, StrictUndefined
from jinja2.ext import Extension

from airflow_j2.common.control import Control
from airflow_j2.errors import InputError, plural, show
from airflow_j2.report.charts import gantt_data, trend_charts
from airflow_j2.report.content import Report, read_report
from airflow_j2.report.dispatch_list import file_name, write_csv
from airflow_j2.report.phrases import Phrases
from airflow_j2.shop import wording
from airflow_j2.shop.loading import as_toml
from airflow_j2.store.reports.rows import PlanSummary
from airflow_j2.store.stored import Snapshot

SEPARATORS = (",", ";")  # the page offers the dispatch list with each
# The page carries its dispatch list up to this size, at which it adds about half a megabyte.
OPERATIONS_CARRIED = 20_000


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
_templates.filters.update(
    plural=plural, duration=wording.duration, number="{:,}".format, toml=as_toml
)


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
    query: str = ""  # what a link to another window must begin with, such as "shop=north&"
    notices: Sequence[Notice] = ()
    links: Sequence[Link] = ()


def served_plan(report: Report, served: Served) -> str:
    query = {"format": "csv", "plan": report.plan.plan_id}
    downloads = {
        separator: f"{served.plan_url}?{urlencode({**query, 'separator': separator})}"
        for separator in SEPARATORS
    }
    return _plan(report, downloads, served=served, notices=served.notices)


def self_contained_plan(report: Report, dispatch_lists: Mapping[str, bytes]) -> str:
    """One file that needs no other. `dispatch_lists` holds the CSV by separator, or is empty."""
    downloads = {
        separator: b64encode(gzip.compress(content, mtime=0)).decode()  # floor.js unpacks it
        for separator, content in dispatch_lists.items()
    }
    return _plan(report, downloads, served=None, notices=())


def _plan(report: Report, downloads: Mapping[str, str], **values: object) -> str:
    jobs = [*report.jobs, *report.window.jobs.values()]
    return _templates.get_template("plan.html").render(
        report=report,
        plan=report.plan,
        say=Phrases(report.plan),
        gantt=gantt_data(report) if report.window.operations else None,
        trend=trend_charts(report.plan, report.trend),
        has_labels=any(job.label for job in jobs),
        has_priorities=any(job.priority for job in jobs),
        downloads=downloads,
        download_name=file_name(report.plan),
        **values,
    )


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
    snapshot: Snapshot, plan: PlanSummary, path: Path, from_slot: int = 0, job: str | None = None
) -> None:
    """Writes the self-contained page."""
    report = read_report(snapshot, plan, datetime.now(UTC), from_slot=from_slot, job=job)
    if job and report.sought not in report.window.jobs:
        raise InputError(f"--job is {show(job)}, but the plan has no job with that id or label.")
    dispatch_lists = {}
    if plan.operations <= OPERATIONS_CARRIED:
        for separator in SEPARATORS:
            content = io.BytesIO()
            write_csv(snapshot, plan, content, separator, Control())
            dispatch_lists[separator] = content.getvalue()
    path.write_text(self_contained_plan(report, dispatch_lists), "utf-8")
