"""A web process's own job processes. Long jobs may never take the last of them."""

import logging
import threading
import time
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

from powerfwd._core.progress import Progress
from powerfwd.web.jobs.backlog import answered_until
from powerfwd.web.jobs.board import WANTED_SECONDS, Board, Failed
from powerfwd.web.jobs.process import JobProcess, ready_process

_log = logging.getLogger(__name__)
_MAX_PROCESSES = 3
_FRESH_SECONDS = 0.7  # since a job was last asked for, to start it
_PATIENCE_SECONDS = 0.4  # of a queued job, before another process is started
_IDLE_SECONDS = 60  # after which all processes but one end


@dataclass
class _Job:
    call: bytes
    long: bool
    queued: float = field(default_factory=time.monotonic)
    asked: float = field(default_factory=time.monotonic)
    running: bool = False
    progress: Progress = field(default_factory=lambda: Progress(0))

    def wanted(self) -> bool:
        return answered_until() - self.asked < WANTED_SECONDS

    def fresh(self) -> bool:
        return time.monotonic() - self.asked < _FRESH_SECONDS

    def report(self, progress: Progress) -> None:
        self.progress = progress


class LocalPool:
    def __init__(self, board: Board, finished: Callable[[str, Any], None]) -> None:
        self._board, self._finished = board, finished
        self._changed = threading.Condition()
        self._jobs: dict[str, _Job] = {}
        self._processes: dict[threading.Thread, JobProcess | None] = {}

    def ask(self, key: str, call: Callable[[], bytes], long: bool) -> None:
        """Queue the job, or note that it is still wanted."""
        job = self._jobs.get(key) or _Job(call(), long)
        with self._changed:
            self._jobs.setdefault(key, job).asked = time.monotonic()
            self._scale_up()

    def renew(self, key: str) -> Progress | None:
        """Note that a job is still wanted. None unless it is queued or running here."""
        with self._changed:
            if (job := self._jobs.get(key)) is None:
                return None
            job.asked = time.monotonic()
            self._scale_up()
            return job.progress

    def progress(self, key: str) -> Progress | None:
        """None unless the job is running here."""
        job = self._jobs.get(key)
        return job.progress if job and job.running else None

    def warm_up(self) -> None:
        with self._changed:
            self._scale_up()

    def stop(self) -> None:
        """End the job processes. The next job starts another."""
        for process in filter(None, list(self._processes.values())):
            process.stop()

    def _scale_up(self) -> None:
        waiting, running = self._next(), sum(job.running for job in self._jobs.values())
        # One more than the long jobs take is kept ready, for starting it outlasts a short job.
        spare = sum(job.long for job in self._jobs.values()) + 1
        overdue = waiting and time.monotonic() - self._jobs[waiting].queued > _PATIENCE_SECONDS
        needed = max(spare, running + 1 if overdue else running)
        if len(self._processes) < min(needed, _MAX_PROCESSES):
            # Started on first use, because a thread would not survive gunicorn's fork.
            thread = threading.Thread(target=self._work, name="jobs", daemon=True)
            self._processes[thread] = None
            thread.start()
        self._changed.notify_all()

    def _next(self) -> str | None:
        long_ones = sum(job.running and job.long for job in self._jobs.values())
        ready = []
        for key, job in list(self._jobs.items()):
            if job.running:
                continue
            # A drag leaves a trail of jobs that were asked for once, and those are never started.
            if job.fresh() or self._board.just_asked_elsewhere(key):
                if not job.long or long_ones < _MAX_PROCESSES - 1:
                    ready.append(key)
            elif not job.wanted():
                del self._jobs[key]
        return min(ready, key=lambda key: self._jobs[key].long, default=None)

    def _work(self) -> None:
        process = self._start_process()
        while key := self._take_job():
            job = self._jobs[key]
            if not (process and process.alive):
                process = self._start_process()
            outcome: Any = Failed()
            if process:
                outcome = self._board.run(key, job.call, process, job.wanted, job.report)
            if outcome is not None:
                self._finished(key, outcome)
            with self._changed:
                del self._jobs[key]
                self._changed.notify_all()
            if process and not process.alive and outcome is None:  # it was abandoned
                process = self._start_process()
        if process:
            process.stop()

    def _take_job(self) -> str | None:
        """None once this thread has been idle for long, unless it is the last."""
        with self._changed:
            while not (key := self._changed.wait_for(self._next, _IDLE_SECONDS)):
                if len(self._processes) > 1:
                    del self._processes[threading.current_thread()]
                    return None
            self._jobs[key].running = True
            return key

    def _start_process(self) -> JobProcess | None:
        try:
            process = ready_process()
        except Exception as error:
            if threading.main_thread().is_alive():  # or else the server is stopping
                _log.error("A job process could not be started: %r", error)
            return None
        with self._changed:
            self._processes[threading.current_thread()] = process
        return process
