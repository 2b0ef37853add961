"""An in-process memory for results that are too large to pickle into the shared cache."""

import threading
from collections.abc import Callable, Hashable
from typing import TypeVar

from cachetools import LRUCache, cached

T = TypeVar("T")


class Memo:
    """Keeps the most recently used values. Threads that miss together compute once."""

    def __init__(self, size: int) -> None:
        self._size = size
        remember = cached(
            LRUCache(size), key=lambda key, compute: key, condition=threading.Condition()
        )
        self._get = remember(lambda key, compute: compute())

    def get(self, key: Hashable, compute: Callable[[], T]) -> T:
        return self._get(key, compute)

    def __reduce__(self) -> tuple[type["Memo"], tuple[int]]:
        # A copy starts empty: locks cannot be pickled, and the values can be computed again.
        return Memo, (self._size,)
