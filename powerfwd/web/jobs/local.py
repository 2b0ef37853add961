"""Slow work, done in processes of low priority so that it never slows the live controls.

Nobody waits for a job. A page asks, gets `None`, and asks again; a job that nobody asks for is
ended. So there is no state to share between workers but the finished results in the cache. Long
jobs may never take the last process.
"""

import importlib
import logging
import threading
import time
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

from cachetools import LRUCache, TTLCache

from powerfwd._core.progress import Progress
from powerfwd.errors import InputError
from powerfwd.web.jobs.cache import SharedCache, content_key
from powerfwd.web.jobs.process import Abandoned, Worker

_log = logging.getLogger(__name__)
_MOST_PROCESSES = 3
_FORGET_SECONDS, _FRESH_SECONDS = (
    4.0,
    0.7,
)  # since a job was last asked for: to go on with it, and to start it
_PATIENCE_SECONDS = 0.4  # of a queued job, before another process is started
_IDLE_SECONDS = 60  # after which all processes but one end
_RETRY_SECONDS = 5
_KEPT_RESULTS = 256


class JobError(InputError):
    def __init__(self) -> None:
        super().__init__(
            "The work in the background failed, and the server's log says why. Reload to try again."
        )


def job_key(function: Callable[..., Any], arguments: tuple[Any, ...]) -> str:
    return content_key((function.__module__, function.__name__, arguments))


@dataclass
class _Job:
    call: tuple[Callable[..., Any], tuple[Any, ...]]
    long: bool
    queued: float = field(default_factory=time.monotonic)
    asked: float = field(default_factory=time.monotonic)
    running: bool = False
    progress: Progress = field(default_factory=lambda: Progress(0))

    def wanted(self, within: float = _FORGET_SECONDS) -> bool:
        return time.monotonic() - self.asked < within

    def report(self, progress: Progress) -> None:
        self.progress = progress


def _load() -> None:
    importlib.import_module("powerfwd.analysis")


class Jobs:
    def __init__(self, cache: SharedCache) -> None:
        self._cache = cache
        self._changed = threading.Condition()
        self._jobs: dict[str, _Job] = {}
        self._results: LRUCache[str, Any] = LRUCache(_KEPT_RESULTS)
        self._failures: TTLCache[str, bool] = TTLCache(_KEPT_RESULTS, _RETRY_SECONDS)
        self._workers: dict[threading.Thread, Worker | None] = {}

    def poll(
        self,
        function: Callable[..., Any],
        *arguments: Any,
        start: bool = True,
        long: bool = False,
        key: str = "",
    ) -> Any:
        """The result if it is ready. Otherwise `None`, and with `start` the job is queued."""
        key = key or job_key(function, arguments)
        with self._changed:
            if key in self._failures:
                raise JobError
            if isinstance(
                result := self._results.get(key), InputError
            ):  # an answer like any other, and kept
                raise InputError(str(result))
            if (job := self._jobs.get(key)) and start:
                job.asked = time.monotonic()
        if result is None and not job:
            result = self._cache.get(key)
        with self._changed:
            if result is not None:
                self._results[key] = result
            elif start and key not in self._results and key not in self._failures:
                self._jobs.setdefault(key, _Job((function, arguments), long))
                self._staff()
        return result

    def progress(self, key: str) -> Progress:
        return job.progress if (job := self._jobs.get(key)) else Progress(0)

    def wait(
        self,
        function: Callable[..., Any],
        *arguments: Any,
        long: bool = False,
        gone: Callable[[], bool] = bool,
    ) -> Any:
        """`gone` tells whether the caller has stopped waiting."""
        key = job_key(function, arguments)
        while (result := self.poll(function, *arguments, long=long, key=key)) is None:
            if gone():
                raise InputError("The request was cancelled.")
            time.sleep(0.05)
        return result

    def warm_up(self) -> None:
        with self._changed:
            if not self._workers:
                self._hire()

    def stop(self) -> None:
        """End the job processes. The next job starts another."""
        for worker in filter(None, list(self._workers.values())):
            worker.stop()

    def _staff(self) -> None:
        waiting, running = self._next(), [job for job in self._jobs.values() if job.running]
        # One process more than the long jobs take is kept ready, for starting it takes longer than
        # a short job.
        spare = sum(job.long for job in self._jobs.values()) + 1
        overdue = waiting and time.monotonic() - self._jobs[waiting].queued > _PATIENCE_SECONDS
        if len(self._workers) < min(max(spare, len(running) + bool(overdue)), _MOST_PROCESSES):
            self._hire()
        self._changed.notify_all()

    def _hire(self) -> None:
        # Started on first use, because a thread would not survive gunicorn's fork.
        thread = threading.Thread(target=self._work, name="jobs", daemon=True)
        self._workers[thread] = None
        thread.start()

    def _next(self) -> str | None:
        for key in [key for key, job in self._jobs.items() if not (job.running or job.wanted())]:
            del self._jobs[key]
        full = sum(job.running and job.long for job in self._jobs.values()) >= _MOST_PROCESSES - 1
        # A drag leaves a trail of jobs that were asked for once.
        ready = [
            key
            for key, job in self._jobs.items()
            if job.wanted(_FRESH_SECONDS) and not (job.running or (job.long and full))
        ]
        return min(ready, key=lambda key: self._jobs[key].long, default=None)

    def _work(self) -> None:
        me = threading.current_thread()
        worker = self._start(me)
        while True:
            with self._changed:
                if not (key := self._changed.wait_for(self._next, _IDLE_SECONDS)):
                    if len(self._workers) == 1:
                        continue
                    del self._workers[me]
                    break
                job = self._jobs[key]
                job.running = True
            if not (worker and worker.alive):
                worker = self._start(me)
            result = (
                worker.run(*job.call, job.wanted, job.report)
                if worker
                else RuntimeError("No process started.")
            )
            self._finish(key, result)
            if isinstance(result, Abandoned):
                worker = self._start(me)
        if worker:
            worker.stop()

    def _start(self, me: threading.Thread) -> Worker | None:
        """A process that is ready for work, if one can be had."""
        try:
            worker = Worker()
        except Exception as error:
            _log.error("A job process could not be started: %r", error)
            return None
        with self._changed:
            self._workers[me] = worker
        return None if worker.run(_load, ()) else worker

    def _finish(self, key: str, result: Any) -> None:
        with self._changed:
            if isinstance(result, InputError) or not isinstance(result, Exception):
                self._results[key] = result
            elif not isinstance(result, Abandoned):
                _log.error("A job failed: %s", result)
                self._failures[key] = True
            del self._jobs[key]
            self._changed.notify_all()
        if not isinstance(result, Exception):
            self._cache.put(key, result)
