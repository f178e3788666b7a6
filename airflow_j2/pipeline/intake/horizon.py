"""How far ahead ready times and downtime may lie. The calendar has to be laid out that far."""

from datetime import datetime

from airflow_j2.scheduling.jobs import LAST_SLOT
from airflow_j2.shop.times import Unreadable
from airflow_j2.shop.vocabulary import Instant

YEAR = 366 * 86_400
_YEARS_AHEAD = 100


class Horizon:
    def __init__(self, start: datetime, slot_minutes: int | None) -> None:
        ahead = _YEARS_AHEAD * YEAR
        self.last_instant = int(start.timestamp()) + ahead
        self.last_slot = ahead // (60 * slot_minutes) if slot_minutes else LAST_SLOT

    def check(self, time: int) -> None:
        if isinstance(time, Instant):
            if time > self.last_instant:
                raise Unreadable(f"more than {_YEARS_AHEAD} years ahead; give a real time")
        elif time > self.last_slot:
            raise Unreadable(f"expected a slot number up to {self.last_slot:,}")
