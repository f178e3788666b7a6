"""A `Shop` from whatever form the user gave it in."""

import json
import os
import re
import tomllib
import unicodedata
from collections.abc import Collection, Mapping
from pathlib import Path
from typing import Any

from airflow_j2.common.text_files import read_text
from airflow_j2.errors import InputError, show
from airflow_j2.shop.settings import Shop

ShopLike = Shop | Mapping[str, Any] | str | os.PathLike[str] | None

# Characters that text copied from a web page or a word processor holds, and what was meant.
_LOOKALIKES = {
    **dict.fromkeys("\u00a0\u2002\u2003\u2007\u2009\u202f\u3000", "space"),
    **dict.fromkeys("\u2018\u2019\u201c\u201d\u201e", "quotation mark"),
    **dict.fromkeys("\u2010\u2011\u2013\u2212", "hyphen"),
    **dict.fromkeys("\u200b\u200e\u200f\u2060\ufeff", ""),
}
# Comments and strings may hold any character, so they are matched first and passed over.
_LOOKALIKE = re.compile(rf"""#.*|".*?"|'.*?'|(?P<lookalike>[{"".join(_LOOKALIKES)}])""")
_TOML_TIME = re.compile(r"\d{4}-\d\d-\d\d(T[0-2]\d(?<!24):\d\d:\d\d([+-]\d\d:\d\d)?)?")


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
    except tomllib.TOMLDecodeError as error:
        problem = f"{error}{_lookalike_hint(text)}"
        if str(error).startswith("Cannot overwrite a value"):
            problem += ". That key is set twice; keep one of the two"
    except RecursionError:
        problem = "brackets are nested too deeply; no setting needs more than a few levels"
    except ValueError as error:  # an InputError, or a number with thousands of digits
        problem = str(error)
    raise InputError(f"In the shop file {value}: {problem}")


def _lookalike_hint(text: str) -> str:
    """Names the first character that looks right in an editor, but is not valid TOML."""
    for match in _LOOKALIKE.finditer(text):
        if character := match["lookalike"]:
            line, plain = text.count("\n", 0, match.start()) + 1, _LOOKALIKES[character]
            remedy = f"replace it with a plain {plain}" if plain else "delete it"
            name = unicodedata.name(character).lower()
            return f". Line {line} has a {name} (U+{ord(character):04X}); {remedy}."
    return ""


def _without_templates(settings: dict[str, Any]) -> dict[str, Any]:
    for key, value in settings.items():
        if re.search(r"\{\{.*\}\}|\{%.*%\}", str(value)):
            raise InputError(
                f"{key} is {show(value)}, but templates in a file are not rendered. "
                "Write the value out, or give the operator the shop as a dict."
            )
    return settings


def as_toml(settings: Mapping[str, Any]) -> str:
    """Lines for a shop file, from numbers, text, and lists of tables of them."""
    lines = []
    for key, value in settings.items():
        if isinstance(value, list):
            lines += [f"{key} = [", *(f"  {_toml_value(item)}," for item in value), "]"]
        else:
            lines.append(f"{key} = {_toml_value(value)}")
    return "\n".join(lines)


def _toml_value(value: object, key: str = "") -> str:
    if isinstance(value, Mapping):
        return f"{{ {', '.join(f'{k} = {_toml_value(item, k)}' for k, item in value.items())} }}"
    if key in ("start", "end") and _TOML_TIME.fullmatch(str(value)):
        return str(value)
    # TOML has the escapes of JSON, and needs one more.
    return json.dumps(value, ensure_ascii=False).replace("\x7f", r"\u007f")


def check_known_part(settings: Mapping[str, Any], unknown: Collection[str]) -> None:
    """Check what can be checked while the values of the `unknown` keys are still to come."""
    known = {key: value for key, value in settings.items() if key not in unknown}
    known |= {key: None for key in unknown if key not in Shop.model_fields}
    if "slot_minutes" in unknown:
        known["slot_minutes"] = 1  # fits any shift
    if {"machines", "groups", "timezone", "date_format"} & set(unknown):
        known.pop("downtime", None)
        known.pop("overtime", None)
    if {"machines", "groups"} & set(unknown):  # any name may yet be right
        known.pop("groups", None)
        known.pop("setups", None)
        for key in ("shifts", "breaks", "possible_overtime"):
            if isinstance(known.get(key), Mapping):
                del known[key]
    if "shifts" in unknown and isinstance(known.get("breaks"), Mapping):
        del known["breaks"]
    load_shop(known)
