"""Where pages ask for jobs."""

import threading
import time
from collections.abc import Callable
from typing import Any

from cachetools import TTLCache

from powerfwd._core.memo import Memo
from powerfwd._core.progress import Progress
from powerfwd.errors import InputError
from powerfwd.web.jobs.board import RETRY_SECONDS, Board, Failed
from powerfwd.web.jobs.cache import SharedCache
from powerfwd.web.jobs.keys import job_key
from powerfwd.web.jobs.local import LocalPool
from powerfwd.web.jobs.pickling import snapshot
from powerfwd.web.jobs.team import TeamQueue

_KEPT_RESULTS = 256


class JobError(InputError):
    def __init__(self) -> None:
        super().__init__(
            "The work in the background failed, and the server's log says why. Reload to try again."
        )


class Jobs:
    def __init__(self, cache: str) -> None:
        """`cache` is a folder, a Redis URL or "none"."""
        self._board = Board(SharedCache(cache))
        self._local = LocalPool(self._board, self._keep)
        self._team = TeamQueue(cache, self._board) if "://" in cache else None
        self._results = Memo(_KEPT_RESULTS)
        self._failures: TTLCache[str, Failed] = TTLCache(_KEPT_RESULTS, RETRY_SECONDS)
        self._lock = threading.Lock()

    @property
    def notice(self) -> str | None:
        """What a page should say if the team's workers cannot be used."""
        if not self._team or self._team.has_worker:
            return None
        if self._board.cache.is_down:
            return "Redis does not answer, so this server does the slow work itself."
        return (
            "No job worker of this version is running, so this server does the slow work itself. "
            "Start one with the command “powerfwd worker”."
        )

    def poll(
        self,
        function: Callable[..., Any],
        *arguments: Any,
        start: bool = True,
        long: bool = False,
        key: str = "",
    ) -> Any:
        """The job's result, or its `Progress` until then.

        With `start`, it is started or kept going.
        """
        key = key or job_key(function, arguments)
        here = self._local.progress(key)
        # Asked in this order, a job that ends in between is never taken for one that has not begun.
        elsewhere = None if here else self._board.progress(key)
        if (outcome := self._outcome(key)) is not None:
            return outcome
        if start:
            self._board.want(key)

            def call() -> bytes:
                return snapshot((function, arguments))

            to_team = not here and self._team and self._team.has_worker
            if not (elsewhere or (to_team and self._team and self._team.ask(key, call, long))):
                self._local.ask(key, call, long)
        return here or elsewhere or Progress(0)

    def renew(self, key: str) -> Progress | None:
        """Keep a job going by its key alone. None if it has ended, or must be polled to start."""
        here, elsewhere = self._local.renew(key), self._board.progress(key)
        if not (progress := elsewhere or here) and self._team and self._team.has_queued(key):
            progress = Progress(0)
        if progress is None or self._board.has_ended(key):
            return None
        self._board.want(key)
        return progress

    def wait(
        self,
        function: Callable[..., Any],
        *arguments: Any,
        long: bool = False,
        gone: Callable[[], bool] = lambda: False,
    ) -> Any:
        """`gone` tells whether the caller has stopped waiting."""
        key = job_key(function, arguments)
        while isinstance(result := self.poll(function, *arguments, long=long, key=key), Progress):
            if gone():
                raise InputError("The request was cancelled.")
            time.sleep(0.05)
        return result

    def warm_up(self) -> None:
        """Have a process ready for the first job."""
        if not (self._team and self._team.has_worker):
            self._local.warm_up()

    def stop(self) -> None:
        self._local.stop()

    def _outcome(self, key: str) -> Any:
        with self._lock:
            outcome = self._failures.get(key)
        if outcome is None:
            outcome = self._results.peek(key)
        if outcome is None and (outcome := self._board.outcome(key)) is not None:
            self._keep(key, outcome)
        if isinstance(outcome, Failed):
            raise JobError
        if isinstance(outcome, InputError):  # an answer like any other, and kept
            raise InputError(str(outcome))
        return outcome

    def _keep(self, key: str, outcome: Any) -> None:
        if isinstance(outcome, Failed):
            with self._lock:
                self._failures.setdefault(key, outcome)
        else:
            self._results.get(key, lambda: outcome)
