"""A plan as a CSV file that Excel opens with every id and label intact."""

import codecs
import csv
import io
import re
from collections.abc import Iterable
from contextlib import closing
from datetime import datetime
from typing import IO

from airflow_j2.common.control import Control
from airflow_j2.shop.parsing import is_repeated
from airflow_j2.store.reports.operations import dispatch_rows
from airflow_j2.store.reports.rows import PlanSummary
from airflow_j2.store.stored import Snapshot

# People's spreadsheets count on these places, so a new column goes at the end.
_HEADER = "machine slot starts_at ends_at job_id operation due_at lateness label operation_id"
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


def file_name(plan: PlanSummary) -> str:
    """Plain ASCII, so that it is safe in an HTTP header and on any disk."""
    shop = re.sub(r"[^A-Za-z0-9_]+", "-", plan.shop).strip("-") or "shop"
    return f"{shop}-{plan.run_at.astimezone(plan.zone).date()}-plan-{plan.plan_id}.csv"


def write_csv(
    snapshot: Snapshot, plan: PlanSummary, file: IO[bytes], separator: str, control: Control
) -> None:
    """One row for each operation on a machine, however long it takes."""
    machines = {letter: as_text(name) for letter, name in plan.machines.items()}

    def local(moment: datetime | None) -> str:
        if moment is None:
            return ""
        moment = moment.astimezone(plan.zone)
        text = moment.isoformat(" ", "seconds")
        # Excel takes a time with an offset for text, so only an ambiguous one has it.
        return text if is_repeated(moment) else text[: len("2027-01-13 06:00:00")]

    def write(rows: Iterable[Iterable[object]]) -> None:
        text = io.StringIO()
        csv.writer(text, delimiter=separator, quoting=csv.QUOTE_NONNUMERIC).writerows(rows)
        file.write(text.getvalue().encode())

    control.stage("Writing the dispatch list", plan.operations)
    file.write(codecs.BOM_UTF8)  # without it Excel takes the file for the system's code page
    write([_HEADER.split()])
    with closing(dispatch_rows(snapshot, plan)) as batches:
        for rows in batches:
            write(
                (
                    machines[row.machine],
                    row.start_slot,
                    local(row.starts_at),
                    local(row.ends_at),
                    as_text(row.job_id),
                    row.operation,
                    local(row.due_at),
                    row.lateness,
                    row.label and as_text(row.label),
                    row.operation_id and as_text(row.operation_id),
                )
                for row in rows
            )
            control.advance(len(rows))
