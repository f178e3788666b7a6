"""The columns that jobs are read from, and how they are found among a query's.

To add a column, give it a line in `JOB_ROWS`, `STEP_ROWS` or `_JOB_COLUMNS`. It can then be mapped,
and is read and reported like the others; take its values from `rows[name]`.
docs/contributing.md follows a column through the other layers.
"""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

from airflow_j2.errors import InputError, show
from airflow_j2.pipeline.intake.cell_parser import CellParser
from airflow_j2.pipeline.intake.column_parser import Field, due_times, identifiers, ready_times
from airflow_j2.pipeline.intake.input_warnings import InputWarnings
from airflow_j2.shop.places import name_key


@dataclass(frozen=True)
class Layout:
    noun: str
    fields: tuple[Field, ...]  # in the order in which a row's errors are reported

    @property
    def names(self) -> list[str]:
        return [field.name for field in self.fields]


_JOB_ID = Field("job_id", CellParser.identifier, object, identifiers, nullable=False)
_JOB_COLUMNS = (
    Field("due", CellParser.due, int, due_times),
    Field("ready", CellParser.ready, int, ready_times),
    # Many tables have columns of these names for other purposes, and systems disagree on which way
    # a priority runs.
    Field("priority", CellParser.priority, float, only_if_mapped=True),
    Field("label", CellParser.label, object, only_if_mapped=True),
    Field("customer", CellParser.label, object, only_if_mapped=True),
    Field("quantity", CellParser.quantity, float, only_if_mapped=True),
    Field("url", CellParser.url, object, only_if_mapped=True),
)
JOB_ROWS = Layout(
    "job row",
    (
        _JOB_ID,
        Field("route", CellParser.route, object),
        Field("operations", CellParser.operations, int),
        Field("first_machine", CellParser.machine, int),
        Field("done", CellParser.count, int),
        *_JOB_COLUMNS,
    ),
)
STEP_ROWS = Layout(
    "step row",
    (
        _JOB_ID,
        Field("step", CellParser.step, float, nullable=False),
        Field("machine", CellParser.step_machine, int, nullable=False),
        Field("minutes", CellParser.minutes, float),
        Field("slots", CellParser.slots, int),
        Field("done", CellParser.flag, bool),
        Field("running", CellParser.flag, bool),
        Field("operation_id", CellParser.identifier, object, identifiers),
        Field("after", CellParser.parts, object, only_if_mapped=True),
        Field("step_ready", CellParser.ready, int, ready_times, only_if_mapped=True),
        Field("family", CellParser.family, object, only_if_mapped=True),
        Field("note", CellParser.note, object, only_if_mapped=True),
        *_JOB_COLUMNS,
    ),
)
JOB_FIELDS = [field.name for field in _JOB_COLUMNS]  # the same in all of a job's step rows
DOWNTIME_COLUMNS = ("machine", "start", "end")

_ALL = list(dict.fromkeys(JOB_ROWS.names + STEP_ROWS.names))
_SHAREABLE = ("job_id", "step", "machine")  # may also serve as a label or an operation_id
_DURATION = re.compile(r"minutes|duration|hours|seconds|^slots$|mins$|(?:run|cycle|process\w*)time")


def check_mapping(mapping: object) -> dict[str, str]:
    if not isinstance(mapping, Mapping):
        raise InputError(f"columns is {show(mapping)}, expected a dict like {{'due': 'Ship Date'}}")
    ours = {_normalized(name): name for name in _ALL}
    for key, value in mapping.items():
        if _normalized(str(key)) not in ours or not isinstance(value, str):
            raise InputError(
                f"columns maps {show(key)} to {show(value)}, expected one of "
                f"{', '.join(_ALL)} mapped to the name of your column"
            )
    return {ours[_normalized(key)]: value for key, value in mapping.items()}


def locate_job_columns(
    names: Sequence[str], mapping: Mapping[str, str], warnings: InputWarnings, *, clock: bool
) -> tuple[Layout, dict[str, int]]:
    """Whether these are job rows or step rows, and where each of our columns is among `names`."""
    layout = _layout(names, mapping)
    wanted = [f.name for f in layout.fields if f.name in mapping or not f.only_if_mapped]
    if layout is JOB_ROWS:
        found = _locate(names, wanted, mapping)
        required = [] if "route" in found else ["operations", "first_machine"]
    else:
        durations = _duration_columns(names, mapping, clock)
        unused = {"minutes", "slots"} - set(durations)
        found = _locate(names, [name for name in wanted if name not in unused], mapping)
        required = ["step", "machine", *durations]
    required = list(dict.fromkeys(["job_id", *required, "due", *mapping]))
    if missing := [name for name in required if name not in found]:
        raise InputError(_missing(layout, missing, names, mapping))
    unread = [name for at, name in enumerate(names) if at not in found.values()]
    warnings.extend(_unread_durations(layout, unread))
    if "priority" not in mapping and (priorities := _matches(names, "priority", mapping)):
        name = names[priorities[0]]
        warnings.add(
            f"The column {show(name)} is not read. If a higher number in it means more urgent, "
            f"plan by it with columns={{'priority': {show(name)}}} "
            f"(command line: --column priority={name})."
        )
    return layout, found


def locate_downtime_columns(names: Sequence[str]) -> list[int]:
    found = _locate(names, DOWNTIME_COLUMNS, {})
    if missing := [column for column in DOWNTIME_COLUMNS if column not in found]:
        raise InputError(
            f"The downtime rows have no column {', '.join(missing)}; they have "
            f"{', '.join(map(show, names))}. Select machine, start and end under those names."
        )
    return list(found.values())


def _layout(names: Sequence[str], mapping: Mapping[str, str]) -> Layout:
    def has(column: str) -> bool:
        return column in mapping or bool(_matches(names, column, mapping))

    layout = STEP_ROWS if has("step") and not has("operations") and not has("route") else JOB_ROWS
    if foreign := [name for name in mapping if name not in layout.names]:
        raise InputError(
            f"columns maps {foreign[0]}, which {layout.noun}s do not have. Rows are step rows if "
            "they have a column step, and neither operations nor route; these have "
            f"{', '.join(map(show, names))}. Change the query or columns."
        )
    return layout


def _duration_columns(names: Sequence[str], mapping: Mapping[str, str], clock: bool) -> list[str]:
    """Those of `minutes` and `slots` that are mapped, or else those that are there and usable."""
    both = ("minutes", "slots")
    mapped = [name for name in both if name in mapping]
    present = mapped or [name for name in both if _matches(names, name, mapping)]
    if not present:
        raise InputError(_missing(STEP_ROWS, ["minutes"], names, mapping, " or slots"))
    if not clock and "slots" not in present:
        raise InputError(
            "The step rows give minutes, which need a clock. "
            "Set slot_minutes in the shop, or give a column slots instead."
        )
    return present if clock else ["slots"]


def _missing(
    layout: Layout,
    missing: Sequence[str],
    names: Sequence[str],
    mapping: Mapping[str, str],
    alternative: str = "",
) -> str:
    wanted = [f"{show(mapping[c])} (for {c})" if c in mapping else c for c in missing]
    other_layout = ""
    if "operations" in missing and _matches(names, "machine", mapping):
        other_layout = " If each row is one operation, add a column step that orders them."
    return (
        f"The {layout.noun}s have no column {', '.join(wanted)}{alternative}; they have "
        f"{', '.join(map(show, names))}. Rename it in the query, or map it with "
        f"columns={{{missing[0]!r}: 'its name'}} (command line: --column {missing[0]}=NAME)."
        f"{other_layout}"
    )


def _unread_durations(layout: Layout, unread: Sequence[str]) -> Iterator[str]:
    durations = [name for name in unread if _DURATION.search(_normalized(name))]
    if layout is JOB_ROWS and durations:
        yield (
            f"The column {show(durations[0])} is not read: each operation of a job row takes one "
            "slot. To plan with durations, give step rows: one for each operation, with job_id, "
            "step, machine, minutes and due, and without operations or route."
        )


def _locate(
    names: Sequence[str], wanted: Sequence[str], mapping: Mapping[str, str]
) -> dict[str, int]:
    found = {}
    for column in wanted:
        matches = _matches(names, column, mapping)
        if len(matches) > 1:
            raise InputError(
                f"The columns {' and '.join(show(names[index]) for index in matches)} could each "
                f"be {column}. Select only one, or give its exact name in columns."
            )
        if matches:
            found[column] = matches[0]
    return found


def _matches(names: Sequence[str], column: str, mapping: Mapping[str, str]) -> list[int]:
    """The indexes of the `names` that could be our `column`."""
    name = mapping.get(column, column)
    alike = [index for index, other in enumerate(names) if _normalized(other) == _normalized(name)]
    if column in mapping:
        return [index for index in alike if names[index] == name] or alike
    # columns={"due": "done"} does not also make that column our `done`.
    claimed = _normalized(name) in map(_normalized, mapping.values())
    return [] if claimed and column not in _SHAREABLE else alike


def _normalized(name: str) -> str:
    return name_key(re.sub(r"[\s_\ufeff]", "", name))
