"""The versions that are compared. Each does its work in a process of its own.

That process imports this module before it knows its version, so nothing here imports airflow_j2.
"""

import json
import os
import subprocess
import sys
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from contextlib import ExitStack
from functools import cached_property
from multiprocessing import get_context
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, TypeVar

T = TypeVar("T")
TOP = Path(__file__).parents[1]


class Version(ExitStack):
    """Today's code with some environment variables, or the code of a commit."""

    def __init__(
        self, name: str, *, commit: str = "", saved: Path | None = None, **variables: str
    ) -> None:
        super().__init__()
        self.name, self.commit, self._saved, self._variables = name, commit, saved, variables

    @cached_property
    def environment(self) -> dict[str, str]:
        """Under which Python imports this version, if it is started outside the repository."""
        folder = str(TOP)
        if self.commit:
            folder = self.enter_context(TemporaryDirectory())
            archive = subprocess.check_output(
                ["git", "archive", self.commit, "airflow_j2"], cwd=TOP
            )
            subprocess.run(["tar", "-x", "-C", folder], input=archive, check=True)
        return os.environ | self._variables | {"PYTHONPATH": folder}

    @cached_property
    def _process(self) -> ProcessPoolExecutor:
        pool = ProcessPoolExecutor(1, get_context("spawn"), _become, (self.environment,))
        return self.enter_context(pool)

    def run(self, function: Callable[..., T], *arguments: object) -> T:
        return self._process.submit(function, *arguments).result()

    def recall(self, function: Callable[..., dict[str, Any]], *arguments: object) -> dict[str, Any]:
        """Like `run`, for a result that is always the same. A saved one lacks its `seconds`."""
        if self._saved is None:
            return self.run(function, *arguments)
        key = f"{self.commit} {function.__module__}.{function.__name__}{arguments}"
        lines = self._saved.read_text().splitlines() if self._saved.exists() else []
        if result := dict(map(json.loads, lines)).get(key):
            return result
        result = self.run(function, *arguments)
        with self._saved.open("a") as file:
            print(json.dumps([key, {k: result[k] for k in result if k != "seconds"}]), file=file)
        return result


def _become(environment: dict[str, str]) -> None:
    os.environ.update(environment)
    sys.path.insert(0, folder := environment["PYTHONPATH"])
    import airflow_j2
    from benchmarks.common import warm_up

    assert Path(airflow_j2.__file__).is_relative_to(folder), airflow_j2.__file__
    if folder == str(TOP) and "AIRFLOW_J2_NO_NUMBA" not in environment:
        warm_up()


def all_versions(saved: Path | None) -> list[Version]:
    return [
        Version("0.3.0", commit="598e62e", saved=saved),
        Version("fast"),
        Version("plain", AIRFLOW_J2_NO_NUMBA="1"),
    ]
