"""A run's warnings about its input, which go to the log at once and later into the stored plan."""

import logging
from collections.abc import Iterable, Sequence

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


def examples(names: Sequence[str]) -> str:
    """The first few."""
    return ", ".join([*names[:_MOST_EXAMPLES], *["..."] * (len(names) > _MOST_EXAMPLES)])
