"""A team's worker: it takes jobs from the queues in Redis, on whichever machine it is started."""

import logging
import multiprocessing
import os
import threading
import time
from functools import cache

from powerfwd.errors import InputError
from powerfwd.web.config import Config
from powerfwd.web.jobs.board import Board
from powerfwd.web.jobs.cache import SharedCache, connect
from powerfwd.web.jobs.process import JobProcess, end_with_parent, ready_process
from powerfwd.web.jobs.team import HEARTBEAT, HEARTBEAT_SECONDS, TeamQueue, queue_name

_log = logging.getLogger(__name__)


class _Runner:
    """Keeps one job process warm.

    RQ's own fork for each job would lose its fits, and Windows has none.
    """

    def __init__(self) -> None:
        self.board = Board(SharedCache(Config.from_environment().cache))
        self._process: JobProcess = ready_process()

    def run(self, key: str, call: bytes) -> None:
        if self.board.just_asked_elsewhere(key):
            if not self._process.alive:
                self._process = ready_process()
            self.board.run(key, call, self._process)
        self.board.cache.delete(f"queued-{key}")
        if not self._process.alive:
            self._process = ready_process()


@cache
def _runner() -> _Runner:
    return _Runner()


def run_job(key: str, call: bytes) -> None:
    """What RQ calls."""
    _runner().run(key, call)


def run_worker(processes: int) -> None:
    """With several processes, one takes only short jobs, so that long ones hold nobody up."""
    url = Config.from_environment().redis
    if not url:
        raise InputError(
            "A worker takes its jobs from Redis. Set POWERFWD_CACHE to the same redis:// address "
            "as on the dashboard's server. Without Redis, the dashboard needs no worker."
        )
    TeamQueue(url, Board(SharedCache(url)))  # which says so if a package is missing
    try:
        connect(url, timeout=5).ping()
    except Exception as error:
        raise InputError(f"The Redis in POWERFWD_CACHE cannot be reached: {error}") from None
    spawn = multiprocessing.get_context("spawn")
    others = [spawn.Process(target=_serve, args=(url, n > 1)) for n in range(1, processes)]
    for other in others:
        other.start()
    try:
        _serve(url, takes_long=True)
    finally:
        for other in others:
            other.kill()


def _serve(url: str, takes_long: bool) -> None:
    from rq import SimpleWorker

    logging.basicConfig(format="%(asctime)s %(message)s", level=logging.INFO)
    end_with_parent()
    threading.Thread(target=_beat, args=(_runner().board,), daemon=True).start()
    queues = [queue_name(long=False), *([queue_name(long=True)] if takes_long else [])]
    _log.info("Process %d is waiting for jobs. Ctrl+C stops the worker.", os.getpid())
    SimpleWorker(queues, connection=connect(url)).work(logging_level="WARNING")


def _beat(board: Board) -> None:
    """RQ counts a killed worker for minutes, and a page should know within seconds."""
    while True:
        board.cache.put(HEARTBEAT, b"", HEARTBEAT_SECONDS)
        time.sleep(1)
