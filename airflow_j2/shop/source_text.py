"""Settings as text to paste, in the form in which the user gave the shop."""

from collections.abc import Mapping
from typing import Any, Literal

from airflow_j2.shop.loading import as_toml
from airflow_j2.shop.settings import Shop

ShopForm = Literal["file", "dict", "Shop"]


def form_of(shop: object) -> ShopForm:
    if isinstance(shop, Shop):
        return "Shop"
    return "dict" if isinstance(shop, Mapping) else "file"


def as_source(settings: Mapping[str, Any], form: ShopForm) -> str:
    """Lines of TOML, items of a dict, or keyword arguments."""
    if form == "file":
        return as_toml(settings)
    lines = []
    for key, value in settings.items():
        name = f"{key!r}: " if form == "dict" else f"{key}="
        if isinstance(value, list):
            lines += [f"{name}[", *(f"    {item!r}," for item in value), "],"]
        else:
            lines.append(f"{name}{value!r},")
    return "\n".join(lines)


def where_to_paste(settings: Mapping[str, Any], form: ShopForm) -> str:
    """A key that is set twice is an error, or in a dict is silently ignored."""
    place = {
        "file": "at the top of the shop file",
        "dict": "into the dict that the DAG gives as its shop",
        "Shop": "into the DAG's Shop(...)",
    }[form]
    return f"Paste this {place}. If it has {' or '.join(settings)} already, replace those lines"
