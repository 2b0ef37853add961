"""A small in-process memory for results that are too large to pickle into the shared cache."""

import threading
from collections import OrderedDict
from collections.abc import Callable, Hashable
from typing import Any, TypeVar

T = TypeVar("T")


class Memo:
    """Keeps the most recently used values. Threads that miss together compute once."""

    def __init__(self, size: int) -> None:
        self._size = size
        self._lock = threading.Lock()
        self._slots: OrderedDict[Hashable, tuple[threading.Lock, list[Any]]] = OrderedDict()

    def get(self, key: Hashable, compute: Callable[[], T]) -> T:
        with self._lock:
            lock, value = self._slots.setdefault(key, (threading.Lock(), []))
            self._slots.move_to_end(key)
            while len(self._slots) > self._size:
                self._slots.popitem(last=False)
        with lock:
            if not value:
                value.append(compute())
            return value[0]

    def __reduce__(self) -> tuple[type["Memo"], tuple[int]]:
        # A copy starts empty: locks cannot be pickled, and the values can be computed again.
        return Memo, (self._size,)
