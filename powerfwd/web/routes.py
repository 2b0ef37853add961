"""The routes that give files to download."""

import io
import re
import select
import socket
import threading
from functools import partial

from flask import Blueprint, Response, request, send_file

from powerfwd.analysis import run_bootstrap
from powerfwd.curves.bands import match
from powerfwd.dynamics.simulated_market import MarketDesign, simulate_market
from powerfwd.errors import InputError
from powerfwd.export.formats import render
from powerfwd.reading.name_list import names_csv
from powerfwd.risk.backtesting import walk_forward
from powerfwd.risk.forecasting import run_forecast
from powerfwd.risk.reporting import reported_risk
from powerfwd.web.cards.names_card import names_in
from powerfwd.web.scenario_query import forecast_options
from powerfwd.web.slow_requests import refuse, slow_request
from powerfwd.web.view import View, is_long

routes = Blueprint("routes", __name__)
routes.register_error_handler(InputError, refuse)
_exports = threading.BoundedSemaphore(6)


@routes.get("/export/template.csv")
def template() -> Response:
    return _attachment(
        simulate_market(MarketDesign(days=5)).quotes.to_csv().encode(), "powerfwd-template.csv"
    )


@routes.get("/export/quotes.csv")
def quotes() -> Response:
    view = _exact_view()
    return _attachment(view.source[0].to_csv(bid_ask=True).encode(), f"{_slug(view)}-quotes.csv")


@routes.get("/export/names.csv")
def names() -> Response:
    """It is there also for files that could not be read yet."""
    view = View(request.query_string.decode(errors="replace"))
    if view.notices:
        raise InputError(view.notices[0])
    return _attachment(names_csv(names_in(view)).encode(), "names.csv")


@routes.get("/export/<any('report.html', 'analysis.xlsx', 'slides.pptx'):file>")
def export(file: str) -> Response:
    view = _exact_view()
    wait = partial(view.services.jobs.wait, gone=_client_has_gone)
    with slow_request(_exports):
        for bands in view.curves_by_date.arrays.surface.unmatched:
            bands.take(wait(match, bands.matching(), long=True))
        result, asked, origin = view.estimate, forecast_options(view), view.source[1]
        _refuse_if_corrected(view)
        risk = reported_risk(
            view.source[0],
            view.settings(),
            asked,
            lambda setup: wait(run_forecast, setup, long=setup.is_long),
            lambda plan: wait(walk_forward, plan, long=True),
        )
        if task := result.pending_bootstrap:
            result = result.with_calibration(wait(run_bootstrap, task, long=is_long(result)))
        content = render(file, result, origin, risk)
    return _attachment(
        content, f"{_slug(view)}-{result.maturity}d-{result.threshold:g}sigma-{file}"
    )


def _client_has_gone() -> bool:
    if asked := request.environ.get("waitress.client_disconnected"):
        return asked()
    if (connection := request.environ.get("gunicorn.socket")) is None:
        return False
    try:
        return bool(select.select([connection], [], [], 0)[0]) and not connection.recv(
            1, socket.MSG_PEEK
        )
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
