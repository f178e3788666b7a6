"""How long work reports its progress and how it is stopped."""

import threading
from collections.abc import Callable, Iterator
from concurrent.futures import Future, wait
from contextlib import contextmanager, suppress
from contextvars import copy_context
from typing import TypeVar

T = TypeVar("T")

_GRACE = 10  # seconds that stopped work gets to clean up


class Cancelled(Exception):
    """The work was told to stop."""


class Progress:
    """Receives the progress of each stage. This base class ignores it."""

    def stage(self, name: str, total: int | None) -> None: ...

    def advance(self, amount: int) -> None: ...


class Control:
    def __init__(self, progress: Progress | None = None) -> None:
        self._progress = progress or Progress()
        self.stop_flag = bytearray(1)  # a buffer, so that compiled code can read it too
        self._interrupt: Callable[[], object] | None = None
        self._lock = threading.Lock()

    def cancel(self) -> None:
        """Only sets a flag, so a signal handler may call it."""
        self.stop_flag[0] = True

    def check(self) -> None:
        if self.stop_flag[0]:
            raise Cancelled("Stopped on request; nothing was written.")

    def stage(self, name: str, total: int | None = None) -> None:
        self.check()
        self._progress.stage(name, total)

    def advance(self, amount: int) -> None:
        self.check()
        self._progress.advance(amount)

    @contextmanager
    def interruptible(self, interrupt: Callable[[], object]) -> Iterator[None]:
        """Registers the call with which another thread can interrupt the blocking work inside."""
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
        future: Future[T] = Future()

        def attempt() -> None:
            try:
                future.set_result(work())
            except BaseException as error:
                future.set_exception(error)

        try:
            _start(copy_context().run, attempt)
            while not self.stop_flag[0] and not future.done():
                wait([future], timeout=0.1)
        finally:
            if not future.done():
                self.cancel()
                _start(self._keep_interrupting, future)
                wait([future], timeout=_GRACE)
        if not future.done():
            # It is left behind, and can start no commit now that the flag is set.
            raise Cancelled(f"Stopped on request, after waiting {_GRACE} seconds for an answer.")
        return future.result()

    def _keep_interrupting(self, future: Future[T]) -> None:
        """Repeated, because an interrupt that lands between two statements is lost."""
        while not future.done():
            with self._lock, suppress(Exception):
                if self._interrupt:
                    self._interrupt()
            wait([future], timeout=0.2)


def _start(function: Callable[..., object], *arguments: object) -> None:
    """As a daemon, so that a database that has gone silent cannot keep the process alive."""
    threading.Thread(target=function, args=arguments, name="airflow-j2", daemon=True).start()
