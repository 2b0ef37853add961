"""A process of low priority that does jobs, one at a time, and ends when its parent does."""

import atexit
import contextlib
import importlib
import inspect
import multiprocessing
import os
import signal
import threading
import traceback
from collections.abc import Callable
from multiprocessing.connection import Connection
from typing import Any

from powerfwd._core.memo import budget
from powerfwd._core.memory import loading_modules
from powerfwd._core.option_names import called_from
from powerfwd._core.progress import Progress
from powerfwd.errors import InputError
from powerfwd.web.jobs.pickling import snapshot

_LOOK_SECONDS = 0.05
# A child whose parent ends halfway through starting it prints a traceback. So the end waits for a
# start that has begun, and lets no other begin.
_starting = threading.Lock()
atexit.register(_starting.acquire, timeout=5)


class Abandoned(Exception):
    pass


class JobProcess:
    def __init__(self) -> None:
        # A fork would copy the server's threads and locks. The child reads this when it loads
        # NumPy.
        os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
        context = multiprocessing.get_context("spawn")
        self._connection, theirs = context.Pipe()
        self._process = context.Process(
            target=_serve, args=(theirs,), name="powerfwd jobs", daemon=True
        )
        with theirs, _starting:
            self._process.start()

    @property
    def alive(self) -> bool:
        return self._process.is_alive()

    @property
    def pid(self) -> int | None:
        return self._process.pid

    def run(
        self,
        call: bytes,
        wanted: Callable[[], bool] = lambda: True,
        report: Callable[[Progress], None] = lambda _: None,
    ) -> Any:
        """`call` is a function and its arguments, pickled.

        Gives its result, its `InputError`, `Abandoned`, or a `RuntimeError` for any other failure.
        """
        try:
            self._connection.send_bytes(call)
            while wanted():
                if self._connection.poll(_LOOK_SECONDS):
                    if not isinstance(answer := self._connection.recv(), Progress):
                        return answer
                    report(answer)
            outcome: Exception = Abandoned()
        except Exception as error:  # the pipe broke, or something could not be pickled
            outcome = RuntimeError(f"The job process ended: {error!r}")
        self.stop()
        return outcome

    def stop(self) -> None:
        self._process.kill()
        self._process.join(5)


def ready_process() -> JobProcess:
    """One that has loaded the numerics."""
    process = JobProcess()
    if failure := process.run(snapshot((_load_numerics, ()))):
        raise failure
    return process


def _load_numerics() -> None:
    budget.megabytes //= 5  # a job keeps only a few fits
    with loading_modules():
        importlib.import_module("powerfwd.analysis")


def _serve(connection: Connection) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    if hasattr(os, "nice"):
        os.nice(10)
    end_with_parent()
    with contextlib.suppress(EOFError, OSError), called_from("url"):
        while True:
            function, arguments = connection.recv()
            try:
                answer = function(*arguments)
                while inspect.isgenerator(answer):
                    try:
                        connection.send(next(answer))
                    except StopIteration as done:
                        answer = done.value
            except InputError as error:
                answer = InputError(str(error))
            except Exception:
                answer = RuntimeError(traceback.format_exc())
            connection.send(answer)


def end_with_parent() -> None:
    def watch(parent: multiprocessing.process.BaseProcess) -> None:
        parent.join()
        os._exit(0)

    if parent := multiprocessing.parent_process():
        threading.Thread(target=watch, args=(parent,), daemon=True).start()
