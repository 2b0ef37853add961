"""What the routes that hold a thread for seconds have in common."""

import contextlib
import threading
from collections.abc import Iterator

from flask import Response, abort, jsonify, make_response

from powerfwd.errors import InputError, LimitError

_BUSY = "The server is busy with other uploads and exports. Try again in a moment."


def refuse(error: InputError) -> tuple[Response, int]:
    return jsonify(error=str(error)), 413 if isinstance(error, LimitError) else 400


@contextlib.contextmanager
def slow_request(slots: threading.BoundedSemaphore) -> Iterator[None]:
    """Only so many at once, since most threads must stay free for the controls."""
    if not slots.acquire(timeout=2):
        abort(make_response(jsonify(error=_BUSY), 503))
    try:
        yield
    finally:
        slots.release()
