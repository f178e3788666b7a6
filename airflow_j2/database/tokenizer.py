"""A SQL tokenizer that goes just far enough to tell code from strings and comments."""

import re
from collections.abc import Iterator
from typing import Literal, NamedTuple, cast

TokenKind = Literal["blank", "quoted", "parameter", "word", "mark"]

BRACKET_DIALECTS = ("mssql", "sqlite")
BRACKETED_NAME = r"\[(?:[^\]]|\]\])*\]"

_PLAIN_STRING = r"'[^']*'"  # one with a doubled quote is read as two, which does no harm
_ESCAPED_STRING = r"'(?:[^'\\]|\\.|'')*'"
_QUOTED_NAME = r'"[^"]*"'
_DOLLAR_QUOTED = r"(?P<tag>\$(?:[^\W\d]\w*)?\$).*?(?P=tag)"
_ORACLE_Q_STRING = r"[Nn]?[Qq]'(?:\[.*?\]|\{.*?\}|\(.*?\)|<.*?>|(?P<edge>\S).*?(?P=edge))'"
_COMMENT_EDGE = re.compile(r"/\*|\*/")


class Token(NamedTuple):
    """A comment is `blank`; a string or a name in quotes is `quoted`."""

    kind: TokenKind
    text: str


def tokens(sql: str, dialect: str, backslash_escapes: bool) -> Iterator[Token]:
    """`backslash_escapes` says whether, in this session, `\\'` stands for a quote in a string."""
    pattern = _pattern(dialect, backslash_escapes)
    position = 0
    while match := pattern.match(sql, position):
        end = match.end()
        if dialect == "postgresql" and match[0].startswith("/*"):
            end = _end_of_nested_comment(sql, position)
        yield Token(cast(TokenKind, match.lastgroup), sql[position:end])
        position = end


def _pattern(dialect: str, backslash_escapes: bool) -> re.Pattern[str]:
    string = _ESCAPED_STRING if backslash_escapes else _PLAIN_STRING
    line_comment = r"--[^\n]*"
    if dialect == "postgresql":
        quoted = [f"[Ee]{_ESCAPED_STRING}", string, _QUOTED_NAME, _DOLLAR_QUOTED]
    elif dialect == "mysql":
        quoted = [string, string.replace("'", '"'), "`[^`]*`"]
        line_comment = r"(?:--(?!\S)|#)[^\n]*"  # there, 5--3 is 8
    elif dialect == "oracle":
        quoted = [_ORACLE_Q_STRING, string, _QUOTED_NAME]
    else:
        quoted = [string, _QUOTED_NAME, "`[^`]*`"]
        quoted.append(BRACKETED_NAME if dialect in BRACKET_DIALECTS else _DOLLAR_QUOTED)
    return re.compile(
        rf"(?P<blank>\s+|{line_comment}|/\*.*?\*/)"
        rf"|(?P<quoted>{'|'.join(quoted)})"
        r"|(?P<parameter>(?<!\w):[A-Za-z_]\w*)"
        r"|(?P<word>\w[\w$]*)"
        r"|(?P<mark>::+|\\:|<>|[!<>]=|.)",
        re.DOTALL,
    )


def _end_of_nested_comment(sql: str, start: int) -> int:
    depth = 0
    for edge in _COMMENT_EDGE.finditer(sql, start):
        depth += 1 if edge[0] == "/*" else -1
        if not depth:
            return edge.end()
    return len(sql)
