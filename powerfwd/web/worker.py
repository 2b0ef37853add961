"""A process of low priority that does long jobs, one at a time, and ends when its parent does."""

import contextlib
import multiprocessing
import os
import signal
import threading
import traceback
from collections.abc import Callable
from multiprocessing.connection import Connection
from typing import Any

from powerfwd.errors import InputError
from powerfwd.option_names import called_from


class Worker:
    def __init__(self) -> None:
        # A fork would copy the server's threads and locks. The child reads this when it loads NumPy.
        os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
        context = multiprocessing.get_context("spawn")
        self._connection, theirs = context.Pipe()
        self._process = context.Process(target=_serve, args=(theirs,), name="powerfwd jobs", daemon=True)
        self._process.start()
        theirs.close()

    @property
    def alive(self) -> bool:
        return self._process.is_alive()

    def run(self, function: Callable[..., Any], arguments: tuple[Any, ...]) -> Any:
        """The function's result, or the exception that it raised or that ended the process."""
        try:
            self._connection.send((function, arguments))
            return self._connection.recv()
        except (OSError, EOFError) as error:
            self.stop()
            return RuntimeError(f"The job process ended: {error!r}")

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
            except InputError as error:
                answer = InputError(str(error))
            except Exception:
                answer = RuntimeError(traceback.format_exc())
            connection.send(answer)


def _end_with_parent() -> None:
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(0)
