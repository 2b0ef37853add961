"""A page whose panels follow the URL.

The URL holds all the state. Controls write to it in the browser (assets/state.js), and each page has one
callback that turns it into panels and into the controls' values. One request a change, with the latest
answer winning, is what keeps a page from ever mixing results of different settings.
"""

import json
import logging
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Any

from dash import ClientsideFunction, Input, Output, State, callback, clientside_callback, dcc, html, no_update
from dash.development.base_component import Component

from powerfwd.errors import InputError
from powerfwd.figures.chart import Chart, Figure, dressed, message
from powerfwd.web import parts
from powerfwd.web.controls import Controls, shell_state
from powerfwd.web.view import View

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
# What a panel can ignore, by how far down the pipeline it reads.
AFTER_CURVES = (
    "threshold",
    "iterations",
    "direction",
    "increments",
    "scale",
    "until",
    "p-values",
    "replicates",
    "seed",
    "pin",
)
# A zoom lasts until the axis comes to show something else.
_NEW_DATES = ("data", "market", "from", "to")
_NEW_PRICES = (*_NEW_DATES, "maturity", "seasonality", "contracts", "increments")


@dataclass(frozen=True)
class _Panel:
    outputs: list[Output]
    fill: Callable[[View, dict[str, Any], bool], Sequence[Any]]
    ignores: frozenset[str]
    late: bool  # whether it shows the result of a job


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
        ignores: Iterable[str] = (),
        late: str | None = None,
        zoom_ends_with: Sequence[str] = (),
        simulated: bool = False,
        extra: Any = None,
    ) -> Component:
        """A card with a chart. `late` is "takeaway" or "figure": what a finished job changes."""
        key = f"{self.name}-{chart.key}"

        def fill(view: View, query: dict[str, Any], only_jobs: bool) -> Sequence[Any]:
            def draw() -> tuple[Figure, bool]:
                return chart.build(*inputs(view)), simulated or view.quotes.simulated

            drawn, label = _guarded(draw, lambda text: (message(text), False))
            drawn = dressed(drawn, "dark" if query.get("theme") == "dark" else "light", label, bool(query.get("large")))
            layout = drawn["layout"]
            for axis, keys in (("xaxis", _NEW_DATES), ("yaxis", _NEW_PRICES)):
                layout[axis]["uirevision"] = str([bool(drawn["data"]), *map(view.params.get, (*keys, *zoom_ends_with))])
            layout["uirevision"] = view.data
            layout["meta"]["turn"] = query.get("turn")
            return no_update if only_jobs and late == "takeaway" else drawn, layout["meta"]["takeaway"]

        outputs = [Output(key, "figure"), Output(f"{key}-takeaway", "children")]
        self._panels.append(_Panel(outputs, fill, frozenset(ignores), late is not None))
        downloads = [
            parts.button(kind.upper(), "download", "quiet", f"Download as {kind.upper()}", format=kind)
            for kind in ("png", "svg", "csv")
        ]
        return parts.card(
            chart.title,
            chart.how_to_read,
            html.Div(downloads, className="downloads"),
            html.P(id=f"{key}-takeaway", className="takeaway"),
            extra,
            dcc.Graph(
                id=key,
                figure=dressed(message("Loading…"), "blank", False),
                config=GRAPH_CONFIG,
                responsive=True,
                className="plot",
            ),
            className=f"chart {className}",
            **parts.attributes(data_chart=chart.key),
        )

    def block(
        self, key: str, content: Callable[[View], Any], *, ignores: Iterable[str] = (), late: bool = False, **more: Any
    ) -> Component:
        """An element whose children follow the settings."""

        def fill(view: View, query: dict[str, Any], only_jobs: bool) -> Sequence[Any]:
            return [parts.plain(_guarded(lambda: content(view), parts.sentence))]

        self._panels.append(_Panel([Output(key, "children")], fill, frozenset((*ignores, ":look")), late))
        return html.Div(id=key, **more)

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
        def answer(query: dict[str, Any] | None, _: object, before: dict[str, Any] | None) -> list[Any]:
            return self._answer(query or {}, before or {}, controls)

        clientside_callback(ClientsideFunction("powerfwd", "answered"), Input(shown, "data"), prevent_initial_call=True)
        return html.Div([dcc.Store(shown), dcc.Store(poll), *children], className=f"page {self.name} {className}")

    def _answer(
        self, query: dict[str, Any], before: dict[str, Any], controls: Callable[[View], Controls] | None
    ) -> list[Any]:
        view = View(str(query.get("search", "")))
        state = view.params | {":look": f"{query.get('theme')} {query.get('large')}", ":edits": str(query.get("edits"))}
        old = before.get("state", {})
        changed = {key for key in state | old if state.get(key) != old.get(key)}
        view.settled = not changed
        values: list[Any] = []
        late: list[int] = []
        for panel in self._panels:
            fresh = not old or bool(changed - panel.ignores)
            if fresh or (panel.late and before.get("waiting")):
                late += [] if fresh else range(len(values), len(values) + len(panel.outputs))
                values += panel.fill(view, query, not fresh)
            else:
                values += [no_update] * len(panel.outputs)
        if not changed and view.waiting and view.finished == before.get("finished"):
            for index in late:
                values[index] = no_update
        own: Controls = _guarded(lambda: controls(view), lambda _: {}) if controls else {}
        shown = shell_state(view)
        shown["controls"] |= own
        shown |= {"state": state, "waiting": view.waiting, "finished": view.finished, "notices": view.notices}
        outputs = [output for panel in self._panels for output in panel.outputs]
        sent = [output for output, value in zip(outputs, values, strict=True) if value is not no_update]
        shown["graphs"] = [output.component_id for output in sent if output.component_property == "figure"]
        # Each answer must differ from the last, or the browser would not hear of it and would stop polling.
        return [shown | {"page": self.name, "turn": query.get("turn"), "count": before.get("count", 0) + 1}, *values]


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
