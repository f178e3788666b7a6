"""A `Shop` from whatever form the user gave it in."""

import codecs
import os
import tomllib
from collections.abc import Collection, Mapping
from pathlib import Path
from typing import Any

from airflow_j2.errors import InputError, show
from airflow_j2.shop.settings import Shop

ShopLike = Shop | Mapping[str, Any] | str | os.PathLike[str] | None


def load_shop(value: ShopLike) -> Shop:
    """From a `Shop`, a dict of its keys, or the path of a TOML file."""
    if isinstance(value, Shop):
        return value
    if value is None or isinstance(value, Mapping):
        return Shop(**{str(key): item for key, item in (value or {}).items()})
    if not isinstance(value, str | os.PathLike):
        raise InputError(f"shop is {show(value)}, expected a Shop, a dict or a TOML file's path")
    try:
        return Shop(**tomllib.loads(decode(Path(value).read_bytes())))
    except OSError as error:
        raise InputError(f"Cannot read the shop file {value}: {error.strerror}") from None
    except UnicodeError:
        raise InputError(
            f"The shop file {value} is not UTF-8 or UTF-16; save it as UTF-8"
        ) from None
    except (tomllib.TOMLDecodeError, InputError) as error:
        raise InputError(f"In the shop file {value}: {error}") from None


def check_known_part(settings: Mapping[str, Any], unknown: Collection[str]) -> None:
    """Check what can be checked while the values of the `unknown` keys are still to come."""
    known = {key: value for key, value in settings.items() if key not in unknown}
    known |= {key: None for key in unknown if key not in Shop.model_fields}
    if "slot_minutes" in unknown:
        known["slot_minutes"] = 1  # fits any shift
    if {"machines", "timezone", "date_format"} & set(unknown):
        known.pop("downtime", None)
    load_shop(known)


def decode(content: bytes) -> str:
    """A text file as editors on any system save it."""
    encoding = "utf-8-sig"
    if content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        encoding = "utf-16"
    elif b"\0" in content[:2]:
        encoding = "utf-16-le" if content[0] else "utf-16-be"
    return content.decode(encoding).replace("\r\n", "\n").replace("\r", "\n")
