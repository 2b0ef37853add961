"""A page whose panels follow the URL.

The URL holds all the state. Controls write to it in the browser (assets/state.js), and each page has one
callback that turns it into panels and into the controls' values. One request a change, with the latest
answer winning, is what keeps a page from ever mixing results of different settings.
"""

import json
import logging
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import zip_longest
from typing import Any, TypedDict

from dash import ClientsideFunction, Input, Output, State, callback, clientside_callback, dcc, html, no_update
from dash.development.base_component import Component

from powerfwd.errors import InputError
from powerfwd.figures.chart import Chart, Figure, message, with_theme
from powerfwd.web import parts
from powerfwd.web.controls import Controls, ShellState, shell_state
from powerfwd.web.view import WAITING, View

_log = logging.getLogger(__name__)
_FAULT = "This panel could not be worked out; the server's log says why. Try other settings."
GRAPH_CONFIG: Any = {
    "displaylogo": False,
    "showSendToCloud": False,  # prices are confidential
    "modeBarButtons": [["zoom2d", "pan2d", "autoScale2d"]],
    "doubleClick": "autosize",
    "showTips": False,
    "showAxisRangeEntryBoxes": False,
}
# A zoom lasts until the axis comes to show something else.
_NEW_DATES = ("data", "market", "from", "to")
_NEW_PRICES = (*_NEW_DATES, "maturity", "seasonality", "contracts", "increments")


_DATA, _LOOK = ":data", ":look"  # beside the settings: the data set, and the theme


class Query(TypedDict, total=False):
    """What the browser asks."""

    search: str
    theme: str
    large: bool
    turn: int  # counts the user's changes
    edits: int  # counts the user's changes to stored data sets


class Shown(ShellState, total=False):
    """What the page shows, which the browser hands back with its next query."""

    page: str
    turn: int | None
    count: int
    state: dict[str, str]
    reads: list[list[str]]  # for each panel, the keys of `state` that it depends on
    waiting: int
    notices: list[str]
    graphs: list[str]


@dataclass(frozen=True)
class _Panel:
    outputs: list[Output]
    fill: Callable[[View, Query], Sequence[Any]]


class LivePage:
    def __init__(self, name: str) -> None:
        self.name = name
        self._panels: list[_Panel] = []

    def chart(
        self,
        chart: Chart,
        inputs: Callable[[View], Sequence[Any]],
        className: str = "",
        *,
        zoom_ends_with: Sequence[str] = (),
        simulated: bool = False,
        extra: Any = None,
    ) -> Component:
        """A card with a chart."""
        key = f"{self.name}-{chart.key}"

        def fill(view: View, query: Query) -> Sequence[Any]:
            def draw() -> tuple[Figure, bool]:
                return chart.build(*inputs(view)), simulated or view.quotes.simulated

            view.reads.add(_LOOK)
            drawn, label = _guarded(draw, lambda text: (message(text), False))
            drawn = with_theme(
                drawn, "dark" if query.get("theme") == "dark" else "light", label, bool(query.get("large"))
            )
            layout = drawn["layout"]
            for axis, keys in (("xaxis", _NEW_DATES), ("yaxis", _NEW_PRICES)):
                shows = [view.state.get(name) for name in (*keys, *zoom_ends_with)]
                layout[axis]["uirevision"] = str([bool(drawn["data"]), *shows])
            layout["uirevision"] = view.data
            layout["meta"]["turn"] = query.get("turn")
            return drawn, layout["meta"]["takeaway"], "takeaway working" if view.waiting else "takeaway"

        told = [Output(f"{key}-takeaway", prop) for prop in ("children", "className")]
        self._panels.append(_Panel([Output(key, "figure"), *told], fill))
        downloads = [
            parts.button(kind.upper(), "download", "quiet", f"Download as {kind.upper()}", format=kind)
            for kind in ("png", "svg", "csv")
        ]
        return parts.card(
            chart.title,
            chart.how_to_read,
            html.Div(downloads, className="downloads"),
            html.P(id=f"{key}-takeaway", className="takeaway working"),
            extra,
            dcc.Graph(
                id=key,
                figure=with_theme(message("Loading…"), "blank", False),
                config=GRAPH_CONFIG,
                responsive=True,
                className="plot",
            ),
            className=f"chart {className}",
            **parts.attributes(data_chart=chart.key),
        )

    def block(self, key: str, content: Callable[[View], Any], **more: Any) -> Component:
        """An element whose children follow the settings."""

        def fill(view: View, query: Query) -> Sequence[Any]:
            return [parts.plain(_guarded(lambda: content(view), parts.sentence))]

        self._panels.append(_Panel([Output(key, "children")], fill))
        return html.Div(id=key, **more)

    def section(self, key: str, when: Callable[[View], bool], build: Callable[[], list[Any]]) -> Component:
        """A part of the page that is shown, and worked out, only while `when` holds."""

        def if_shown(panel: _Panel, view: View, query: Query) -> Sequence[Any]:
            return panel.fill(view, query) if when(view) else [no_update] * len(panel.outputs)

        first, children = len(self._panels), build()
        self._panels[first:] = [_Panel(panel.outputs, partial(if_shown, panel)) for panel in self._panels[first:]]
        self._panels.append(_Panel([Output(key, "hidden")], lambda view, _: [not when(view)]))
        return html.Div(children, id=key, hidden=True, className="section")

    def finish(
        self, *children: Any, controls: Callable[[View], Controls] | None = None, className: str = ""
    ) -> Component:
        """Connect the panels, and give the page's layout. `controls` gives the props of its own controls."""
        shown, poll = f"{self.name}-shown", f"{self.name}-poll"

        @callback(
            [Output(shown, "data"), *(output for panel in self._panels for output in panel.outputs)],
            Input("query", "data"),
            Input(poll, "data"),
            State(shown, "data"),
        )
        def answer(query: Query | None, _: object, before: Shown | None) -> list[Any]:
            return self._answer(query or {}, before or {}, controls)

        clientside_callback(ClientsideFunction("powerfwd", "answered"), Input(shown, "data"), prevent_initial_call=True)
        return html.Div([dcc.Store(shown), dcc.Store(poll), *children], className=f"page {self.name} {className}")

    def _answer(self, query: Query, before: Shown, controls: Callable[[View], Controls] | None) -> list[Any]:
        view = View(str(query.get("search", "")))
        state = view.state | {
            _DATA: f"{view.data} {query.get('edits')}",
            _LOOK: f"{query.get('theme')} {query.get('large')}",
        }
        old = before.get("state", {})
        changed = {key for key in state | old if state.get(key) != old.get(key)}
        view.settled = not changed
        values: list[Any] = []
        reads = []
        for panel, read_before in zip_longest(self._panels, before.get("reads", [])[: len(self._panels)]):
            stale = read_before is None or bool(changed.intersection([_DATA, *read_before]))
            filled, read = [no_update] * len(panel.outputs), read_before
            if stale or WAITING in read_before:
                fresh, keys = view.watch(partial(panel.fill, view, query))
                read = sorted(keys)
                if stale or read != read_before:  # else its job is no further, and it would look the same
                    filled = list(fresh)
            values += filled
            reads.append(read)
        shell = shell_state(view)
        shell["controls"] |= _guarded(lambda: controls(view), lambda _: {}) if controls else {}
        outputs = [output for panel in self._panels for output in panel.outputs]
        sent = [output for output, value in zip(outputs, values, strict=True) if value is not no_update]
        shown: Shown = {
            **shell,
            "page": self.name,
            "turn": query.get("turn"),
            # Each answer must differ from the last, or the browser would not hear of it and would stop polling.
            "count": before.get("count", 0) + 1,
            "state": state,
            "reads": reads,
            "waiting": sum(WAITING in read for read in reads),
            "notices": view.notices,
            "graphs": [str(output.component_id) for output in sent if output.component_property == "figure"],
        }
        return [shown, *values]


def _guarded(work: Callable[[], Any], instead: Callable[[str], Any]) -> Any:
    try:
        return work()
    except InputError as error:
        return instead(str(error))
    except Exception:
        _log.exception("A panel failed")
        return instead(_FAULT)


def on_click(graph: str, **params: str) -> None:
    """A click on a point sets each URL parameter to the named field of that point."""
    clientside_callback(
        f"click => powerfwd.clicked(click, {json.dumps(params)})", Input(graph, "clickData"), prevent_initial_call=True
    )
