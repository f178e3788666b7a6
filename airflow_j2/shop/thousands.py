"""Text such as 1.500: one and a half in Britain, and fifteen hundred in Germany."""

import logging
import re
from collections.abc import Iterable

from airflow_j2.errors import show

log = logging.getLogger(__name__)

THOUSANDS = re.compile(r"[+-]?[1-9]\d{0,2}\.\d{3}")


def warn_of_thousands(values: Iterable[object], what: str) -> None:
    """Release 0.1.0 read the text '2.000' as 2, so where it did, that cannot be refused."""
    for value in dict.fromkeys(values):
        if isinstance(value, str) and THOUSANDS.fullmatch(value.strip()):
            log.warning(
                "%s holds the text %s, which is read as %s. If the dot marks thousands, "
                "give it as a number.",
                *(what, show(value), value.strip().partition(".")[0]),
            )
            return
