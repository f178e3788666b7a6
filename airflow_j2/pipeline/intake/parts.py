"""The column `after`: the jobs, or *parts*, that must be complete before a step starts."""

import re
from collections.abc import Iterator
from functools import cached_property
from graphlib import TopologicalSorter
from typing import NamedTuple

import numpy as np

from airflow_j2.errors import plural, show
from airflow_j2.pipeline.intake.input_warnings import InputWarnings, examples, log_count
from airflow_j2.pipeline.intake.routing import Routing, job_and_step
from airflow_j2.pipeline.intake.rows import After, Rows
from airflow_j2.scheduling.arrays import Flags, Ints
from airflow_j2.scheduling.precedence import cycles
from airflow_j2.shop.parsing import composed
from airflow_j2.shop.places import name_key

_SEPARATOR = re.compile(r"[,;|\t\n]")  # as string_agg and GROUP_CONCAT are given
# What MariaDB's JSON_ARRAYAGG can make of an emoji, and the letters that it can turn into "?".
_SURROGATE, _LATIN_1 = re.compile("[\ud800-\udfff]"), re.compile("[\x80-\xff]")
_MOST_NAMED = 10  # jobs of one cycle, in its error


class _Link(NamedTuple):
    part: int  # a job of the routing
    job: int
    row: int


class Parts:
    """The links from unfinished jobs to open steps. Making it records their errors in `rows`."""

    def __init__(self, rows: Rows, routing: Routing, finished: Flags) -> None:
        self._rows, self._routing = rows, routing
        self._job_of = {composed(name): job for job, name in enumerate(routing.ids)}
        self._job_of |= {name: job for job, name in enumerate(routing.ids)}
        self._unlisted: set[str] = set()  # ids that no row has
        self._running = np.zeros(rows.count, bool)  # such a step does not wait for its parts
        first_open = routing.first_with(~finished)
        self._running[first_open] = rows["running"].values[first_open]
        self._links = self._first_needs(finished)
        self._reject_cycles()

    def _first_needs(self, finished: Flags) -> list[_Link]:
        """A query often names a part in all of a job's rows. The first that waits is enough."""
        routing, unfinished = self._routing, self._routing.any_with(~finished).tolist()
        naming = (self._rows.filled("after") & ~finished)[routing.row]
        links: dict[tuple[int, int, bool], _Link] = {}
        for row, job in zip(
            routing.row[naming].tolist(), routing.job[naming].tolist(), strict=True
        ):
            for part in self._named_jobs(row):
                if unfinished[part]:
                    links.setdefault((part, job, self._running[row]), _Link(part, job, row))
        return list(links.values())

    def _named_jobs(self, row: int) -> Iterator[int]:
        column = self._rows["after"]
        cell, names = column.cells[row], column.values[row] or ()
        if isinstance(cell, str) and self._find(cell) is not None:  # even if it looks like a list
            self._rows.clear_error(row, "after")
            names = [cell]
        for name in sorted(names):
            if (job := self._find(name)) is not None:
                yield job
            elif problem := self._why_not_finished(name):
                self._rows.add_error(row, "after", f"after holds {show(name)}, {problem}")
            else:
                self._unlisted.add(name)

    def _find(self, name: str) -> int | None:
        name = name.strip()
        return self._job_of.get(name, self._job_of.get(composed(name)))

    def _why_not_finished(self, name: str) -> str | None:
        """Text that is no id of the rows passes for a finished job, and then nothing waits."""
        pieces, words = _SEPARATOR.split(name), name.split()
        if any(self._find(piece) is not None for piece in pieces) or all(
            self._find(word) is not None for word in words
        ):
            return (
                "which joins ids in one text; make it a list with array_agg, JSON_ARRAYAGG or "
                "json_group_array"
            )
        if _SURROGATE.search(name) or ("?" in name and name in self._garbled_ids):
            return (
                "whose letters were garbled; on MariaDB, use JSON_ARRAYAGG in a subquery "
                "without a join"
            )
        return None

    @cached_property
    def _garbled_ids(self) -> set[str]:
        return {_LATIN_1.sub("?", name) for name in self._routing.ids}

    def _reject_cycles(self) -> None:
        ids = self._routing.ids
        part, job, _ = np.array(self._links, np.int64).reshape(-1, 3).T
        found = cycles(len(ids), part, job)
        cycle_of = {job: number for number, jobs in enumerate(found) for job in jobs}
        errors = [_cycle_error([show(ids[job]) for job in jobs]) for jobs in found]
        for link in self._links:
            if link.job in cycle_of and cycle_of[link.job] == cycle_of.get(link.part):
                self._rows.add_error(link.row, "after", errors[cycle_of[link.job]])

    def reject_waiting_jobs(self) -> None:
        """A job cannot be planned without a part that cannot, through any depth."""
        rows, ids = self._rows, self._routing.ids
        needed_by: dict[int, list[_Link]] = {}
        for link in self._links:
            if not self._running[link.row]:
                needed_by.setdefault(link.part, []).append(link)
        bad = np.flatnonzero(self._routing.any_with(rows.bad())).tolist()
        cause = {job: job for job in bad}  # the job with an error of its own
        while bad:
            for part, job, row in needed_by.get(bad.pop(), ()):
                if job not in cause:
                    cause[job] = cause[part]
                    bad.append(job)
                    why = "" if cause[part] == part else f" without job {show(ids[cause[part]])}"
                    rows.add_error(
                        row,
                        "after",
                        f"it waits for job {show(ids[part])}, which cannot be planned{why}; "
                        f"correct the rows of {show(ids[cause[part]])}",
                    )

    def warn(self, warnings: InputWarnings) -> None:
        rows, ids = self._rows, self._routing.ids
        early = {link.row: link.part for link in self._links if self._running[link.row]}
        if early:
            steps = [f"{job_and_step(rows, row)} needs {show(ids[early[row]])}" for row in early]
            warnings.add(
                f"{'1 step is' if len(early) == 1 else f'{len(early):,} steps are'} running while "
                f"a part is unfinished, and planned to go on: {examples(steps)}. "
                "If the part is complete, mark its steps as done."
            )
        if not (unlisted := sorted(self._unlisted)):
            return
        log_count(
            f"Taken as finished: {plural(len(unlisted), 'job')} that the column after names and "
            f"the rows lack: {examples(list(map(show, unlisted)))}."
        )
        spelling = {name_key(name): name for name in ids}
        if misspelt := [name for name in unlisted if name_key(name) in spelling]:
            pairs = [f"{show(name)} for {show(spelling[name_key(name)])}" for name in misspelt]
            warnings.add(
                "The column after has ids that differ from a job's only in case, so nothing waits "
                f"for those jobs: {examples(pairs)}. Write them as job_id does."
            )

    def between(self, kept: Ints, open_rows: Ints) -> After:
        """The links among these jobs of the routing, whose open steps are in these rows."""
        job_index = np.full(len(self._routing.ids), -1)
        job_index[kept] = np.arange(len(kept))
        step_index = np.full(self._rows.count, -1)
        step_index[open_rows] = np.arange(len(open_rows))
        part, _, row = np.array(self._links, np.int64).reshape(-1, 3).T
        part, step = job_index[part], step_index[row]
        planned = (part >= 0) & (step >= 0)
        return After(part[planned], step[planned])


def _cycle_error(names: list[str]) -> str:
    if len(names) == 1:
        return f"after names the job itself, {names[0]}, so it could never start; leave that id out"
    *first, last = names
    if len(names) > _MOST_NAMED:
        first, last = names[:_MOST_NAMED], f"{len(names) - _MOST_NAMED:,} more"
    return (
        f"the jobs {', '.join(first)} and {last} wait for each other in a cycle, so none could "
        "start; correct their column after"
    )


def parts_first(part: Ints, assembly: Ints) -> Ints:
    """An order of acyclic links in which those into a job come before those out of it."""
    graph = TopologicalSorter[int]()
    for one, other in zip(part.tolist(), assembly.tolist(), strict=True):
        graph.add(other, one)
    rank = {job: at for at, job in enumerate(graph.static_order())}
    return np.fromiter(map(rank.__getitem__, assembly.tolist()), np.int64).argsort(kind="stable")
