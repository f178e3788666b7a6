"""A plan as a CSV file that Excel opens with every id intact."""

import csv
import json
import re
from datetime import datetime
from pathlib import Path
from zoneinfo import ZoneInfo

from sqlalchemy import Connection, RowMapping

from airflow_j2.control import Control
from airflow_j2.report.reading import operations_with_jobs
from airflow_j2.scheduling.jobs import MACHINES
from airflow_j2.store.tables import Tables

_HEADER = ("machine", "slot", "starts_at", "ends_at", "job_id", "operation", "due_at", "lateness")
_MONTH = "(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)"
_MONTH += "(?:uary|ruary|ch|il|e|y|ust|t|tember|ober|ember)?"
_FORMULA = r"\s*[=+\-@\uff1d\uff0b\uff0d\uff20].*|['\t\r#].*"
_VALUE = rf"true|false|(?=.*\d)(?:[\d\s.,:/%$€£()+\-e]|[ap]m\b|{_MONTH})+"
_CONVERTED = re.compile(rf"(?![1-9]\d{{0,10}}\Z)(?:{_FORMULA}|{_VALUE})", re.IGNORECASE | re.DOTALL)


def as_text(value: str) -> str:
    """Puts an apostrophe before what a spreadsheet would run, or turn into a number or a date.

    A short plain integer is left alone, since it reads the same either way.
    """
    return f"'{value}" if _CONVERTED.fullmatch(value) else value


def write_csv(
    db: Connection, tables: Tables, plan: RowMapping, path: Path, separator: str, control: Control
) -> None:
    settings = json.loads(plan["settings"])
    zone = ZoneInfo(settings["timezone"])
    machines = dict(zip(MACHINES, map(as_text, settings["machines"]), strict=True))

    def local(moment: datetime | None) -> str:
        return moment.astimezone(zone).isoformat(" ", "seconds")[:19] if moment else ""

    control.stage("Writing the dispatch list", plan["operations"])
    query = operations_with_jobs(tables, plan["plan_id"])
    result = db.execute(query, execution_options={"stream_results": True})
    # Without the byte-order mark Excel takes the file for the system's legacy code page.
    with path.open("w", encoding="utf-8-sig", newline="") as file, result:
        writer = csv.writer(file, delimiter=separator, quoting=csv.QUOTE_NONNUMERIC)
        writer.writerow(_HEADER)
        for rows in result.partitions(10_000):
            writer.writerows(
                (
                    machines[row.machine],
                    row.slot,
                    local(row.starts_at),
                    local(row.ends_at),
                    as_text(row.job_id),
                    row.operation,
                    local(row.due_at),
                    row.lateness,
                )
                for row in rows
            )
            control.advance(len(rows))
