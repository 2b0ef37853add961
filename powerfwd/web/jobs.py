"""Long jobs, done in a process of low priority so that they never slow the live controls.

Nobody waits for a job. A page asks, gets `None`, and asks again; a job that nobody asks for is dropped.
So there is no state to share between workers but the finished results in the cache.
"""

import threading
import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, TypeVar

from cachetools import LRUCache

from powerfwd.errors import InputError
from powerfwd.web.cache import SharedCache, content_key
from powerfwd.web.worker import Worker

T = TypeVar("T")
_FORGET_SECONDS = 2.5
_KEPT_RESULTS = 256


def job_key(function: Callable[..., Any], arguments: tuple[Any, ...]) -> str:
    return content_key((function.__module__, function.__name__, arguments))


@dataclass
class _Job:
    call: tuple[Callable[..., Any], tuple[Any, ...]]
    asked: float

    @property
    def abandoned(self) -> bool:
        return time.monotonic() - self.asked > _FORGET_SECONDS


class Jobs:
    def __init__(self, cache: SharedCache) -> None:
        self._cache = cache
        self._changed = threading.Condition()
        self._queue: dict[str, _Job] = {}
        self._results: LRUCache[str, Any] = LRUCache(_KEPT_RESULTS)
        self._running: _Job | None = None
        self._worker: Worker | None = None
        self._thread: threading.Thread | None = None

    def poll(self, function: Callable[..., T], *arguments: Any, start: bool = True, key: str | None = None) -> T | None:
        """The result if it is ready. Otherwise `None`, and with `start` the job is queued."""
        key = key or job_key(function, arguments)
        with self._changed:
            result = self._results.get(key)
            if isinstance(result, InputError):  # an answer like any other, and kept; a fault is tried again
                raise InputError(str(result))
            if isinstance(result, Exception):
                raise self._results.pop(key)
        if result is None and (result := self._cache.get(key)) is None:
            if start:
                self._enqueue(key, _Job((function, arguments), time.monotonic()))
            return None
        with self._changed:
            self._results[key] = result
        return result

    def wait(self, function: Callable[..., T], *arguments: Any) -> T:
        while (result := self.poll(function, *arguments)) is None:
            with self._changed:
                self._changed.wait(0.25)
        return result

    def _enqueue(self, key: str, job: _Job) -> None:
        with self._changed:
            if key in self._results:
                return
            new = key not in self._queue
            self._queue.setdefault(key, job).asked = job.asked
            if self._running and self._running.abandoned:
                self.stop()
                self._running = None
            # Started on first use, because a thread would not survive gunicorn's fork.
            if self._thread is None:
                self._thread = threading.Thread(target=self._work, name="jobs", daemon=True)
                self._thread.start()
            if new:
                self._changed.notify_all()

    def _work(self) -> None:
        while True:
            with self._changed:
                self._changed.wait_for(lambda: self._queue)
                key, job = next(iter(self._queue.items()))
                if job.abandoned:
                    del self._queue[key]
                    continue
                if self._worker is None or not self._worker.alive:
                    self._worker = Worker()
                self._running = job
            result = self._worker.run(*job.call)
            with self._changed:
                killed, self._running = self._running is None, None
                if not (killed and isinstance(result, Exception)):
                    self._results[key] = result
                del self._queue[key]
                self._changed.notify_all()
            if not isinstance(result, Exception):
                self._cache.put(key, result)

    def stop(self) -> None:
        """End the job process. The next job starts another."""
        if self._worker:
            self._worker.stop()
