"""A command's use of the terminal: the progress bar, signals, warnings and error messages."""

import io
import logging
import os
import re
import signal
import sys
from collections.abc import Callable
from contextlib import ExitStack
from itertools import pairwise
from typing import TypeVar
from urllib.parse import unquote

from airflow_j2.common.control import Control, Progress
from airflow_j2.errors import InputError

T = TypeVar("T")

_URL_FLAGS = ("--db", "--target-db")
_PASSWORD_VARIABLES = ("PGPASSWORD", "MYSQL_PWD")
_URL_VARIABLES = ("AIRFLOW_J2_DB", "AIRFLOW_J2_TARGET_DB")
_PASSWORD = re.compile(r"://[^:/@\s]*:(\S+)@|password=([^&\s]+)")
_LONGEST_LINE = 1000  # characters; a driver may repeat a whole row or query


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


class _Warnings(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        # Not a StreamHandler: the progress bar swaps sys.stderr, to keep lines above itself.
        kind = "Note" if record.levelno < logging.WARNING else "Warning"
        print(f"{kind}: {record.getMessage()}", file=sys.stderr)


def allow_any_text() -> None:
    """Keeps a name with an accent from failing a command, whatever the locale's encoding.

    The C locale, as under cron, claims ASCII, but its arguments and terminals are UTF-8.
    """
    undecoded = sys.getfilesystemencoding() == "ascii" and not "".join(sys.argv).isascii()
    if undecoded and "utf8" not in sys._xoptions:
        # Only a new interpreter can decode the arguments and still find the files that they name.
        os.execv(sys.executable, [sys.executable, "-X", "utf8", *sys.orig_argv[1:]])
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            encoding = "utf-8" if stream.encoding == "ascii" else stream.encoding
            stream.reconfigure(encoding=encoding, errors="backslashreplace")


def show_warnings() -> None:
    logging.getLogger("airflow_j2").addHandler(_Warnings(logging.INFO))
    for with_notes in ("pipeline.intake.input_warnings", "scheduling.model.compiled"):
        logging.getLogger(f"airflow_j2.{with_notes}").setLevel(logging.INFO)


def reject_misplaced_url(arguments: list[str]) -> None:
    """Any other error would repeat the argument, and with it the password."""
    for before, argument in pairwise(["", *arguments]):
        match = re.match(r"(?:(--[\w-]+)=)?[\w+]+://.*(?:@|password=)", argument)
        if match and (match[1] or before) not in _URL_FLAGS:
            raise InputError("A database URL must come right after --db or --target-db.")


def one_line(error: BaseException) -> str:
    """An unexpected error on one line. Its text may hold anything, so passwords are masked."""
    text = str(getattr(error, "orig", None) or error)  # SQLAlchemy would append the statement
    for password in sorted(_passwords(), key=len, reverse=True):
        text = text.replace(password, "***")
    text = " ".join(text.split())
    if len(text) > _LONGEST_LINE:
        text = f"{text[:_LONGEST_LINE]}..."
    return f"{type(error).__name__}: {text}" if text else type(error).__name__


def _passwords() -> set[str]:
    """Each that this command was given, as it was written and as it is sent."""
    found = {os.environ.get(name, "") for name in _PASSWORD_VARIABLES}
    for text in (*sys.argv[1:], *(os.environ.get(name, "") for name in _URL_VARIABLES)):
        found.update(*_PASSWORD.findall(text))
    return {*found, *map(unquote, found)} - {""}
