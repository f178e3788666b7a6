"""A shop's hours by walking the clock minute by minute. It shares no code with the package.

Times are minutes since 1970.
"""

from dataclasses import dataclass
from datetime import UTC, date, datetime
from functools import cache
from random import Random
from zoneinfo import ZoneInfo

import numpy as np

DAYS = "Mon Tue Wed Thu Fri Sat Sun".split()
MACHINES = ("Saw", "Mill")
ZONE = ZoneInfo("Europe/Berlin")
# The clocks change on 28 March and 31 October 2027. Each has a Bavarian holiday beside it.
SEASONS = (datetime(2027, 3, 22, tzinfo=UTC), datetime(2027, 10, 25, tzinfo=UTC))
HOLIDAYS = {
    *(date(2027, 3, 26), date(2027, 3, 29), date(2027, 5, 1), date(2027, 5, 6)),
    *(date(2027, 5, 17), date(2027, 5, 27), date(2027, 11, 1), date(2027, 12, 25)),
    *(date(2027, 12, 26), date(2028, 1, 1), date(2028, 1, 6)),
}
WALKED_BACK, WALKED = 14 * 1440, 84 * 1440
# No edge lies within the hour that a clock change skips or repeats.
SHIFTS = [(360, 840), (840, 1320), (1320, 1800), (360, 1320), (405, 915), (1080, 1500), (0, 1440)]
BREAKS = [(540, 555), (720, 765), (210, 240), (1425, 1455)]


def minute(moment):
    return int(moment.timestamp()) // 60


def moment(minutes):
    return datetime.fromtimestamp(minutes * 60, UTC)


@cache
def _wall_clock(first):
    """For each minute: the day's ordinal, and the minutes since its midnight."""
    walls = [moment(now).astimezone(ZONE) for now in range(first, first + WALKED)]
    return np.array([(wall.toordinal(), wall.hour * 60 + wall.minute) for wall in walls]).T


def _text(start, end):
    return f"{start // 60:02}:{start % 60:02}-{end // 60 % 24:02}:{end % 60:02}"


@dataclass
class RandomShop:
    first: int  # the first minute that is walked
    start: int
    length: int  # of a slot
    shifts: list  # for each machine: (weekday, start, end)
    breaks: list
    overtime: list  # (machine or None, start, end)
    downtime: list  # (machine, start, end)

    @classmethod
    def draw(cls, random: Random):
        season = minute(random.choice(SEASONS))

        def week():
            days = [0, 1, 2, 3, 4, *random.sample([5, 6], random.randint(0, 1))]
            hours = random.sample(SHIFTS, random.randint(1, 2))
            return [(day, *span) for day in days for span in hours]

        def period(machines):
            start = season + 15 * random.randrange(14 * 96)
            return random.choice(machines), start, start + 15 * random.randint(1, 40)

        shifts = [week(), week()] if random.random() < 0.8 else [week()] * 2
        # Sunday afternoon is always free, so that every stretch of work has a beginning.
        shifts = [[each for each in own if each[0] < 6 or each[1] >= 1080] for own in shifts]
        return cls(
            first=season - WALKED_BACK,
            start=season + random.randrange(8 * 1440),
            length=random.choice([15, 30, 45, 60]),
            shifts=shifts,
            breaks=random.sample(BREAKS, random.randint(0, 3)),
            overtime=[period([None, 0, 1]) for _ in range(random.randint(0, 4))],
            downtime=[period([0, 1]) for _ in range(random.randint(0, 2))],
        )

    @property
    def settings(self):
        def periods(entries):
            return [
                {
                    "machine": None if m is None else MACHINES[m],
                    "start": moment(a),
                    "end": moment(b),
                }
                for m, a, b in entries
            ]

        lines = [[f"{DAYS[day]} {_text(a, b)}" for day, a, b in own] for own in self.shifts]
        return {
            "machines": MACHINES,
            "timezone": ZONE.key,
            "holidays": "DE-BY",
            "slot_minutes": self.length,
            "shifts": dict(zip(MACHINES, lines, strict=True)),
            "breaks": [_text(*pause) for pause in self.breaks],
            "overtime": periods(self.overtime),
            "downtime": periods(self.downtime),
        }

    def in_shift(self, machine):
        """For each minute walked."""
        today, clock = _wall_clock(self.first)
        on = np.zeros(WALKED, bool)
        for back in (0, 1):
            day, since_midnight = today - back, clock + 1440 * back
            is_working_day = ~np.isin(day, [each.toordinal() for each in HOLIDAYS])
            for weekday, start, end in self.shifts[machine]:
                is_its_day = is_working_day & ((day - 1) % 7 == weekday)
                on |= is_its_day & (start <= since_midnight) & (since_midnight < end)
        for start, end in self.breaks:
            on &= (clock - start) % 1440 >= end - start
        return on

    def during(self, periods, machine):
        now, on = self.first + np.arange(WALKED), np.zeros(WALKED, bool)
        for whose, start, end in periods:
            on |= (whose in (None, machine)) & (start <= now) & (now < end)
        return on

    def slots(self):
        """By place, the first minute of each slot from the start on in which it can work."""
        regular = [self.in_shift(machine) for machine in (0, 1)]
        is_open = [regular[m] | self.during(self.overtime, m) for m in (0, 1)]
        begins, worked = [], 0
        for now, anyone_works in enumerate((is_open[0] | is_open[1]).tolist()):
            worked = (worked + 1) * anyone_works
            if worked == self.length:
                begins.append(now + 1 - self.length)
                worked = 0
        can_work = {
            "A": is_open[0] & ~self.during(self.downtime, 0),
            "B": is_open[1] & ~self.during(self.downtime, 1),
            "elsewhere": regular[0] | regular[1],
            "any": np.ones(WALKED, bool),
        }
        begins = np.array([each for each in begins if self.first + each >= self.start])
        minutes = begins[:, None] + np.arange(self.length)
        return {
            place: (self.first + begins[flags[minutes].all(axis=1)]).tolist()
            for place, flags in can_work.items()
        }


def random_steps(random: Random):
    """(place, minutes), with waits anywhere: first, last, in a row, or alone."""
    places = random.choices(["A", "B", "elsewhere", "wait"], [3, 3, 1, 4], k=random.randint(1, 5))
    longest = {"A": 200, "B": 200, "elsewhere": 400, "wait": 4000}
    return [
        (place, random.randint(1, longest[place]) * (random.random() > 0.15)) for place in places
    ]


def later(start: int, random: Random, days: int):
    return start + random.randint(-1440, days * 1440)


def as_text(minutes):
    return None if minutes is None else moment(minutes).isoformat()
