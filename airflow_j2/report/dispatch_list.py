"""A plan as a CSV file that Excel opens with every id and label intact."""

import codecs
import csv
import io
import re
from collections.abc import Iterable, Sequence
from contextlib import closing
from datetime import datetime
from typing import IO, Any

from airflow_j2.common.control import Control
from airflow_j2.report.machines import members
from airflow_j2.report.phrases import Phrases, figure
from airflow_j2.shop.parsing import is_repeated
from airflow_j2.store.reports.jobs import have_order_details
from airflow_j2.store.reports.operations import dispatch_rows
from airflow_j2.store.reports.rows import PlanSummary
from airflow_j2.store.stored import Snapshot

_MONTH = "(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)"
_MONTH += "(?:uary|ruary|ch|il|e|y|ust|t|tember|ober|ember)?"
# Also the full-width signs, and the beginnings that Excel drops or takes for an error value.
_FORMULA = r"\s*[=+\-@\uff1d\uff0b\uff0d\uff20].*|['\t\r#].*"
# A truth value, or digits with nothing but the signs of numbers, dates, times and money.
_VALUE = rf"true|false|(?=.*\d)(?:[\d\s.,:/%$€£()+\-e]|[ap]m\b|{_MONTH})+"
_SHORT_INTEGER = r"[1-9]\d{0,10}"  # from 12 digits on, Excel shows 1.23E+11
_CONVERTED = re.compile(
    rf"(?!{_SHORT_INTEGER}\Z)(?:{_FORMULA}|{_VALUE})", re.IGNORECASE | re.DOTALL
)


def as_text(value: str) -> str:
    """Puts an apostrophe before what a spreadsheet would run, or turn into a number or a date.

    A short plain integer is left alone, since it reads the same either way.
    """
    return f"'{value}" if _CONVERTED.fullmatch(value) else value


def file_name(plan: PlanSummary, only: str | None = None) -> str:
    """Plain ASCII, so that it is safe in an HTTP header and on any disk."""
    shop = re.sub(r"[^A-Za-z0-9_]+", "-", f"{plan.shop} {only or ''}").strip("-") or "shop"
    return f"{shop}-{plan.run_at.astimezone(plan.zone).date()}-plan-{plan.plan_id}.csv"


def write_csv(
    snapshot: Snapshot,
    plan: PlanSummary,
    file: IO[bytes],
    separator: str,
    control: Control,
    only: str | None = None,
) -> None:
    """One row for each operation on a machine, or on `only` this machine or group."""
    is_wide = plan.groups or plan.shop_settings.get("setups") or have_order_details(snapshot, plan)
    layout = _WideLayout(plan, separator) if is_wide else _Layout(plan)

    def write(rows: Iterable[Iterable[object]]) -> None:
        text = io.StringIO()
        csv.writer(text, delimiter=separator, quoting=csv.QUOTE_NONNUMERIC).writerows(rows)
        file.write(text.getvalue().encode())

    control.stage("Writing the dispatch list", plan.operations)
    file.write(codecs.BOM_UTF8)  # without it Excel takes the file for the system's code page
    write([layout.header.split()])
    machines = members(plan, only) if only else None
    with closing(dispatch_rows(snapshot, plan, layout.stored.split(), machines)) as batches:
        for rows in batches:
            write(map(layout.cells, rows))
            control.advance(len(rows))


class _Layout:
    """People's spreadsheets count on the places of these columns, so a new one goes at the end."""

    header = "machine slot starts_at ends_at job_id operation due_at lateness label operation_id"
    stored = (
        "machine_name start_slot starts_at ends_at job_id operation due_at lateness label "
        "operation_id"
    )

    def __init__(self, plan: PlanSummary) -> None:
        self._zone = plan.zone
        self._machines = {name: as_text(name) for name in plan.machines}

    def cells(self, row: Sequence[Any]) -> tuple[object, ...]:
        machine, slot, starts_at, ends_at, job_id, number, due_at, lateness, label, key = row
        return (
            self._machines[machine],
            slot,
            self._local(starts_at),
            self._local(ends_at),
            as_text(job_id),
            number,
            self._local(due_at),
            lateness,
            label and as_text(label),
            key and as_text(key),
        )

    def _local(self, moment: datetime | None) -> str:
        if moment is None:
            return ""
        moment = moment.astimezone(self._zone)
        text = moment.isoformat(" ", "seconds")
        # Excel takes a time with an offset for text, so only an ambiguous one has it.
        return text if is_repeated(moment) else text[: len("2027-01-13 06:00:00")]


class _WideLayout(_Layout):
    """For a shop with groups, setups or details of its orders.

    It has all of these columns or none, so that none moves on a night when another is empty.
    """

    header = f"{_Layout.header} customer quantity url group family setup_starts_at setup"
    stored = (
        f"{_Layout.stored} customer quantity url machine_group family family_before "
        "setup_starts_at setup_slots"
    )

    def __init__(self, plan: PlanSummary, separator: str) -> None:
        super().__init__(plan)
        self._say = Phrases(plan)
        self._number = _DecimalComma if separator == ";" else _Number

    def cells(self, row: Sequence[Any]) -> tuple[object, ...]:
        *first, customer, quantity, url, group, family, before, setup_starts_at, setup_slots = row
        return (
            *super().cells(first),
            customer and as_text(customer),
            None if quantity is None else self._number(quantity),
            url and as_text(url),
            group and as_text(group),
            family and as_text(family),
            self._local(setup_starts_at),
            self._say.setup(before, family, setup_slots) if setup_slots else None,
        )


class _Number(float):
    """Stays a number to the CSV writer, which would put text in quotes."""

    def __str__(self) -> str:
        return figure(self)


class _DecimalComma(_Number):
    """An Excel that wants semicolons would read 2.5 as the second of May."""

    def __str__(self) -> str:
        return figure(self).replace(".", ",")
