"""Keeps a large page small by compressing its largest parts, which unpack.js restores."""

import gzip
import re
from base64 import b64encode

MOST_BYTES = 580_000  # opens quickly on a phone, and is small enough to mail
# Users' text cannot hold these marks, since its "<" is escaped.
_PART = re.compile(r"<!--packable-->(.*?)<!--/packable-->", re.DOTALL)


def packed(content: bytes) -> str:
    return b64encode(gzip.compress(content, mtime=0)).decode()


def shrunk(page: str) -> str:
    """A page that is small enough stays plain, and so reads without JavaScript."""
    pieces = _PART.split(page)  # every second one is a marked part
    excess = len(page.encode()) - MOST_BYTES
    for index in sorted(range(1, len(pieces), 2), key=lambda index: -len(pieces[index])):
        if excess <= 0:
            break
        plain = pieces[index].encode()
        small = (
            f'<template data-gzip="{packed(plain)}"></template>'
            '<noscript><p class="notice">A part of this large page needs JavaScript.</p></noscript>'
        )
        if len(small) < len(plain):
            pieces[index], excess = small, excess - len(plain) + len(small)
    return "".join(pieces)
