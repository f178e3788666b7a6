"""The shop's setups as the solver takes them, and warnings of rules that miss the rows."""

import math
from collections.abc import Collection, Iterator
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
    in_rules = {name for rule in shop.setups for name in (rule.before, rule.after) if name}
    if near := list(_near_misses(in_rules, in_rows)):
        yield (
            f"setups names families that no open step has, but nearly: {examples(near)}. "
            "If they are the same, spell them alike; until then those rules do not apply."
        )


def _near_misses(in_rules: set[str], in_rows: set[str]) -> Iterator[str]:
    """A family that the rules and the rows both have is spelt as it should be."""
    unruled = {name_key(name): name for name in sorted(in_rows - in_rules)}
    spelling = {name_key(name): name for name in sorted(in_rows)} | unruled
    for name in sorted(in_rules - in_rows):
        if (key := name_key(name)) in spelling or (key := _nearest(key, spelling)):
            yield f"{show(name)} for {show(spelling[key])}"


def _nearest(name: str, others: Collection[str]) -> str:
    """Codes that differ in a digit, such as 'RAL 9005' and 'RAL 9006', are different families."""
    digits = _digits(name)
    same_digits = [other for other in others if _digits(other) == digits]
    return next(iter(get_close_matches(name, same_digits, 1, _SIMILAR)), "")


def _digits(name: str) -> str:
    return "".join(filter(str.isdigit, name)).lstrip("0")
