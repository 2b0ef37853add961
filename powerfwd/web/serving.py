"""How the page's files reach a browser: with the right types, compressed, and under a proxy's
prefix.
"""

import gzip
import mimetypes
from collections.abc import Callable
from functools import partial
from typing import Any

from flask import Flask, Response, request

from powerfwd._core.memo import Memo
from powerfwd.web.guard import is_loopback

_TEXT = ("text/javascript", "application/javascript", "text/css")


def fix_file_types() -> None:
    """Some Windows machines map .js to text/plain, and a browser then refuses to run it."""
    mimetypes.init()
    for ending, kind in (
        (".js", "text/javascript"),
        (".css", "text/css"),
        (".svg", "image/svg+xml"),
    ):
        mimetypes.add_type(kind, ending)


def compress_answers(server: Flask) -> None:
    packed = Memo(64)

    @server.after_request
    def compress(response: Response) -> Response:
        if response.status_code != 200 or response.direct_passthrough:
            return response
        if "gzip" not in request.accept_encodings:
            return response
        if response.mimetype in _TEXT:
            pack = partial(gzip.compress, response.get_data(), 4)
            response.set_data(packed.get(request.path, pack))
        elif response.mimetype == "application/json" and not is_loopback(request.remote_addr or ""):
            response.set_data(gzip.compress(response.get_data(), 1))
        else:
            return response
        response.content_encoding = "gzip"
        response.vary.add("Accept-Encoding")
        return response


def without_prefix(app: Callable[..., Any], prefix: str) -> Callable[..., Any]:
    """A proxy may pass its prefix on or take it off, and either will do."""

    def stripped(environ: dict[str, Any], start: Callable[..., Any]) -> Any:
        if f"{environ.get('PATH_INFO', '')}/".startswith(prefix):
            environ["PATH_INFO"] = "/" + environ["PATH_INFO"][len(prefix) :]
        return app(environ, start)

    return stripped
