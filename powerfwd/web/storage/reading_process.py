"""Reading uploads in a process of their own, so that no file can take the server down."""

import contextlib
import logging
import threading
import time
from collections.abc import Callable
from typing import Any, TypeVar

import psutil

from powerfwd.errors import AmbiguityError, InputError, LimitError, UnreadError
from powerfwd.web.jobs.pickling import snapshot
from powerfwd.web.jobs.process import Abandoned, JobProcess

T = TypeVar("T")
_log = logging.getLogger(__name__)
_AT_ONCE, _LONGEST_SECONDS, _IDLE_SECONDS = 2, 600, 120
_LARGEST_IDLE_BYTES = 400_000_000


def run_here(function: Callable[..., T], *arguments: Any) -> T:
    return function(*arguments)


def _refusal_or_result(function: Callable[..., Any], *arguments: Any) -> Any:
    """A refusal is handed back as a value, which keeps its kind."""
    try:
        return function(*arguments)
    except LimitError as error:
        return LimitError(str(error))
    except (AmbiguityError, UnreadError) as error:
        return error
    except MemoryError:
        return Abandoned()


class ReadingProcess:
    """Called like `run_here`.

    A process is kept for a while, so that the next reading need not wait for one.
    """

    def __init__(self, megabytes: int) -> None:
        self._megabytes, self._slots = megabytes, threading.BoundedSemaphore(_AT_ONCE)
        self._idle: list[JobProcess] = []

    def __call__(self, function: Callable[..., T], *arguments: Any) -> T:
        with self._slots:
            worker, deadline = self._worker(), time.monotonic() + _LONGEST_SECONDS

            def within_limits() -> bool:
                return _resident(worker) < self._megabytes * 1e6 and time.monotonic() < deadline

            result = worker.run(
                snapshot((_refusal_or_result, (function, *arguments))), within_limits
            )
            self._put_aside(worker)
        if isinstance(result, Abandoned) and time.monotonic() >= deadline:
            raise LimitError(
                f"Reading these files takes over {_LONGEST_SECONDS // 60} minutes. Upload fewer at "
                "a time."
            )
        if isinstance(result, Abandoned):
            raise LimitError(
                f"Reading these files takes over {self._megabytes:,} MB of memory, which is the "
                "limit. Remove the sheets, columns or years that you do not need, or save the "
                "quotes as CSV."
            )
        if isinstance(result, Exception) and not isinstance(result, InputError):
            _log.error("An upload could not be read: %s", result)
            raise InputError(
                "These files could not be read, and nothing was stored. Try saving them again as "
                "CSV."
            )
        if isinstance(result, InputError):
            raise result
        return result

    def _worker(self) -> JobProcess:
        with contextlib.suppress(IndexError):
            while not (worker := self._idle.pop()).alive:
                pass
            return worker
        return JobProcess()

    def _put_aside(self, worker: JobProcess) -> None:
        """One that has grown would hold on to that memory."""
        if not worker.alive or _resident(worker) > min(
            _LARGEST_IDLE_BYTES, self._megabytes * 1e6 / 2
        ):
            return worker.stop()
        self._idle.append(worker)
        timer = threading.Timer(_IDLE_SECONDS, self._end, [worker])
        timer.daemon = True
        return timer.start()

    def _end(self, worker: JobProcess) -> None:
        with contextlib.suppress(ValueError):  # it is at work again
            self._idle.remove(worker)
            worker.stop()


def _resident(worker: JobProcess) -> int:
    try:
        return psutil.Process(worker.pid).memory_info().rss
    except psutil.Error:
        return 0
