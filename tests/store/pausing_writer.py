"""The command, but it says "paused" at one point of its work and waits for a line of input."""

import signal
import sys

from sqlalchemy import Engine, event

from airflow_j2.cli import terminal
from airflow_j2.cli.main import main
from airflow_j2.common.control import Control, Progress


def pause():
    print("paused", flush=True)
    if sys.stdin.readline().strip() == "raise":
        raise MemoryError


class PauseWhileWriting(Progress):
    written = None

    def stage(self, name, total):
        self.written = 0 if name.startswith("Writing") else None

    def advance(self, amount):
        if self.written is not None:
            self.written += amount
            if self.written > 10_000:
                self.written = None
                pause()


def pause_before_the_last_table(connection, cursor, statement, *rest):
    if "CREATE TABLE" in statement and "j2_downtime" in statement:
        pause()


if __name__ == "__main__":
    signal.signal(signal.SIGINT, signal.default_int_handler)  # a background job starts without it
    if sys.argv.pop(1) == "migration":
        event.listen(Engine, "before_cursor_execute", pause_before_the_last_table)
    else:
        terminal.Control = lambda _: Control(PauseWhileWriting())
    main()
