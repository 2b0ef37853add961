"""Jobs are known by a hash of their function and of all their arguments."""

import dataclasses
import hashlib
from collections.abc import Callable
from typing import Any

import numpy as np

from powerfwd.curves.clock import Clock
from powerfwd.market.own_shape import OwnShape


def content_key(value: Any) -> str:
    """A hash of all of a value.

    Flask-Caching's own keys come from `repr`, which shortens large arrays.
    """
    digest = hashlib.sha256()

    def feed(part: Any) -> None:
        digest.update(f"<{type(part).__name__}".encode())
        if isinstance(part, np.ndarray):
            digest.update(f"{part.dtype}{part.shape}".encode() + part.tobytes())
        elif isinstance(part, OwnShape):
            digest.update(part.fingerprint.encode())
        elif isinstance(part, Clock):
            feed([part.load, part.shape])
        elif dataclasses.is_dataclass(part):
            feed([getattr(part, field.name) for field in dataclasses.fields(part) if field.init])
        elif isinstance(part, dict | list | tuple):
            for item in part.items() if isinstance(part, dict) else part:
                feed(item)
        else:
            digest.update(repr(part).encode())
        digest.update(b">")

    feed(value)
    return digest.hexdigest()


def job_key(function: Callable[..., Any], arguments: tuple[Any, ...]) -> str:
    return content_key((function.__module__, function.__name__, arguments))
