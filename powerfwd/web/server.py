"""Serving the dashboard with waitress."""

import contextlib
import errno
import logging
import os
import signal
import socket
import sys
import threading
import traceback
from collections.abc import Callable
from concurrent.futures import Future
from contextvars import copy_context
from dataclasses import replace
from functools import partial
from typing import Any

import waitress

from powerfwd._core.memory import loading_modules, share_one_heap
from powerfwd._core.option_names import called_from
from powerfwd.errors import InputError
from powerfwd.reading.limits import MAX_REQUEST_BYTES
from powerfwd.web.config import Config
from powerfwd.web.guard import check_exposure, is_loopback
from powerfwd.web.starting import Starting, import_components_on_demand


def run(host: str, port: int, allow_no_password: bool, opening: Callable[[], Any]) -> None:
    """`opening` gives a function that reads the files, or None, and the settings to open with."""
    config = Config.from_environment()
    config = replace(config, allow_no_password=allow_no_password or config.allow_no_password)
    check_exposure(host, config)
    if not is_loopback(host):
        config = replace(
            config,
            hosts=(*config.hosts, host.lower(), socket.gethostname().lower()),
            any_address=True,
        )
    listener = _listen(host, port)
    if threading.current_thread() is threading.main_thread():
        signal.signal(
            signal.SIGTERM, lambda *_: sys.exit(0)
        )  # process 1, as in a container, has no default for it

    logging.basicConfig(format="%(levelname)s %(name)s: %(message)s")
    logging.getLogger("waitress.queue").setLevel(logging.ERROR)
    # Sending a file takes many short turns, and each would wait 5 ms for a thread that computes.
    sys.setswitchinterval(0.0005)
    share_one_heap()
    starting = Starting(config)
    server = waitress.create_server(
        starting,
        sockets=[listener],
        threads=16,
        max_request_body_size=MAX_REQUEST_BYTES,
        connection_limit=500,
        channel_request_lookahead=1,  # so that a request can tell when its client hangs up
        ident="powerfwd",
    )
    shown = "127.0.0.1" if host == "0.0.0.0" else f"[{host}]" if ":" in host else host
    address = f"http://{shown}:{listener.getsockname()[1]}{config.prefix or '/'}"
    # In this thread's context, messages name options as a command does.
    start = partial(copy_context().run, _start, starting, config, opening, address)
    threading.Thread(target=start, daemon=True).start()
    server.run()


def _start(starting: Starting, config: Config, opening: Callable[[], Any], address: str) -> None:
    """A server that could never answer must not go on listening."""
    try:
        _build(starting, config, opening, address)
    except Exception as error:
        told = f"Error: {error}" if isinstance(error, InputError) else traceback.format_exc()
        print(told, file=sys.stderr, flush=True)
        os._exit(1)


def _build(starting: Starting, config: Config, opening: Callable[[], Any], address: str) -> None:
    """In the order in which a browser needs things: the page, then the quotes, then the jobs."""
    with loading_modules():
        read, settings = opening()
        import_components_on_demand()
        from powerfwd.web.app import create_app
        from powerfwd.web.view import View

        opened: Future[Any] = Future()
        server = create_app(config, opened if read else None, settings).server
        print(f"powerfwd is at {address} (Ctrl+C stops it)", file=sys.stderr, flush=True)
        starting.become(server)
    if read:
        opened.set_result(read())
    with server.app_context(), called_from("url"), contextlib.suppress(InputError):
        view = View("")
        str(view.estimate.verdict)
        view.services.jobs.warm_up()


def _listen(host: str, port: int) -> socket.socket:
    try:
        return socket.create_server(
            (host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET
        )
    except OSError as error:
        if error.errno == errno.EADDRINUSE:
            raise InputError(
                f"Port {port} is already in use. Stop the program that has it, or choose another "
                "with --port."
            ) from None
        reason = (
            os.strerror(error.errno) if error.errno and error.errno > 0 else "the name is unknown"
        )
        raise InputError(f"Cannot listen on {host}, port {port}: {reason}.") from None
