"""What a query says about itself in its leading comments:

    -- j2 optional parameters: company, line
    -- j2 columns: after, note

A query can thus gain a parameter or a column without a change in the DAGs that run it.
"""

import re

_LEADING_COMMENTS = re.compile(r"\ufeff?(?:\s*--.*)*")


def optional_parameters(sql: object) -> dict[str, None]:
    """The parameters that are NULL unless they are given."""
    return dict.fromkeys(_names(sql, "optional parameters"))


def declared_columns(sql: object) -> dict[str, str]:
    """The columns to read as if `columns` named them."""
    return {name: name for name in _names(sql, "columns")}


def _names(sql: object, key: str) -> list[str]:
    header = _LEADING_COMMENTS.match(sql) if isinstance(sql, str) else None
    lines = re.findall(rf"-- j2 {key}:(.*)", header[0]) if header else []
    return re.findall(r"\w+", " ".join(lines))
