"""An option's name as the caller would write it: in Python, in a command or in a URL."""

import contextlib
from collections.abc import Iterator
from contextvars import ContextVar
from typing import Literal

Caller = Literal["python", "command", "url"]
_caller: ContextVar[Caller] = ContextVar("caller", default="python")


@contextlib.contextmanager
def called_from(caller: Caller) -> Iterator[None]:
    token = _caller.set(caller)
    try:
        yield
    finally:
        _caller.reset(token)


def url_name(name: str) -> str:
    """The name in a URL and, after two dashes, on the command line."""
    return {"start": "from", "end": "to"}.get(name, name).replace("_", "-")


def written(name: str, value: str | int | None = None) -> str:
    """An option for a message, with a value if one is given."""
    caller = _caller.get()
    if caller == "python":
        shown = f'"{value}"' if isinstance(value, str) else value
        return name if value is None else f"{name}={shown}"
    if caller == "url":
        return url_name(name) if value is None else f"{url_name(name)}={value}"
    shown = f'"{value}"' if " " in str(value) else value
    return f"--{url_name(name)}" if value is None else f"--{url_name(name)} {shown}"
