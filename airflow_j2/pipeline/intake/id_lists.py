"""Lists of ids, as the databases' aggregates give them."""

import csv
import json
from collections.abc import Iterator

from airflow_j2.shop.parsing import ParseError

EXPECTED = 'expected one job id, an SQL array or a JSON list such as ["P1", "P2"]'


def items(cell: object) -> Iterator[object]:
    """Without NULL and blank items, which an aggregate over an outer join yields."""
    stack = [_decoded(cell.strip()) if isinstance(cell, str) else cell]
    while stack:
        item = stack.pop()
        if isinstance(item, list | tuple):  # also an array of arrays
            stack += item
        elif item is not None and str(item).strip():
            yield item


def _decoded(text: str) -> object:
    try:
        if text.startswith(("[", '"')) or text == "null":
            return json.loads(text)
        return _array_literal(text) if text.startswith("{") else text
    except (ValueError, RecursionError, csv.Error):
        raise ParseError(EXPECTED) from None


def _array_literal(text: str) -> list[str]:
    """PostgreSQL's text for an array, which the driver leaves as it is for a domain or citext."""
    if not text.endswith("}") or text.startswith("{{"):
        raise ValueError(text)
    [names] = csv.reader(
        [text[1:-1]], doublequote=False, escapechar="\\", skipinitialspace=True, strict=True
    )
    if '":' in text:  # a JSON object
        raise ValueError(text)
    return [name for name in names if name != "NULL"]
