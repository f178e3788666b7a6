"""How long work reports its progress and how it is stopped."""

import threading
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import contextmanager, suppress
from contextvars import copy_context
from typing import TypeVar

T = TypeVar("T")


class Cancelled(Exception):
    """The work was told to stop, and committed nothing."""


class Progress:
    """Hears about each stage of the work. This one keeps silent."""

    def stage(self, name: str, total: int | None) -> None: ...

    def advance(self, amount: int) -> None: ...


class Control:
    def __init__(self, progress: Progress | None = None) -> None:
        self._progress = progress or Progress()
        self._cancelled = False
        self._interrupt: Callable[[], object] | None = None
        self._lock = threading.Lock()

    def cancel(self) -> None:
        """Only sets a flag, so a signal handler may call it."""
        self._cancelled = True

    def check(self) -> None:
        if self._cancelled:
            raise Cancelled("Stopped on request; nothing was written.")

    def stage(self, name: str, total: int | None = None) -> None:
        self.check()
        self._progress.stage(name, total)

    def advance(self, amount: int) -> None:
        self.check()
        self._progress.advance(amount)

    @contextmanager
    def interruptible(self, interrupt: Callable[[], object]) -> Iterator[None]:
        """Name the call that breaks off the blocking work inside, from another thread."""
        outer, self._interrupt = self._interrupt, interrupt
        try:
            self.check()
            yield
        except Exception:
            self.check()  # a driver's "query cancelled" is our own doing
            raise
        finally:
            with self._lock:
                self._interrupt = outer

    def run(self, work: Callable[[], T]) -> T:
        """Do the work in a thread and wait here.

        Python handles signals in the main thread only, and not during a call into a driver or a
        solver. With that thread free, a kill or a timeout is seen at once.
        """
        with ThreadPoolExecutor(1, "airflow-j2") as pool:
            try:
                future = pool.submit(copy_context().run, work)
            except BaseException:
                self.cancel()
                raise
            try:
                while not self._cancelled and not future.done():
                    wait([future], timeout=0.1)
            finally:
                # Repeated, because an interrupt that lands between two statements is lost.
                while not future.done():
                    self.cancel()
                    with self._lock, suppress(Exception):
                        if self._interrupt:
                            self._interrupt()
                    wait([future], timeout=0.2)
            return future.result()
