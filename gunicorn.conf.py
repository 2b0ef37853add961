"""Settings that gunicorn reads when it is started from the checkout: `gunicorn app:server`."""

import os
from typing import Any

from powerfwd.errors import InputError
from powerfwd.web.config import Config
from powerfwd.web.guard import check_exposure

bind = f"127.0.0.1:{os.environ.get('POWERFWD_PORT', '8050')}"
workers = 2
threads = 8
timeout = 120


def on_starting(server: Any) -> None:
    for address in server.cfg.address:
        if isinstance(address, tuple):
            try:
                check_exposure(address[0], Config.from_environment())
            except InputError as error:
                raise SystemExit(str(error)) from None
