"""Runs the inner loops, the *kernels*, either compiled by Numba or in the interpreter.

There is one source, and at equal effort both ways give the same plan. A kernel gets numbers, arrays
and named tuples of those. In the interpreter the arrays are lists, which are five times as quick to
index. So a kernel only indexes them, and allocates nothing unless it says so. Numba refuses `:=`.
"""

import hashlib
import logging
import os
import threading
from bisect import bisect_right
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from airflow_j2.scheduling.parameters import SolverContext

log = logging.getLogger(__name__)

F = TypeVar("F", bound=Callable[..., Any])
T = TypeVar("T")

# Loading Numba and its cache takes as long as the interpreter needs for this much effort.
_WORTH_LOADING = 400_000
_unregistered: dict[Callable[..., Any], bool] = {}  # kernels, and whether each allocates
_interpreted_effort = 0  # in this process so far


def kernel(function: F) -> F:
    """Marks a function that compiled code may call. It stays a plain Python function."""
    _unregistered[function] = False
    return function


def allocating_kernel(function: F) -> F:
    """A kernel that makes lists. It counts references, so no inner loop should call it."""
    _unregistered[function] = True
    return function


def insert_at(values: Any, index: int, size: int, value: int) -> None:
    """For kernels: inserts a value among the first `size`, which moves the later ones up."""
    values[index + 1 : size + 1] = values[index:size]
    values[index] = value


def is_available() -> bool:
    """Whether Numba can be imported. Finding out takes a second."""
    return bool(_numba())


class Backend:
    """Compiled if Numba is installed, and this process has had enough work to repay loading it."""

    def __init__(self, effort: int, context: SolverContext) -> None:
        global _interpreted_effort
        self._context = context
        self.compiled = _interpreted_effort + effort >= _WORTH_LOADING and is_available()
        _interpreted_effort += effort

    def load(self, value: T) -> T:
        """Arrays, and named tuples of them, as kernels take them. Arrays may not be copied."""
        loaded: Any = value
        if isinstance(value, tuple):
            loaded = type(value)(*map(self.load, value))
        elif isinstance(value, np.ndarray) and self.compiled:
            loaded = np.require(value, float if value.dtype.kind == "f" else np.int64, ["C", "W"])
        elif isinstance(value, np.ndarray | np.generic):
            loaded = value.tolist()
        return loaded

    def run(self, function: Callable[..., T], *arguments: Any) -> T:
        """A task cannot be stopped within a kernel, so each call must be short."""
        self._context.check()
        if not self.compiled:
            return function(*arguments)
        compiled = _compiled(function)
        if not compiled.signatures:
            self._compile(compiled, arguments)
        result: T = compiled(arguments)
        return result

    def _compile(self, compiled: Any, arguments: tuple[Any, ...]) -> None:
        """In a thread, so that a stopped task need not wait for the compiler."""

        def work() -> None:
            with suppress(Exception):  # the call itself will raise it again
                compiled.compile((_numba().typeof(arguments),))

        thread = threading.Thread(target=work, name="airflow-j2-compile", daemon=True)
        thread.start()
        while thread.is_alive():
            self._context.check()
            thread.join(timeout=0.1)


@cache
def _numba() -> Any:
    """The module, or None. The variable lets tests and benchmarks do without it."""
    try:
        if os.environ.get("AIRFLOW_J2_NO_NUMBA"):
            raise ImportError("AIRFLOW_J2_NO_NUMBA is set")
        import numba.extending
    except ImportError as error:
        log.info(
            "With the extra 'fast' (Numba), this list would be searched sooner and further: %s.",
            error,
        )
        return None
    numba.extending.overload(bisect_right, jit_options={"_nrt": False})(_compiled_bisect)
    numba.extending.overload(insert_at, jit_options={"_nrt": False})(_compiled_insert)
    return numba


@cache
def _compiled(function: Callable[..., Any]) -> Any:
    numba = _numba()
    while _unregistered:
        # Counting references to every array of a named tuple would take most of the time.
        each, allocates = _unregistered.popitem()
        numba.extending.register_jitable(_nrt=allocates, forceinline=True, no_cfunc_wrapper=True)(
            each
        )

    def entry(arguments: tuple[Any, ...]) -> Any:
        return function(*arguments)

    # Numba names its cache files so, and would not notice a change in a kernel's own file.
    entry.__qualname__ = f"{function.__name__}_{_source_digest()}"
    try:
        return numba.njit(nogil=True, cache=True)(entry)
    except RuntimeError:
        _say_that_nothing_is_cached()
        return numba.njit(nogil=True)(entry)


@cache
def _source_digest() -> str:
    sources = map(Path.read_bytes, sorted(Path(__file__).parents[1].rglob("*.py")))
    with_kernels = b"".join(text for text in sources if b"kernel\ndef " in text)
    return hashlib.sha256(with_kernels).hexdigest()[:12]


@cache
def _say_that_nothing_is_cached() -> None:
    log.warning(
        "Numba finds no folder for its cache, so each run compiles the search again. "
        "Set NUMBA_CACHE_DIR to a writable folder that lasts."
    )


def _compiled_bisect(values, value, low, high):  # type: ignore[no-untyped-def]
    def search(values, value, low, high):  # type: ignore[no-untyped-def]
        while low < high:
            middle = (low + high) >> 1
            low, high = (low, middle) if value < values[middle] else (middle + 1, high)
        return low

    return search


def _compiled_insert(values, index, size, value):  # type: ignore[no-untyped-def]
    def insert(values, index, size, value):  # type: ignore[no-untyped-def]
        for moved in range(size, index, -1):
            values[moved] = values[moved - 1]
        values[index] = value

    return insert
