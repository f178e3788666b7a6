"""The dates of Odoo's orders and stock moves that writing a work order's times must not disturb."""

from collections.abc import Collection, Iterable
from typing import NamedTuple

from airflow_j2.transfers.odoo_api import OdooApi
from airflow_j2.transfers.odoo_centres import linked_id
from airflow_j2.transfers.odoo_work_orders import MOVE, ORDER, Record, search

_UNRESERVED = ["waiting", "confirmed", "partially_available"]
_OPEN = ["draft", *_UNRESERVED, "assigned"]


def orders_whose_dates_must_stay(api: OdooApi, orders: Collection[int]) -> set[int]:
    """Odoo moves an order's scheduled dates with its work orders. For these it must not.

    Without a deadline, the scheduled end may be the due date. With missing components, the
    scheduled start is the release date, which could then only grow from night to night. And a new
    start shifts the deadlines of whatever supplies the order: receipts, transfers and, in 16 to 18,
    other manufacturing orders.
    """
    domain = [
        ["id", "in", sorted(orders)],
        "|",
        "|",
        ["date_deadline", "=", False],
        ["move_raw_ids.state", "in", _UNRESERVED],
        ["move_raw_ids.move_orig_ids.state", "in", _OPEN],
    ]
    return set(search(api, ORDER, domain, ["name"]))


class _Deadline(NamedTuple):
    subject: str
    time: str | bool


class Deadlines:
    """Those of some orders, of what supplies them, and of the deliveries that wait for them."""

    def __init__(self, api: OdooApi, orders: Collection[int]) -> None:
        self._api = api
        self._products = self._moves("production_id", orders)
        components = self._moves("raw_material_production_id", orders)
        supplies = self._chain(components.values(), "move_orig_ids")
        deliveries = self._chain(self._products.values(), "move_dest_ids")
        # The orders' own moves follow their scheduled dates.
        self._move_ids = sorted({*supplies, *deliveries} - {*components, *self._products})
        suppliers = (linked_id(move["production_id"]) for move in supplies.values())
        self._order_ids = sorted({*orders, *filter(None, suppliers)})
        self._before = self._read()

    def _moves(self, field: str, keys: Iterable[int]) -> dict[int, Record]:
        domain = [[field, "in", sorted(keys)], ["state", "in", _OPEN]]
        fields = ["production_id", "date_deadline", "move_orig_ids", "move_dest_ids"]
        return search(self._api, MOVE, domain, fields)

    def _chain(self, moves: Iterable[Record], link: str) -> dict[int, Record]:
        """The open moves that can be reached from these by this link."""
        found: dict[int, Record] = {}
        while keys := {key for move in moves for key in move[link]} - found.keys():
            found |= (reached := self._moves("id", keys))
            moves = reached.values()
        return found

    def _read(self) -> dict[tuple[str, int], _Deadline]:
        return {
            (model, key): _Deadline(record[name] or f"Stock move {key}", record["date_deadline"])
            for model, keys, name in (
                (ORDER, self._order_ids, "name"),
                (MOVE, self._move_ids, "reference"),
            )
            for key, record in search(
                self._api, model, [["id", "in", keys]], [name, "date_deadline"]
            ).items()
        }

    def outdated(self) -> dict[int, str]:
        """The orders whose product is wanted on another date than their deadline, with that."""
        return {
            order: move["date_deadline"]
            for move in self._products.values()
            if move["move_dest_ids"] and move["date_deadline"]
            for order in [move["production_id"][0]]
            if self._before[ORDER, order].time not in (False, move["date_deadline"])
        }

    def moved(self) -> list[str]:
        """A sentence for each. Odoo itself moves none for our writes, but an add-on may."""
        sentences = (
            f"{now.subject}: Its deadline changed from {self._before[key].time or 'none'} to "
            f"{now.time or 'none'} (UTC) while the times were written."
            for key, now in self._read().items()
            if key in self._before and now.time != self._before[key].time
        )
        return list(dict.fromkeys(sentences))
