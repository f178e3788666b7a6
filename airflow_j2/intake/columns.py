"""Finds our columns among a result's."""

import re
from collections.abc import Mapping, Sequence

from airflow_j2.errors import InputError, show

JOB_COLUMNS = ("job_id", "operations", "first_machine", "due", "done", "ready", "route")
DOWNTIME_COLUMNS = ("machine", "start", "end")


def _plain(name: str) -> str:
    return re.sub(r"[\s_\ufeff]", "", name).casefold()


def check_mapping(mapping: object) -> dict[str, str]:
    if not isinstance(mapping, Mapping):
        raise InputError(f"columns is {show(mapping)}, expected a dict like {{'due': 'Ship Date'}}")
    ours = {_plain(name): name for name in JOB_COLUMNS}
    for key, value in mapping.items():
        if _plain(str(key)) not in ours or not isinstance(value, str):
            raise InputError(
                f"columns maps {show(key)} to {show(value)}, expected one of "
                f"{', '.join(JOB_COLUMNS)} mapped to the name of your column"
            )
    return {ours[_plain(key)]: value for key, value in mapping.items()}


def _locate(
    names: Sequence[str], wanted: Sequence[str], mapping: Mapping[str, str]
) -> dict[str, int]:
    found = {}
    claimed = {_plain(name) for name in mapping.values()}
    for column in wanted:
        name = mapping.get(column, column)
        matches = [index for index, other in enumerate(names) if _plain(other) == _plain(name)]
        if column in mapping:
            matches = [index for index in matches if names[index] == name] or matches
        elif _plain(name) in claimed:
            continue  # columns={"due": "done"} does not also make that column our `done`
        if len(matches) > 1:
            raise InputError(
                f"The columns {' and '.join(show(names[index]) for index in matches)} could each "
                f"be {column}. Select only one, or give its exact name in columns."
            )
        if matches:
            found[column] = matches[0]
    return found


def locate_job_columns(names: Sequence[str], mapping: Mapping[str, str]) -> dict[str, int]:
    found = _locate(names, JOB_COLUMNS, mapping)
    shape = () if "route" in found else ("operations", "first_machine")
    if missing := [
        c for c in JOB_COLUMNS if c in ("job_id", "due", *shape, *mapping) and c not in found
    ]:
        wanted = [f"{show(mapping[c])} (for {c})" if c in mapping else c for c in missing]
        raise InputError(
            f"The job rows have no column {', '.join(wanted)}; they have "
            f"{', '.join(map(show, names))}. Rename it in the query, or map it with "
            f"columns={{{missing[0]!r}: 'its name'}} (command line: --column {missing[0]}=NAME)."
        )
    return found


def locate_downtime_columns(names: Sequence[str]) -> list[int]:
    found = _locate(names, DOWNTIME_COLUMNS, {})
    if missing := [column for column in DOWNTIME_COLUMNS if column not in found]:
        raise InputError(
            f"The downtime rows have no column {', '.join(missing)}; they have "
            f"{', '.join(map(show, names))}. Select machine, start and end under those names."
        )
    return list(found.values())
