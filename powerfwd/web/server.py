"""Serving the dashboard with waitress."""

import contextlib
import errno
import gc
import logging
import os
import signal
import socket
import sys
import threading
from dataclasses import replace

from powerfwd.errors import InputError
from powerfwd.export.record import Origin
from powerfwd.market.quotes import Quotes
from powerfwd.settings import Settings
from powerfwd.web.config import Config
from powerfwd.web.guard import check_exposure, is_loopback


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

    # Start-up makes many objects and frees none, so collecting them, then or later, is wasted time.
    gc.disable()
    import waitress

    from powerfwd.web.app import MAX_REQUEST_BYTES, create_app
    from powerfwd.web.view import View, services

    logging.basicConfig(format="%(levelname)s %(name)s: %(message)s")
    logging.getLogger("waitress.queue").setLevel(logging.ERROR)
    server = create_app(config, opened, settings).server

    gc.freeze()
    gc.enable()

    def warm_up() -> None:
        # The browser spends its first second on scripts; the first result is ready by the time it
        # asks.
        with server.app_context(), contextlib.suppress(InputError):
            str(View("").estimate.verdict)
            services().jobs.warm_up()

    threading.Thread(target=warm_up, daemon=True).start()
    shown = "127.0.0.1" if host == "0.0.0.0" else f"[{host}]" if ":" in host else host
    print(
        f"powerfwd is at http://{shown}:{listener.getsockname()[1]}{config.prefix or '/'} (Ctrl+C "
        "stops it)",
        file=sys.stderr,
        flush=True,
    )
    waitress.serve(
        server,
        sockets=[listener],
        threads=16,
        max_request_body_size=MAX_REQUEST_BYTES,
        connection_limit=500,
        channel_request_lookahead=1,  # so that a request can tell when its client hangs up
        ident="powerfwd",
    )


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
