"""The planning options and their defaults, as the operator and the commands take them.

Nothing heavy is imported here: a DAG file and `--help` both load this module. `Request` checks
the values.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, fields
from datetime import date
from typing import TYPE_CHECKING, Any, Self

from airflow_j2.common.defaults import MAX_ID_LENGTH, MAX_OPERATIONS, TIME_LIMIT

if TYPE_CHECKING:
    from airflow_j2.shop.loading import ShopLike


@dataclass(frozen=True, kw_only=True)
class PlainOptions:
    """The options that are used just as they are given."""

    on_bad_rows: str = "fail"
    fewest_late: bool = True
    time_limit: float = TIME_LIMIT
    max_operations: int = MAX_OPERATIONS
    max_id_length: int = MAX_ID_LENGTH


@dataclass(frozen=True, kw_only=True)
class Options(PlainOptions):
    """With those that are still to be looked up or parsed. None means "not set"."""

    table: str | None = None
    sql: str | None = None
    parameters: Mapping[str, Any] | None = None
    columns: Mapping[str, str] | None = None
    shop: ShopLike = None
    start: date | str | None = None
    downtime_sql: str | None = None

    @classmethod
    def of(cls, holder: object) -> Self:
        """From an object that has an attribute for each option."""
        return cls(**{option.name: getattr(holder, option.name) for option in fields(cls)})
