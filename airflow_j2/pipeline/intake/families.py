"""The shop's setups as the solver takes them, and warnings of rules that miss the rows."""

import math
import re
from collections import Counter
from collections.abc import Iterator
from difflib import get_close_matches

from airflow_j2.errors import show
from airflow_j2.pipeline.intake.input_warnings import examples
from airflow_j2.scheduling.job_table import Steps
from airflow_j2.scheduling.setups import ANY, SetupRule, Setups
from airflow_j2.shop.parsing import without_noise
from airflow_j2.shop.places import name_key
from airflow_j2.shop.settings import Shop, places
from airflow_j2.shop.setup_rules import minutes_by_machine

_SIMILAR = 0.75  # by difflib's ratio: 'grey' and 'gray' just reach it


def setups_in_slots(shop: Shop, steps: Steps) -> Setups:
    """Without a column of families, no rule could ever apply."""
    if steps.family is None or not shop.slot_minutes:
        return Setups()
    length = shop.slot_minutes * 60
    rules = (
        SetupRule(machine, before or ANY, after or ANY, math.ceil(without_noise(own * 60) / length))
        for (before, after), minutes in minutes_by_machine(shop.setups, places(shop)).items()
        for machine, own in minutes.items()
    )
    return Setups(tuple(rules))


def family_warnings(shop: Shop, steps: Steps) -> Iterator[str]:
    if not shop.setups or not len(steps):
        return
    if steps.family is None:
        yield (
            "The shop has setups, but no family is read, so none is planned. Give step rows, and "
            "name the column with columns={'family': 'its name'} (command line: "
            "--column family=NAME)."
        )
        return
    in_rows = set(steps.family.tolist()) - {None}
    if not in_rows:
        yield "The shop has setups, but the column family is NULL in every open step."
    in_rules = Counter(name for rule in shop.setups for name in (rule.before, rule.after) if name)
    if near := list(_near_misses(in_rules, in_rows)):
        yield (
            f"setups has families that are nearly those of the rows: {examples(near)}. If they are "
            "the same, spell them alike; until then those rules do not apply to those rows."
        )


def _near_misses(in_rules: Counter[str], in_rows: set[str]) -> Iterator[str]:
    """`in_rules` counts how often the rules name each family."""
    by_code: dict[tuple[str, ...], dict[str, list[str]]] = {}
    for name in sorted(in_rows):
        by_code.setdefault(_code(name), {}).setdefault(name_key(name), []).append(name)
    for name, times in sorted(in_rules.items()):
        spellings, key = by_code.get(_code(name), {}), name_key(name)
        # Of a family that the rows have too, only another case is suspect.
        keys = [key] if name in in_rows else get_close_matches(key, spellings, 1, _SIMILAR)
        for other in (other for near in keys for other in spellings[near]):
            # Two names that each have rules are two families, unless one may be a slip.
            if other != name and (other not in in_rules or (times == 1 and name not in in_rows)):
                yield f"{show(name)} for {show(other)}"


def _code(name: str) -> tuple[str, ...]:
    """Its numbers and single letters, since 'RAL 9006' is no typo for 'RAL 9005'."""
    return tuple(part.lstrip("0") for part in re.findall(r"\d+|\b[a-z]\b", name.casefold()))
