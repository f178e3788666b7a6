"""The user's shop and query files: as any editor saves them, and also inside a zipped DAG."""

import codecs
import posixpath
import zipfile
from pathlib import Path

from airflow_j2.errors import InputError


def exists(path: Path) -> bool:
    return _locate(path).is_file()


def read_text(path: Path, what: str) -> str:
    try:
        return _decode(_locate(path).read_bytes())
    except OSError as error:
        reason = error.strerror or "the zip archive holds no such file"
        raise InputError(f"Cannot read the {what} {path}: {reason}") from None
    except UnicodeError:
        raise InputError(f"The {what} {path} is not UTF-8 or UTF-16; save it as UTF-8") from None


def _locate(path: Path) -> Path | zipfile.Path:
    """The folder of a zipped DAG is a path that leads through its archive."""
    for parent in path.parents:
        if zipfile.is_zipfile(parent):
            return zipfile.Path(parent, posixpath.normpath(path.relative_to(parent).as_posix()))
    return path


def _decode(content: bytes) -> str:
    encoding = "utf-8-sig"
    if content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        encoding = "utf-16"
    elif b"\0" in content[:2]:
        encoding = "utf-16-le" if content[0] else "utf-16-be"
    return content.decode(encoding).replace("\r\n", "\n").replace("\r", "\n")
