"""Results that are kept in memory. All the memos of a process share one budget of bytes."""

import threading
import time
import weakref
from collections.abc import Callable, Hashable
from dataclasses import dataclass, field
from typing import Any, TypeVar

from powerfwd._core.memory import footprint, give_back

T = TypeVar("T")
DEFAULT_MEGABYTES = 250
_AUDIT_SECONDS = 0.2  # after a new value; by then the page that asked for it has its answer
_IN_USE_SECONDS, _GROWING_SECONDS = 0.5, 3
_LEAST_COST_SECONDS = 0.02  # a value that was handed over ready-made still cost somebody this much


@dataclass(eq=False)
class _Entry:
    value: Any = None
    ready: bool = False
    lock: threading.Lock = field(default_factory=threading.Lock)
    used: float = 0.0
    cost: float = 0.0  # the seconds that it took to compute
    sizes: dict[int, int] | None = None  # known only while it lies unused

    def measure(self, now: float) -> dict[int, int]:
        """Results grow as they are read, which goes on for a while after they are handed out."""
        sizes = self.sizes or footprint(self.value)
        if now - self.used > _GROWING_SECONDS:
            self.sizes = sizes
        return sizes


class Memo:
    """Keeps the most recently used values. Threads that miss together compute once."""

    __slots__ = ("__weakref__", "entries", "most")

    def __init__(self, most: int) -> None:
        self.most = most
        self.entries: dict[Hashable, _Entry] = {}

    def get(self, key: Hashable, compute: Callable[[], T]) -> T:
        with budget.lock:
            entry = self.entries.pop(key) if key in self.entries else _Entry()
            self.entries[key] = entry  # now the last, which is the most recently used
            if len(self.entries) > self.most:
                del self.entries[next(iter(self.entries))]
            budget.memos.add(self)
        with entry.lock:
            if is_new := not entry.ready:
                started = time.thread_time()
                entry.value = compute()
                entry.cost = max(time.thread_time() - started, _LEAST_COST_SECONDS)
                entry.used, entry.ready = time.monotonic(), True
        entry.used, entry.sizes = time.monotonic(), None
        if is_new:
            budget.enforce_soon()
        return entry.value

    def peek(self, key: Hashable) -> Any:
        """The value if it is here, and otherwise None."""
        if (entry := self.entries.get(key)) is None or not entry.ready:
            return None
        return self.get(key, lambda: entry.value)

    def __reduce__(self) -> tuple[type["Memo"], tuple[int]]:
        # A copy starts empty: locks cannot be pickled, and the values can be computed again.
        return Memo, (self.most,)


class Budget:
    """Drops the values that are least worth their room, from whichever memo holds them.

    Those are the old, the large and the quickly made. So a data set, which is small and slow to
    read, outlasts its curves.
    """

    def __init__(self, megabytes: int) -> None:
        self.megabytes, self.lock = megabytes, threading.Lock()
        self.memos: weakref.WeakSet[Memo] = weakref.WeakSet()
        self._timer: threading.Timer | None = None

    def enforce_soon(self) -> None:
        with self.lock:
            if not (self._timer and self._timer.is_alive()):
                self._timer = threading.Timer(_AUDIT_SECONDS, self.enforce)
                self._timer.daemon = True
                self._timer.start()

    def enforce(self) -> None:
        with self.lock:
            self._timer = None
            dropped = self._drop_what_does_not_fit()
        if dropped:
            give_back()

    def _drop_what_does_not_fit(self) -> bool:
        now, held = time.monotonic(), []
        for memo in self.memos:
            for key, entry in memo.entries.items():
                if entry.ready:
                    sizes = entry.measure(now)
                    # What a page is working with stays, or a very large file would be solved again
                    # for each chart.
                    idle = max(now - entry.used - _IN_USE_SECONDS, 0)
                    held.append((idle * sum(sizes.values()) / entry.cost, sizes, memo, key))
        counted: dict[int, int] = {}
        total, dropped = 0, False
        for burden, sizes, memo, key in sorted(held, key=lambda item: item[0]):
            added = sum(sizes[part] for part in sizes.keys() - counted.keys())
            if burden > 0 and total + added > self.megabytes * 1e6:
                del memo.entries[key]
                dropped = True
            else:
                total += added
                counted |= sizes
        return dropped


budget = Budget(DEFAULT_MEGABYTES)
