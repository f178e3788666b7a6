"""Reads a connection's options, which are JSON in Airflow and text in a URL."""

from collections.abc import Iterable
from pathlib import Path

from airflow_j2.errors import InputError, show

_YES, _NO = ("true", "yes", "on", "1"), ("false", "no", "off", "0", "none", "")


class MissingFile(InputError, FileNotFoundError):
    """A certificate or key that the connection names is not there."""


def require_file(name: str, path: object) -> None:
    if not Path(str(path)).exists():
        raise MissingFile(
            f"The connection's {name} is {show(path)}, but there is no such file on this machine. "
            "Correct the path, or install the file wherever the task runs."
        )


def flag(name: str, value: object) -> bool:
    if (word := str(value).strip().lower()) not in _YES + _NO:
        raise InputError(f"The connection's {name} is {show(value)}, expected true or false")
    return word in _YES


def number(name: str, value: object) -> float:
    try:
        if 0 <= (result := float(str(value))) < 2**31:
            return result
    except ValueError:
        pass
    raise InputError(f"The connection's {name} is {show(value)}, expected a number of 0 or more")


def joined(value: object) -> str:
    """A list as both databases write one."""
    return ",".join(map(str, value)) if isinstance(value, list | tuple) else str(value)


def refuse_unknown(names: Iterable[str], known: Iterable[str], driver: str) -> None:
    if unknown := sorted(set(names) - set(known)):
        raise InputError(
            f"The connection has the option {show(unknown[0])}, which {driver} does not know. "
            "Correct or remove it."
        )
