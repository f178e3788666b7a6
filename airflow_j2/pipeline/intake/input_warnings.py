"""A run's warnings about its input, which go to the log at once and later into the stored plan."""

import logging
from collections.abc import Iterable, Sequence

from airflow_j2.errors import plural

log = logging.getLogger(__name__)

_MOST_EXAMPLES = 5


class InputWarnings:
    def __init__(self) -> None:
        self.texts: list[str] = []

    def add(self, text: str) -> None:
        log.warning("%s", text)
        self.texts.append(text)

    def extend(self, texts: Iterable[str]) -> None:
        for text in texts:
            self.add(text)


def log_count(text: str) -> None:
    """What was left out, and is no fault. The commands show this logger's notes too."""
    log.info("%s", text)


def log_blank_rows(count: int, noun: str) -> None:
    if count:
        log_count(f"Passed over {plural(count, noun)} in which every column is blank.")


def examples(names: Sequence[str]) -> str:
    """The first few."""
    return ", ".join([*names[:_MOST_EXAMPLES], *["..."] * (len(names) > _MOST_EXAMPLES)])
