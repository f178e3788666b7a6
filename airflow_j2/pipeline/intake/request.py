"""What to read and how to plan it, checked before any work is done."""

from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from datetime import datetime
from typing import Self
from zoneinfo import ZoneInfo

from airflow_j2.errors import InputError, show
from airflow_j2.pipeline.intake.columns import check_mapping
from airflow_j2.pipeline.intake.options import Options, PlainOptions
from airflow_j2.pipeline.intake.query import Query
from airflow_j2.scheduling.solver import check_time_limit
from airflow_j2.shop.calendar import as_datetime
from airflow_j2.shop.loading import load_shop
from airflow_j2.shop.settings import Shop
from airflow_j2.shop.times import NO_TIME, Unreadable, instant, parse_moment

_LONGEST_ID = 512  # characters: the width of the tables' id columns
_MOST_OPERATIONS = 2**30  # a plan of more would not fit a worker's memory


@dataclass(frozen=True)
class Request(PlainOptions):
    jobs: Query
    shop: Shop
    start: datetime
    columns: Mapping[str, str] = field(default_factory=dict)
    downtime: Query | None = None

    @classmethod
    def of(cls, options: Options, now: datetime) -> Self:
        """`now` is the start, unless the options give one."""
        shop, parameters = load_shop(options.shop), options.parameters or {}
        downtime_sql = options.downtime_sql
        return cls(
            jobs=Query(options.table, options.sql, parameters),
            shop=shop,
            start=_read_start(options.start, shop, now),
            columns=options.columns or {},
            downtime=Query(None, downtime_sql, parameters) if downtime_sql else None,
            **{plain.name: getattr(options, plain.name) for plain in fields(PlainOptions)},
        )

    def __post_init__(self) -> None:
        object.__setattr__(self, "columns", check_mapping(self.columns))
        if self.on_bad_rows not in ("fail", "skip"):
            raise InputError(f"on_bad_rows is {show(self.on_bad_rows)}, expected 'fail' or 'skip'")
        if not isinstance(self.fewest_late, bool):
            raise InputError(f"fewest_late is {show(self.fewest_late)}, expected True or False")
        check_time_limit(self.time_limit)
        _check_count("max_operations", self.max_operations, _MOST_OPERATIONS)
        _check_count("max_id_length", self.max_id_length, _LONGEST_ID)


def _check_count(name: str, value: object, most: int) -> None:
    if isinstance(value, bool) or not isinstance(value, int) or not 1 <= value <= most:
        raise InputError(f"{name} is {show(value)}, expected a whole number from 1 to {most:,}")


def _read_start(value: object, shop: Shop, default: datetime) -> datetime:
    """A time without a zone is on the shop's clock, and a date is the start of that day."""
    if value is None or value == "":
        return default
    expected = "expected a time such as 2027-01-13T06:00, between 1900 and 3000"
    try:
        moment = parse_moment(value, shop.date_format)
        if isinstance(moment, int) or not 1900 <= moment.year <= 3000:
            raise Unreadable(expected)
        return as_datetime(instant(moment, ZoneInfo(shop.timezone), "start", up=True))
    except Unreadable as fault:
        reason = expected if str(fault) == NO_TIME else fault  # a slot number will not do here
        raise InputError(f"start is {show(value)}, {reason}") from None
