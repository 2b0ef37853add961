"""A process of low priority that does jobs, one at a time, and ends when its parent does."""

import contextlib
import inspect
import multiprocessing
import os
import signal
import threading
import traceback
from collections.abc import Callable
from multiprocessing.connection import Connection
from typing import Any

from powerfwd._core.option_names import called_from
from powerfwd._core.progress import Progress
from powerfwd.errors import InputError
from powerfwd.web.jobs.pickling import snapshot

_LOOK_SECONDS = 0.05


class Abandoned(Exception):
    pass


class Worker:
    def __init__(self) -> None:
        # A fork would copy the server's threads and locks. The child reads this when it loads
        # NumPy.
        os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
        context = multiprocessing.get_context("spawn")
        self._connection, theirs = context.Pipe()
        self._process = context.Process(
            target=_serve, args=(theirs,), name="powerfwd jobs", daemon=True
        )
        with theirs:
            self._process.start()

    @property
    def alive(self) -> bool:
        return self._process.is_alive()

    @property
    def pid(self) -> int | None:
        return self._process.pid

    def run(
        self,
        function: Callable[..., Any],
        arguments: tuple[Any, ...],
        wanted: Callable[[], bool] = lambda: True,
        report: Callable[[Progress], None] = lambda _: None,
    ) -> Any:
        """The function's result, or the exception that it raised or that ended the process."""
        try:
            self._connection.send_bytes(snapshot((function, arguments)))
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


def _serve(connection: Connection) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    if hasattr(os, "nice"):
        os.nice(10)
    threading.Thread(target=_end_with_parent, daemon=True).start()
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


def _end_with_parent() -> None:
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(0)
