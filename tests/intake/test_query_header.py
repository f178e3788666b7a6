"""A query's leading comments may declare optional parameters and further columns."""

from datetime import UTC, datetime

import pytest
from sqlalchemy.dialects import sqlite

from airflow_j2.errors import InputError
from airflow_j2.pipeline.intake.request import Query, Request

HEADER = "-- Open work.\r\n\r\n-- j2 optional parameters: line\r\n-- j2 columns: after, note\r\n"


def bound(sql, **parameters):
    statement = Query(sql=sql, parameters=parameters).statement(sqlite.dialect())
    return {value.key: value.value for value in statement.values}


def columns(sql, **given):
    return Request.from_arguments(datetime.now(UTC), sql=sql, columns=given).columns


def test_only_a_declared_parameter_may_be_left_out():
    assert bound(HEADER + "SELECT :line") == {"line": None}
    assert bound(HEADER + "SELECT :line", line=2) == {"line": 2}
    with pytest.raises(InputError, match=":plant"):
        bound(HEADER + "SELECT :line, :plant")


def test_declared_columns_are_read_unless_they_are_mapped_to_others():
    assert columns(HEADER + "SELECT 1", note="remark") == {"after": "after", "note": "remark"}


def test_text_within_the_query_declares_nothing():
    assert columns(f"SELECT '\n{HEADER}'") == {}
