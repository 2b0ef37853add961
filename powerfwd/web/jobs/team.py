"""A team's queues, kept in Redis by RQ. `powerfwd worker` serves them."""

import logging
from collections.abc import Callable

from powerfwd.errors import InputError
from powerfwd.web.jobs.board import Board
from powerfwd.web.jobs.cache import NEEDS_TEAM_EXTRA, code_version, connect

_log = logging.getLogger(__name__)
HEARTBEAT, HEARTBEAT_SECONDS = "a worker is running", 4
_REQUEUE_SECONDS = 5


def queue_name(long: bool) -> str:
    """It bears the code's version, so a worker takes no job that was meant for other code."""
    return f"powerfwd-{code_version()}-{'long' if long else 'short'}"


class TeamQueue:
    def __init__(self, url: str, board: Board) -> None:
        try:
            from rq import Queue
        except ImportError:
            raise InputError(NEEDS_TEAM_EXTRA) from None
        self._board, redis = board, connect(url, timeout=2)
        self._queues = {long: Queue(queue_name(long), redis) for long in (False, True)}

    @property
    def has_worker(self) -> bool:
        return self._board.cache.get(HEARTBEAT) is not None

    def has_queued(self, key: str) -> bool:
        return self._board.cache.get(f"queued-{key}") is not None

    def ask(self, key: str, call: Callable[[], bytes], long: bool) -> bool:
        """Queue a job that nobody is running. Gives False if Redis would not take it.

        It is queued again every few seconds, in case its worker has died. Only one copy can take
        the lease, and the others end at once.
        """
        if not self._board.cache.add(f"queued-{key}", b"", _REQUEUE_SECONDS):
            return True
        try:
            self._queues[long].enqueue(
                "powerfwd.web.jobs.worker.run_job",
                key,
                call(),
                description=key[:12],
                job_timeout=-1,
                ttl=4 * _REQUEUE_SECONDS,
                result_ttl=0,
                failure_ttl=60,
            )
        except Exception as error:  # Redis may be down or full
            _log.warning("A job could not be queued, and runs here: %r", error)
            return False
        return True
