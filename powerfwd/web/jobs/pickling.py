"""Pickling objects that other threads are still using."""

import io
import pickle
from typing import Any


class _SnapshotPickler(pickle.Pickler):
    def reducer_override(self, value: Any) -> Any:
        if isinstance(value, type) or not type(value).__module__.startswith("powerfwd."):
            return NotImplemented
        parts = value.__reduce_ex__(pickle.HIGHEST_PROTOCOL)
        return tuple(
            part.copy() if part is getattr(value, "__dict__", {}) else part for part in parts
        )


def snapshot(value: Any) -> bytes:
    """As `pickle.dumps`, which fails if another thread fills in a cached property of an object that
    it is writing.
    """
    stream = io.BytesIO()
    _SnapshotPickler(stream, pickle.HIGHEST_PROTOCOL).dump(value)
    return stream.getvalue()
