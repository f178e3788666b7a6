"""Runs a command's work with a progress bar, and stops it cleanly on a signal."""

import signal
import sys
from collections.abc import Callable
from contextlib import ExitStack
from typing import TypeVar

from airflow_j2.common.control import Control, Progress

T = TypeVar("T")


class _Bar(Progress):
    def __init__(self) -> None:
        from rich import progress
        from rich.console import Console

        self.display = progress.Progress(
            progress.TextColumn("{task.description}"),
            progress.BarColumn(),
            progress.TaskProgressColumn(),
            progress.TimeElapsedColumn(),
            console=Console(stderr=True),
            transient=True,
        )

    def stage(self, name: str, total: int | None) -> None:
        for task in self.display.task_ids:
            self.display.remove_task(task)
        self.display.add_task(name, total=total)

    def advance(self, amount: int) -> None:
        self.display.advance(self.display.task_ids[0], amount)


def run(work: Callable[[Control], T]) -> T:
    with ExitStack() as stack:
        bar = _Bar() if sys.stderr.isatty() else None
        if bar:
            stack.enter_context(bar.display)
        control = Control(bar)
        previous = signal.signal(signal.SIGTERM, lambda *_: control.cancel())
        stack.callback(signal.signal, signal.SIGTERM, previous)
        return control.run(lambda: work(control))
