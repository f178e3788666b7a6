"""Normalises the many ways to ask for TLS on MySQL into PyMySQL's `ssl` argument."""

import json
import ssl
from collections.abc import Mapping
from typing import Any

from airflow_j2.database.connect_args import flag, require_file
from airflow_j2.errors import InputError, show

_MODES = ("DISABLED", "PREFERRED", "REQUIRED", "VERIFY_CA", "VERIFY_IDENTITY")  # ever stricter
_PARTS = {
    **{f"ssl_{key}": key for key in ("ca", "capath", "cert", "key", "cipher", "check_hostname")},
    "ssl_key_password": "password",
}
_IMPLIED = {"ssl_verify_cert": "VERIFY_CA", "ssl_verify_identity": "VERIFY_IDENTITY"}
OPTIONS = ("ssl", "ssl_mode", "ssl_disabled", *_IMPLIED, *_PARTS)


def tls_arguments(options: Mapping[str, Any]) -> dict[str, Any]:
    """Where the options disagree, the strictest wins. An `ssl` argument makes TLS required."""
    given = _ssl_option(options.get("ssl"))
    parts = {} if isinstance(given, bool) else given
    parts |= {key: options[name] for name, key in _PARTS.items() if name in options}
    if "check_hostname" in parts:
        parts["check_hostname"] = flag("check_hostname", parts["check_hostname"])
    mode = _mode(options, required=given is True)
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


def _mode(options: Mapping[str, Any], *, required: bool) -> str:
    default = "DISABLED" if flag("ssl_disabled", options.get("ssl_disabled")) else "PREFERRED"
    mode = str(options.get("ssl_mode") or default).upper()
    if mode not in _MODES:
        raise InputError(f"ssl_mode is {show(mode)}, expected one of {', '.join(_MODES)}")
    asked = [implied for name, implied in _IMPLIED.items() if flag(name, options.get(name))]
    return max(mode, *asked, "REQUIRED" if required else mode, key=_MODES.index)


def _system_authorities(options: Mapping[str, Any]) -> dict[str, Any]:
    """Named outright, because without a `ca` PyMySQL never checks the host's name."""
    paths = ssl.get_default_verify_paths()
    if str(options.get("ssl_mode")).upper() == "VERIFY_CA" or not (paths.cafile or paths.capath):
        raise InputError(
            'Verifying the server needs a certificate: add "ssl_ca": "its path" to the connection.'
        )
    return {"ca": paths.cafile, "capath": paths.capath}
