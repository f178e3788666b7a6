"""The one error that users catch, and how values are written in messages."""


class InputError(ValueError):
    """The jobs, settings or tables are wrong. Trying again cannot help until someone fixes them."""


def show(value: object) -> str:
    """A user's value for a message: text quoted, NULL by name, and never very long."""
    if value is None:
        return "NULL"
    text = repr(value) if isinstance(value, str | bytes) else str(value)
    return text if len(text) <= 80 else f"{text[:60]}...{text[-17:]}"


def plain(name: str) -> str:
    """A name for a planner's sentence: quoted only if it would break a line of the log."""
    return name if name.isprintable() else show(name)


def plural(count: int, noun: str) -> str:
    return f"{count:,} {noun}" if count == 1 else f"{count:,} {noun}s"
