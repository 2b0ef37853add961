"""What every process knows of a job: whether it is wanted, whether it runs, and how it ended.

All but the result are leases. They lapse unless they are renewed, so a process that dies leaves
nothing to clean up, and its job is simply started again.
"""

import logging
import os
import pickle
import time
import uuid
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from powerfwd._core.progress import Progress
from powerfwd.web.jobs.cache import KEEP_SECONDS, SharedCache
from powerfwd.web.jobs.process import Abandoned, JobProcess

_log = logging.getLogger(__name__)
WANTED_SECONDS = 4  # since a job was last asked for, until it is ended
RETRY_SECONDS = 5  # after a failure
_JUST_ASKED_SECONDS = 2
_RUNNING_SECONDS, _RENEW_SECONDS = 5, 0.25


@dataclass(frozen=True)
class Failed:
    """The outcome of a job that broke. Its cause is in the log of whoever ran it."""


class Board:
    def __init__(self, cache: SharedCache) -> None:
        self.cache, self._me = cache, uuid.uuid4().bytes

    def want(self, key: str) -> None:
        self.cache.put(f"wanted-{key}", self._asker, WANTED_SECONDS + 1)
        self.cache.put(f"asked-{key}", self._asker, _JUST_ASKED_SECONDS)

    def just_asked_elsewhere(self, key: str) -> bool:
        return self.cache.get(f"asked-{key}") not in (None, self._asker)

    def progress(self, key: str) -> Progress | None:
        """None unless some process is running the job."""
        return self._load(f"running-{key}")

    def outcome(self, key: str) -> Any:
        """The result, an `InputError` or `Failed`. None until the job has ended."""
        return self._load(key)

    def has_ended(self, key: str) -> bool:
        return self.cache.get(key) is not None

    def run(
        self,
        key: str,
        call: bytes,
        process: JobProcess,
        wanted_here: Callable[[], bool] = lambda: False,
        report_here: Callable[[Progress], None] = lambda _: None,
    ) -> Any:
        """Run a job and publish its outcome. Gives None if it was another's, or was abandoned."""
        progress = Progress(0)
        if not self.cache.add(f"running-{key}", pickle.dumps(progress), _RUNNING_SECONDS):
            return None
        started = renewed = time.monotonic()

        def report(latest: Progress) -> None:
            nonlocal progress
            progress = latest
            report_here(latest)

        def still_wanted() -> bool:
            nonlocal renewed
            if time.monotonic() - renewed < _RENEW_SECONDS:
                return True
            renewed = time.monotonic()
            self.cache.put(f"running-{key}", pickle.dumps(progress), _RUNNING_SECONDS)
            return wanted_here() or self.cache.get(f"wanted-{key}") is not None

        try:
            if (outcome := self.outcome(key)) is not None:  # it ended while this one was queued
                return outcome
            outcome = process.run(call, still_wanted, report)
            if isinstance(outcome, Abandoned):
                return None
            _log.info("Job %s took %.1f s.", key[:12], time.monotonic() - started)
            return self._publish(key, outcome)
        finally:
            self.cache.delete(f"running-{key}")

    def _publish(self, key: str, outcome: Any) -> Any:
        if failed := isinstance(outcome, RuntimeError):
            _log.error("A job failed: %s", outcome)
            outcome = Failed()
        self.cache.put(key, pickle.dumps(outcome), RETRY_SECONDS if failed else KEEP_SECONDS)
        return outcome

    @property
    def _asker(self) -> bytes:
        return self._me + str(os.getpid()).encode()  # a board may be made before gunicorn forks

    def _load(self, key: str) -> Any:
        content = self.cache.get(key)
        return None if content is None else pickle.loads(content)
