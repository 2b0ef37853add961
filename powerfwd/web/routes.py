"""The routes that are not pages: health, upload and downloads."""

import contextlib
import io
import re
import select
import socket
import threading
from collections.abc import Iterator
from functools import partial
from os.path import commonprefix

from flask import Blueprint, Response, abort, jsonify, make_response, request, send_file
from werkzeug.exceptions import RequestEntityTooLarge

from powerfwd.analysis import gather_evidence
from powerfwd.dynamics.simulated_market import MarketDesign, simulate_market
from powerfwd.errors import InputError, LimitError
from powerfwd.export.report import render_report
from powerfwd.export.workbook import render_workbook
from powerfwd.options import choice_rule
from powerfwd.reading.limits import MAX_FILE_BYTES, MAX_FILES
from powerfwd.reading.reader import is_system_file
from powerfwd.reading.shape_file import read_shape_file
from powerfwd.risk.book_file import as_table
from powerfwd.risk.forecasting import run_forecast
from powerfwd.risk.reporting import reported_risk
from powerfwd.version import __version__
from powerfwd.web.scenario_query import forecast_options
from powerfwd.web.view import View, is_long, services

routes = Blueprint("routes", __name__)
# Uploads and exports each hold a thread for seconds, and most threads must stay free for the controls.
_uploads, _exports = threading.BoundedSemaphore(4), threading.BoundedSemaphore(6)
_BUSY = "The server is busy with other uploads and exports. Try again in a moment."


@routes.errorhandler(InputError)
def refuse(error: InputError) -> tuple[Response, int]:
    return jsonify(error=str(error)), 413 if isinstance(error, LimitError) else 400


@routes.get("/health")
def health() -> Response:
    return jsonify(status="ok", version=__version__)


@contextlib.contextmanager
def _slow_request(slots: threading.BoundedSemaphore) -> Iterator[None]:
    if not slots.acquire(timeout=2):
        abort(make_response(jsonify(error=_BUSY), 503))
    try:
        yield
    finally:
        slots.release()


def _uploaded() -> list[tuple[str, bytes]]:
    try:
        sent = request.files.getlist("files")
    except RequestEntityTooLarge:
        large = (request.content_length or 0) > MAX_FILE_BYTES
        limit = f"{MAX_FILE_BYTES / 1e6:,.0f} MB" if large else f"{MAX_FILES:,} files"
        raise LimitError(f"The upload is over the limit of {limit}.") from None
    if not sent:
        raise InputError("No file was sent.")
    files = [(re.split(r"[/\\]", file.filename or "")[-1][:200] or "quotes", file.read()) for file in sent]
    return [file for file in files if not is_system_file(file[0])] or files


@routes.post("/upload")
def upload() -> Response:
    with _slow_request(_uploads):
        files = _uploaded()
        if key := request.form.get("data"):
            wins = choice_rule(("new", "stored")).check("wins", request.form.get("wins", "new"))
            manifest = services().library.store.append(key, files, wins)
            return jsonify(id=manifest.id, read=True, account=manifest.reading["notes"][0])
        manifest = services().library.store.add(_name_for([name for name, _ in files]), files)
    return jsonify(id=manifest.id, read=manifest.quotes is not None)


@routes.post("/upload/shape")
def upload_shape() -> Response:
    with _slow_request(_uploads):
        return jsonify(id=services().library.shapes.add(read_shape_file(*_uploaded()[0])))


@routes.post("/upload/book")
def upload_book() -> Response:
    with _slow_request(_uploads):
        name, content = _uploaded()[0]
        if request.form.get("pasted"):
            content = as_table(content.decode(errors="replace")).encode()
        return jsonify(id=services().library.books.add(name, content))


def _name_for(files: list[str]) -> str:
    """What the files' names have in common, in whole words."""
    stems = [name.rpartition(".")[0] or name for name in files]
    if len(stems) == 1:
        return stems[0]
    shared = commonprefix([re.split(r"([\W_]+)", stem) for stem in stems])  # noqa: RUF071 - words, not paths
    name = re.sub(r"[\W_]+$", "", "".join(shared))
    return name if len(name) > 2 else f"{stems[0]} and {len(stems) - 1} more"


@routes.get("/export/template.csv")
def template() -> Response:
    return _attachment(simulate_market(MarketDesign(days=5)).quotes.to_csv().encode(), "powerfwd-template.csv")


@routes.get("/export/quotes.csv")
def quotes() -> Response:
    view = _exact_view()
    return _attachment(view.source[0].to_csv().encode(), f"{_slug(view)}-quotes.csv")


@routes.get("/export/<any('report.html', 'analysis.xlsx'):file>")
def export(file: str) -> Response:
    view = _exact_view()
    result, asked, origin = view.estimate, forecast_options(view), view.source[1]
    _refuse_if_corrected(view)
    wait = partial(view.services.jobs.wait, gone=_client_has_gone)
    with _slow_request(_exports):
        risk = reported_risk(
            view.source[0], view.settings(), asked, lambda setup: wait(run_forecast, setup, long=setup.is_long)
        )
        if trial := result._findings.trial:
            result = result._with_evidence(wait(gather_evidence, trial, long=is_long(result)))
        as_report = file == "report.html"
        content = render_report(result, origin, risk).encode() if as_report else render_workbook(result, origin, risk)
    return _attachment(content, f"{_slug(view)}-{result.maturity}d-{result.threshold:g}sigma-{file}")


def _client_has_gone() -> bool:
    if asked := request.environ.get("waitress.client_disconnected"):
        return asked()
    if (connection := request.environ.get("gunicorn.socket")) is None:
        return False
    try:
        return bool(select.select([connection], [], [], 0)[0]) and not connection.recv(1, socket.MSG_PEEK)
    except OSError:
        return True
    except ValueError:  # a TLS socket cannot be peeked into
        return False


def _exact_view() -> View:
    view = View(request.query_string.decode(errors="replace"))
    _refuse_if_corrected(view)
    return view


def _refuse_if_corrected(view: View) -> None:
    """A page falls back on defaults and says so. A file has nowhere to say it, so it is refused."""
    if view.quotes and view.notices:
        raise InputError(f"The link's settings need correcting first. {view.notices[0]}")


def _slug(view: View) -> str:
    words = re.findall(r"[a-z0-9]+", f"{view.names[view.data]} {view.market or ''}".lower())
    return "-".join(["powerfwd", *words])[:80]


def _attachment(content: bytes, name: str) -> Response:
    return send_file(io.BytesIO(content), as_attachment=True, download_name=name, max_age=0)
