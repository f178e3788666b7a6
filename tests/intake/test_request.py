from datetime import UTC, datetime

import pytest

from airflow_j2 import InputError
from airflow_j2.pipeline.intake.request import Request
from tests.databases import BERLIN, FRIDAY_NOON


@pytest.mark.parametrize("sql", [None, "", " \n"])
def test_a_missing_or_empty_query_is_named(sql):
    with pytest.raises(InputError, match="empty"):
        Request.from_arguments(FRIDAY_NOON, sql=sql)


@pytest.mark.parametrize(
    ("start", "expected"),
    [("", FRIDAY_NOON), ("2027-01-11", datetime(2027, 1, 10, 23, tzinfo=UTC))],
)
def test_a_start_is_on_the_shops_clock_and_optional(start, expected):
    assert (
        Request.from_arguments(FRIDAY_NOON, table="t", shop=BERLIN, start=start).start == expected
    )
