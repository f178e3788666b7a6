"""Reads a connection's options, which are JSON in Airflow and text in a URL."""

import json
import ssl
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from airflow_j2.errors import InputError, show

_YES, _NO = ("true", "yes", "on", "1"), ("false", "no", "off", "0", "none", "")
_TLS_MODES = ("DISABLED", "PREFERRED", "REQUIRED", "VERIFY_CA", "VERIFY_IDENTITY")  # ever stricter
_TLS_PARTS = {
    **{f"ssl_{key}": key for key in ("ca", "capath", "cert", "key", "cipher", "check_hostname")},
    "ssl_key_password": "password",
}
_IMPLIED_MODES = {"ssl_verify_cert": "VERIFY_CA", "ssl_verify_identity": "VERIFY_IDENTITY"}
MYSQL_TLS_OPTIONS = ("ssl", "ssl_mode", "ssl_disabled", *_IMPLIED_MODES, *_TLS_PARTS)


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


def mysql_tls_arguments(options: Mapping[str, Any]) -> dict[str, Any]:
    """The many ways to ask for TLS, as PyMySQL's `ssl` argument, which makes TLS required.

    Where the options disagree, the strictest wins.
    """
    given = _ssl_option(options.get("ssl"))
    parts = {} if isinstance(given, bool) else given
    parts |= {key: options[name] for name, key in _TLS_PARTS.items() if name in options}
    if "check_hostname" in parts:
        parts["check_hostname"] = flag("check_hostname", parts["check_hostname"])
    mode = _tls_mode(options, required=given is True)
    if mode == "DISABLED":
        return {"ssl_disabled": True}
    for key in ("ca", "cert", "key"):
        if parts.get(key):
            require_file(f"ssl_{key}", parts[key])
    if mode.startswith("VERIFY"):
        parts["verify_mode"] = "required"
        if not (parts.get("ca") or parts.get("capath")):
            parts |= _system_authorities(options)
    if mode != "PREFERRED":
        parts["check_hostname"] = mode == "VERIFY_IDENTITY" or parts.get("check_hostname", False)
    return {"ssl": parts} if parts else {}


def _ssl_option(value: object) -> dict[str, Any] | bool:
    if isinstance(value, str) and value.lstrip().startswith("{"):
        try:
            value = json.loads(value)
        except ValueError:  # not quoted: it may hold the key's password
            raise InputError('The connection\'s ssl is not JSON like {"ca": "its path"}') from None
    return dict(value) if isinstance(value, Mapping) else flag("ssl", value)


def _tls_mode(options: Mapping[str, Any], *, required: bool) -> str:
    default = "DISABLED" if flag("ssl_disabled", options.get("ssl_disabled")) else "PREFERRED"
    mode = str(options.get("ssl_mode") or default).upper()
    if mode not in _TLS_MODES:
        raise InputError(f"ssl_mode is {show(mode)}, expected one of {', '.join(_TLS_MODES)}")
    asked = [implied for name, implied in _IMPLIED_MODES.items() if flag(name, options.get(name))]
    return max(mode, *asked, "REQUIRED" if required else mode, key=_TLS_MODES.index)


def _system_authorities(options: Mapping[str, Any]) -> dict[str, Any]:
    """Named outright, because without a `ca` PyMySQL never checks the host's name."""
    paths = ssl.get_default_verify_paths()
    if str(options.get("ssl_mode")).upper() == "VERIFY_CA" or not (paths.cafile or paths.capath):
        raise InputError(
            'Verifying the server needs a certificate: add "ssl_ca": "its path" to the connection.'
        )
    return {"ca": paths.cafile, "capath": paths.capath}
