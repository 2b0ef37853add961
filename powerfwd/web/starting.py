"""Answering while the dashboard is still being built.

A browser needs about a second to load Plotly, and the server about as long to load Dash. So the top
of the page, which asks for Plotly, is sent at once, and the rest follows when the app is ready.
"""

import importlib
import sys
import threading
from collections.abc import Callable, Iterable, Iterator
from importlib.metadata import version
from importlib.resources import files
from types import ModuleType
from typing import Any

from flask import Flask, Response, jsonify, request
from werkzeug.test import run_wsgi_app

from powerfwd._core.version import __version__
from powerfwd.web.config import Config
from powerfwd.web.guard import protect
from powerfwd.web.serving import compress_answers, without_prefix

WSGIApp = Callable[[dict[str, Any], Any], Iterable[bytes]]
_PLOTLY = "plotly.min.js"
# A first plot takes far longer than later ones, so the idle browser makes one and throws it away.
_FIRST_PLOT = b"""<script>{
  const trace = {x: ["2020-01-01", "2020-06-01"], y: [1, 2], mode: "lines+markers"};
  const body = document.documentElement.appendChild(document.createElement("body"));
  const holder = body.appendChild(document.createElement("div"));
  Plotly.newPlot(holder, [trace, {...trace, fill: "toself"}]).then(() => Plotly.purge(holder));
  body.remove();
}</script>"""
_YEAR_SECONDS = 365 * 24 * 3600


def page_top(prefix: str) -> str:
    """How every page begins."""
    return (
        '<!DOCTYPE html>\n<html lang="en">\n<head><meta charset="UTF-8">'
        f'<script src="{prefix}{_PLOTLY}?{version("plotly")}"></script>'
    )


def base_server(config: Config) -> Flask:
    """The guard, and the two routes that need nothing else."""
    server = Flask(__name__, static_folder=None)
    protect(server, config)
    compress_answers(server)
    if config.prefix:
        server.wsgi_app = without_prefix(server.wsgi_app, config.prefix)  # type: ignore[method-assign]

    @server.get("/health")
    def health() -> Response:
        return jsonify(status="ok", version=__version__)

    @server.get(f"/{_PLOTLY}")
    def plotly() -> Response:
        script = files("plotly").joinpath("package_data", _PLOTLY).read_bytes()
        response = Response(script, mimetype="text/javascript")
        response.cache_control.max_age = _YEAR_SECONDS  # its address bears its version
        return response

    return server


class Starting:
    """Stands in for the app until `become` is called. Other requests wait for that."""

    def __init__(self, config: Config) -> None:
        self._top, self._ready = page_top(config.prefix or "/").encode(), threading.Event()
        self._paths = {f"{config.prefix or '/'}{path}" for path in ("", "health", _PLOTLY)}
        early = base_server(config)
        early.add_url_rule("/", "overview", self._first_page)
        self._app: WSGIApp = early

    def become(self, app: WSGIApp) -> None:
        self._app = app
        self._ready.set()

    def __call__(self, environ: dict[str, Any], start_response: Any) -> Iterable[bytes]:
        if environ.get("PATH_INFO") not in self._paths:
            self._ready.wait()
        return self._app(environ, start_response)

    def _first_page(self) -> Response:
        environ = request.environ.copy()

        def parts() -> Iterator[bytes]:
            yield self._top + _FIRST_PLOT
            self._ready.wait()
            yield b"".join(run_wsgi_app(self._app, environ, buffered=True)[0])[len(self._top) :]

        return Response(parts(), mimetype="text/html")


def import_components_on_demand() -> None:
    """Mantine takes 0.4 s to define its 200 components, and the pages use a dozen of them.

    So the module that lists them is replaced by an empty one. If a later version has no such
    module, it is imported in full as usual.
    """
    listing = ModuleType("dash_mantine_components._imports_")
    vars(listing)["__all__"] = []
    sys.modules.setdefault(listing.__name__, listing)
    package = importlib.import_module("dash_mantine_components")

    def component(name: str) -> Any:
        if not name[0].isupper():
            raise AttributeError(name)
        found = getattr(importlib.import_module(f"{package.__name__}.{name}"), name)
        setattr(package, name, found)  # in place of its module, which the import has put there
        return found

    vars(package)["__getattr__"] = component
