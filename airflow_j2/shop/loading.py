"""A `Shop` from whatever form the user gave it in."""

import os
import re
import tomllib
from collections.abc import Collection, Mapping
from pathlib import Path
from typing import Any

from airflow_j2.common.text_files import read_text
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
    text = read_text(Path(value), "shop file")
    try:
        return Shop(**_without_templates(tomllib.loads(text)))
    except (tomllib.TOMLDecodeError, InputError) as error:
        raise InputError(f"In the shop file {value}: {error}") from None


def _without_templates(settings: dict[str, Any]) -> dict[str, Any]:
    for key, value in settings.items():
        if re.search(r"\{\{.*\}\}|\{%.*%\}", str(value)):
            raise InputError(
                f"{key} is {show(value)}, but templates in a file are not rendered. "
                "Write the value out, or give the operator the shop as a dict."
            )
    return settings


def check_known_part(settings: Mapping[str, Any], unknown: Collection[str]) -> None:
    """Check what can be checked while the values of the `unknown` keys are still to come."""
    known = {key: value for key, value in settings.items() if key not in unknown}
    known |= {key: None for key in unknown if key not in Shop.model_fields}
    if "slot_minutes" in unknown:
        known["slot_minutes"] = 1  # fits any shift
    if {"machines", "timezone", "date_format"} & set(unknown):
        known.pop("downtime", None)
        known.pop("overtime", None)
    load_shop(known)
