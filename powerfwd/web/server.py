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
from dataclasses import replace

import waitress

from powerfwd._core.memory import loading_modules
from powerfwd.errors import InputError
from powerfwd.export.record import Origin
from powerfwd.market.quotes import Quotes
from powerfwd.reading.limits import MAX_REQUEST_BYTES
from powerfwd.settings import Settings
from powerfwd.web.config import Config
from powerfwd.web.guard import check_exposure, is_loopback
from powerfwd.web.starting import Starting


def run(
    host: str,
    port: int,
    allow_no_password: bool,
    opened: tuple[Quotes, Origin] | None,
    settings: Settings,
) -> None:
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
    threading.Thread(target=_build, args=(starting, config, opened, settings), daemon=True).start()
    shown = "127.0.0.1" if host == "0.0.0.0" else f"[{host}]" if ":" in host else host
    address = f"http://{shown}:{listener.getsockname()[1]}{config.prefix or '/'}"
    print(f"powerfwd is at {address} (Ctrl+C stops it)", file=sys.stderr, flush=True)
    server.run()


def _build(
    starting: Starting, config: Config, opened: tuple[Quotes, Origin] | None, settings: Settings
) -> None:
    try:
        with loading_modules():
            from powerfwd.web.app import create_app
            from powerfwd.web.view import View

            server = create_app(config, opened, settings).server
    except Exception as error:  # a server that could never answer must not go on listening
        told = f"Error: {error}" if isinstance(error, InputError) else traceback.format_exc()
        print(told, file=sys.stderr, flush=True)
        os._exit(1)
    starting.become(server)
    # The first result is ready by the time that the browser asks for it.
    with server.app_context(), contextlib.suppress(InputError):
        str(View("").estimate.verdict)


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
