"""Renders the pages. Jinja escapes everything that comes from a user."""

from collections.abc import Mapping, Sequence
from functools import partial
from importlib.util import find_spec
from pathlib import Path
from zoneinfo import ZoneInfo

from jinja2 import Environment, PackageLoader, StrictUndefined

from airflow_j2.errors import plural
from airflow_j2.report import wording
from airflow_j2.report.chart import chart_data
from airflow_j2.report.reading import Report

_templates = Environment(
    loader=PackageLoader("airflow_j2.report", "assets"),
    autoescape=True,
    undefined=StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
)
_templates.filters.update(
    plural=plural, lateness=wording.lateness, duration=wording.duration, number="{:,}".format
)


def plotly_file() -> Path:
    spec = find_spec("plotly")  # importing it would take longer than making the page
    assert spec
    return Path(str(spec.origin)).parent / "package_data" / "plotly.min.js"


def plan(report: Report, library_url: str | None = None) -> str:
    """Without `library_url` the page is one self-contained file, and has no links to others."""
    zone = ZoneInfo(report.settings["timezone"])
    return _templates.get_template("plan.html").render(
        report=report,
        plan=report.plan,
        chart=chart_data(report, zone),
        when=partial(wording.when, zone=zone),
        deadline=partial(wording.deadline, zone=zone),
        library_url=library_url,
        library=None if library_url else plotly_file().read_text("utf-8"),
    )


def listing(plans: Sequence[Mapping[str, object]]) -> str:
    return _templates.get_template("listing.html").render(plans=plans)


def message(title: str, text: str) -> str:
    return _templates.get_template("message.html").render(title=title, text=text)
