"""A fast path gives what `CellParser` gives, or leaves the cell to it."""

from datetime import datetime, timedelta
from random import Random

import numpy as np
import pytest

from airflow_j2.pipeline.intake.cell_parser import CellParser
from airflow_j2.pipeline.intake.column_parser import due_times, identifiers, ready_times
from airflow_j2.pipeline.intake.fetching import cell_parser
from airflow_j2.shop.value_parser import Instant
from tests.intake.reading import request

TIMES = [(due_times, CellParser.due), (ready_times, CellParser.ready)]


def share_taken(fast_path, parse, cells, **shop):
    """Checks each value that the fast path gives; `parse` raises for one that it must not take."""
    parser, cells = cell_parser(request(shop=shop)), np.array(cells, object)
    if not (result := fast_path(parser, cells)):
        return 0
    expected = [parse(parser, cell) for cell in cells[result.parsed]]
    assert result.values.tolist() == expected
    assert all(isinstance(value, Instant) == result.on_clock for value in expected)
    return result.parsed.mean()


@pytest.mark.parametrize(("fast_path", "parse"), TIMES)
@pytest.mark.parametrize("zone", ["Europe/Berlin", "America/Santiago", "Australia/Lord_Howe"])
def test_timestamps_through_a_year_of_clock_changes(fast_path, parse, zone):
    random, cells = Random(zone), []
    for step in range(9000):
        moment = datetime(2027, 1, 1) + timedelta(minutes=59 * step, microseconds=step % 3 - 1)
        digits = random.choice(["minutes", "seconds", "milliseconds", "microseconds"])
        offset = random.choice(["", "", "", "Z", "+01", "-03:30"])
        cells.append(moment.isoformat(random.choice(" T"), digits) + offset)
    cells += ["9999-12-31 00:00", "0001-01-01 00:00", "0000-01-01 00:00", "2150-01-01 00:00"]
    cells += ["infinity", "2027-01-13", "2027", "", "today", "2027-01-13 09:00 BC"]
    assert share_taken(fast_path, parse, cells, slot_minutes=5, timezone=zone) > 0.98


@pytest.mark.parametrize(("fast_path", "parse"), TIMES)
@pytest.mark.parametrize("cell", ["2027-02-30 10:00", "2027-01-01 24:00", "2027-01-01 10:00\n5"])
def test_odd_timestamps_are_left_to_the_cell_parser(fast_path, parse, cell):
    assert share_taken(fast_path, parse, [cell], slot_minutes=5) == 0


@pytest.mark.parametrize(("fast_path", "parse"), TIMES)
@pytest.mark.parametrize("date_format", [None, "slots", "%y%m%d"])
def test_slot_numbers(fast_path, parse, date_format):
    cells = [-(2**63), -5, 0, 7, 270113, 999_999, 20270113, 1_800_000_000, 2**63 - 1]
    taken = share_taken(fast_path, parse, cells, slot_minutes=60, date_format=date_format)
    assert (taken > 0) == (date_format != "%y%m%d")


@pytest.mark.parametrize(
    ("cells", "share"),
    [([" a ", "", " ", "x" * 256], 0.25), ([7, -1, 10**30], 1), (["a\0"], 0), ([1, True], 0)],
)
def test_identifiers(cells, share):
    assert share_taken(identifiers, CellParser.identifier, cells) == share
