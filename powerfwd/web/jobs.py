"""Long jobs, done in a process of low priority so that they never slow the live controls.

Nobody waits for a job. A page asks, gets `None`, and asks again; a job that nobody asks for is dropped.
So there is no state to share between workers but the finished results in the cache.
"""

import contextlib
import os
import pickle
import subprocess
import sys
import threading
import time
from collections import OrderedDict
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeVar

from powerfwd.web.cache import SharedCache, content_key

T = TypeVar("T")
_FORGET_SECONDS = 2.5
_KEPT_RESULTS = 256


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
        self._queue: OrderedDict[str, _Job] = OrderedDict()
        self._results: OrderedDict[str, Any] = OrderedDict()
        self._running: _Job | None = None
        self._process: subprocess.Popen[bytes] | None = None
        self._thread: threading.Thread | None = None

    def ask(self, function: Callable[..., T], *arguments: Any, start: bool = True) -> T | None:
        """The result if it is ready. Otherwise `None`, and with `start` the job is queued."""
        key = content_key((function.__module__, function.__name__, arguments))
        with self._changed:
            result = self._results.get(key)
            if isinstance(result, Exception):
                raise self._results.pop(key)
        if result is None and (result := self._cache.get(key)) is None:
            if start:
                self._enqueue(key, _Job((function, arguments), time.monotonic()))
            return None
        self._keep(key, result)
        return result

    def wait(self, function: Callable[..., T], *arguments: Any) -> T:
        while (result := self.ask(function, *arguments)) is None:
            with self._changed:
                self._changed.wait(0.25)
        return result

    def _keep(self, key: str, result: Any) -> None:
        with self._changed:
            self._results[key] = result
            self._results.move_to_end(key)
            if len(self._results) > _KEPT_RESULTS:
                self._results.popitem(last=False)

    def _enqueue(self, key: str, job: _Job) -> None:
        with self._changed:
            if key in self._results:
                return
            new = key not in self._queue
            self._queue.setdefault(key, job).asked = job.asked
            if self._running and self._running.abandoned and self._process:
                self._process.kill()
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
                self._running = job
            result = self._run(job)
            with self._changed:
                killed, self._running = self._running is None, None
                if not (killed and isinstance(result, Exception)):
                    self._keep(key, result)
                del self._queue[key]
                self._changed.notify_all()
            if killed:
                self.stop()
            if not isinstance(result, Exception):
                self._cache.put(key, result)

    def _run(self, job: _Job) -> Any:
        try:
            if self._process is None or self._process.poll() is not None:
                self._process = _start_worker()
            assert self._process.stdin and self._process.stdout
            pickle.dump(job.call, self._process.stdin)
            self._process.stdin.flush()
            return pickle.load(self._process.stdout)
        except (OSError, EOFError, pickle.PickleError) as error:
            self.stop()
            return RuntimeError(f"The job process ended: {error!r}")

    def stop(self) -> None:
        """End the job process. The next job starts another."""
        if process := self._process:
            self._process = None
            process.kill()
            with contextlib.suppress(OSError, ValueError):
                process.communicate()


def _start_worker() -> "subprocess.Popen[bytes]":
    # The same powerfwd as this one, even in a checkout that is not installed, and none from the working folder.
    path = os.pathsep.join(filter(None, [os.environ.get("PYTHONPATH"), str(Path(__file__).parents[2])]))
    environment = os.environ | {"PYTHONPATH": path, "OPENBLAS_NUM_THREADS": "1"}
    command = [sys.executable, "-P", "-m", "powerfwd.web.worker"]
    process = subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, env=environment)
    if hasattr(os, "setpriority"):
        with contextlib.suppress(OSError):
            os.setpriority(os.PRIO_PROCESS, process.pid, 10)
    return process
