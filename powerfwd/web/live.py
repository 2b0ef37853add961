"""A page whose panels follow the URL.

The URL holds all the state. Controls write to it in the browser (assets/0-state.js), which asks
`/live/<page>` for the panels and the controls' values. One request a change, with the latest answer
winning, is what keeps a page from ever mixing results of different settings. Charts go straight to
Plotly (assets/charts.js): on their way through Dash's renderer they would take twice as long.
"""

import hashlib
import json
import logging
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any, TypedDict

import orjson
from dash import ClientsideFunction, Input, Output, clientside_callback, dcc, html
from dash.development.base_component import Component
from flask import Blueprint, Response, abort, request

from powerfwd._core.options import choice_rule
from powerfwd.errors import InputError
from powerfwd.figures.chart import Chart, Figure, message, with_theme
from powerfwd.figures.scales import SCALES, with_price_scale
from powerfwd.web import parts
from powerfwd.web.controls import Controls, ShellState, shell_state
from powerfwd.web.view import WAITING, View

_log = logging.getLogger(__name__)
_FAULT = "This panel could not be worked out; the server's log says why. Try other settings."
# A zoom lasts until the axis comes to show something else.
_NEW_DATES = ("data", "market", "from", "to")
_NEW_PRICES = (*_NEW_DATES, "maturity", "seasonality", "contracts", "increments", "axis")
_DATA, _QUOTES, _LOOK = (
    ":data",
    ":quotes",
    ":look",
)  # beside the settings: the data set, its content, and the theme
_HIDDEN = object()
_pages: dict[str, "LivePage"] = {}
live = Blueprint("live", __name__)


class Query(TypedDict, total=False):
    """What the browser asks."""

    search: str
    theme: str
    large: bool
    turn: int  # counts the user's changes
    edits: int  # counts the user's changes to stored data sets
    charts_first: bool  # the text may then wait for the next query


class Shown(ShellState, total=False):
    """What the page shows, which the browser hands back with its next query."""

    page: str
    turn: int | None
    state: dict[str, str]
    reads: dict[str, list[str]]  # for each panel, the keys of `state` that it depends on
    digests: dict[
        str, list[str]
    ]  # of each block, and of each chart's traces, so that none is sent twice
    waiting: int
    text_owed: bool
    notices: list[str]
    upheaval: str  # what a colleague has done to the data set


@dataclass(frozen=True)
class _Panel:
    key: str
    prop: str
    fill: Callable[[View, Query], Any]
    when: Callable[[View], bool] = lambda _: True


class LivePage:
    def __init__(self, name: str) -> None:
        self.name = name
        self._panels: list[_Panel] = []
        self._controls: Callable[[View], Controls] = lambda _: {}

    def chart(
        self,
        chart: Chart,
        inputs: Callable[[View], Sequence[Any]],
        className: str = "",
        *,
        zoom_ends_with: Sequence[str] = (),
        simulated: bool = False,
        extra: Any = None,
        click: Mapping[str, str] | None = None,
    ) -> Component:
        """A card with a chart.

        A click on a point sets each URL parameter in `click` to the named field of it.
        """
        key = f"{self.name}-{chart.key}"

        def fill(view: View, query: Query) -> Figure:
            def draw() -> tuple[Figure, bool]:
                return chart.build(*inputs(view)), simulated or view.quotes.simulated

            view.reads.add(_LOOK)
            drawn, label = _guarded(draw, lambda text: (message(text), False))
            if "prices" in drawn["layout"]["meta"]:
                drawn = with_price_scale(drawn, view.option("axis", choice_rule(SCALES)))
            drawn = with_theme(
                drawn,
                "dark" if query.get("theme") == "dark" else "light",
                label,
                bool(query.get("large")),
            )
            layout = drawn["layout"]
            for axis, keys in (("xaxis", _NEW_DATES), ("yaxis", _NEW_PRICES)):
                shows = [view.state.get(name) for name in (*keys, *zoom_ends_with)]
                layout[axis]["uirevision"] = str([bool(drawn["data"]), *shows])
            layout["uirevision"] = view.data
            layout["meta"] |= {
                "working": view.waiting,
                "trade_dates": layout["meta"]["trade_dates"] and not simulated,
            }
            return drawn

        self._panels.append(_Panel(key, "figure", fill))
        tools = [
            parts.button("Use as date range", "zoomed-range", "quiet use-range"),
            parts.button("Log", "log-axis", "quiet log-axis", "A logarithmic price axis"),
        ]
        downloads = [
            parts.button(
                kind.upper(), "download", "quiet", f"Download as {kind.upper()}", format=kind
            )
            for kind in ("png", "svg", "csv")
        ]
        return parts.card(
            chart.title,
            chart.how_to_read,
            html.Div([html.Div(downloads, className="downloads"), *tools], className="tools"),
            html.P(id=f"{key}-takeaway", className="takeaway"),
            extra,
            html.Div(id=key, className="plot", **parts.attributes(data_click=json.dumps(click))),
            className=f"chart {className}",
            **parts.attributes(data_chart=chart.key),
        )

    def block(self, key: str, content: Callable[[View], Any], **more: Any) -> Component:
        """An element whose children follow the settings."""

        def fill(view: View, query: Query) -> Any:
            return parts.plain(_guarded(lambda: content(view), parts.sentence))

        self._panels.append(_Panel(key, "children", fill))
        return html.Div(id=key, **more)

    def section(
        self, key: str, when: Callable[[View], bool], build: Callable[[], list[Any]]
    ) -> Component:
        """A part of the page that is shown, and worked out, only while `when` holds."""
        first, children = len(self._panels), build()
        self._panels[first:] = [
            _Panel(panel.key, panel.prop, panel.fill, when) for panel in self._panels[first:]
        ]
        self._panels.append(_Panel(key, "hidden", lambda view, _: not when(view)))
        return html.Div(children, id=key, hidden=True, className="section")

    def finish(
        self,
        *children: Any,
        controls: Callable[[View], Controls] | None = None,
        className: str = "",
    ) -> Component:
        """Connect the panels, and give the page's layout.

        `controls` gives the props of its own controls.
        """
        _pages[self.name], self._controls = self, controls or self._controls
        opened, blocks = f"{self.name}-opened", f"{self.name}-blocks"
        outputs = [
            Output(panel.key, panel.prop) for panel in self._panels if panel.prop != "figure"
        ]
        # Dash calls a callback on a new page only if it has an output there.
        clientside_callback(
            ClientsideFunction("powerfwd", "opened"),
            Output(opened, "clear_data"),
            Input(opened, "data"),
        )
        clientside_callback(
            ClientsideFunction("powerfwd", "filled"),
            outputs,
            Input(blocks, "data"),
            prevent_initial_call=True,
        )
        stores = [dcc.Store(opened, data=self.name), dcc.Store(blocks)]
        return html.Div([*stores, *children], className=f"page {self.name} {className}")

    def answer(self, query: Query, before: Shown) -> dict[str, Any]:
        view = View(str(query.get("search", "")))
        state = view.state | {
            _DATA: f"{view.data} {query.get('edits')}",
            _QUOTES: _content(view),
            _LOOK: f"{query.get('theme')} {query.get('large')}",
        }
        old = before.get("state", {})
        changed = {key for key in state | old if state.get(key) != old.get(key)}
        view.settled = not (changed and old)
        reads, digests = dict(before.get("reads", {})), dict(before.get("digests", {}))
        text_owed = bool(
            query.get("charts_first")
            and changed
            and not changed & {_DATA, _QUOTES, "data", "market"}
        )
        sent: dict[str, dict[str, Any]] = {"charts": {}, "blocks": {}}
        for panel in self._panels:
            read_before = reads.get(panel.key)
            stale = read_before is None or bool(
                changed.intersection([_DATA, _QUOTES, *read_before])
            )
            if not (stale or WAITING in reads[panel.key]):
                continue
            if text_owed and panel.prop == "children":
                reads.pop(panel.key, None)
                continue
            value, keys = view.watch(partial(_fill, panel, view, query))
            reads[panel.key] = sorted(keys)
            if value is _HIDDEN or not (
                stale or reads[panel.key] != read_before
            ):  # or its job is no further
                continue
            known = digests.get(panel.key, [])
            digests[panel.key] = now = list(
                map(_digest, value["data"] if panel.prop == "figure" else [value])
            )
            if panel.prop == "figure":
                traces = [
                    None if known[i : i + 1] == [now[i]] else trace
                    for i, trace in enumerate(value["data"])
                ]
                sent["charts"][panel.key] = value | {"data": traces}
            elif now != known:
                sent["blocks"][panel.key] = value
        shell = shell_state(view)
        shell["controls"] |= _guarded(lambda: self._controls(view), lambda _: {})
        upheaval = _upheaval(view, state, query, before)
        shown: Shown = {
            **shell,
            "page": self.name,
            "turn": query.get("turn"),
            "state": state,
            "reads": reads,
            "digests": digests,
            "waiting": sum(WAITING in read for read in reads.values()),
            "text_owed": text_owed,
            "notices": [*filter(None, [upheaval]), *view.notices],
            "upheaval": upheaval,
        }
        return {"shown": shown, **sent}


def _fill(panel: _Panel, view: View, query: Query) -> Any:
    return panel.fill(view, query) if panel.when(view) else _HIDDEN


def _content(view: View) -> str:
    return (
        f"{view.source[0].fingerprint[:16]} {view.source[0].terms_digest}"
        if view.has("source")
        else ""
    )


def _upheaval(view: View, state: dict[str, str], query: Query, before: Shown) -> str:
    """Why the whole page has changed, if the user did not ask for it.

    It is told until their next change.
    """
    old = before.get("state", {})
    if (
        old
        and old.get("data") == state.get("data")
        and old[_DATA].split()[1] == state[_DATA].split()[1]
    ):
        if old[_DATA] != state[_DATA]:
            return f"{before.get('name')} was deleted in another window."
        if old[_QUOTES].split()[:1] != state[_QUOTES].split()[:1]:
            return (
                f"{view.names[view.data]} was changed in another window, and the whole page now "
                "shows its new quotes."
            )
    return before.get("upheaval", "") if before.get("turn") == query.get("turn") else ""


def _json(value: Any) -> bytes:
    return orjson.dumps(
        value, option=orjson.OPT_SERIALIZE_NUMPY, default=lambda item: item.tolist()
    )


def _digest(value: Any) -> str:
    return hashlib.sha256(_json(value)).hexdigest()[:12]


def _guarded(work: Callable[[], Any], instead: Callable[[str], Any]) -> Any:
    try:
        return work()
    except InputError as error:
        return instead(str(error))
    except Exception:
        _log.exception("A panel failed")
        return instead(_FAULT)


@live.post("/live/<name>")
def answer(name: str) -> Response:
    asked = request.get_json()
    if name not in _pages or not isinstance(asked, dict):
        abort(404)
    return Response(
        _json(_pages[name].answer(asked.get("query") or {}, asked.get("before") or {})),
        mimetype="application/json",
    )
