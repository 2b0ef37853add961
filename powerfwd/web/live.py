"""A page whose panels follow the URL. `web/updates.py` tells how they are kept up to date."""

import json
import logging
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, Literal

import dash
from dash import ClientsideFunction, clientside_callback, dcc, html
from dash.development.base_component import Component

from powerfwd._core.options import choice_rule
from powerfwd.errors import InputError
from powerfwd.figures.chart import Chart, Figure, message, with_theme, without_template
from powerfwd.figures.panels import Panel
from powerfwd.figures.scales import SCALES, with_price_scale
from powerfwd.web import parts
from powerfwd.web.controls import Controls
from powerfwd.web.playback import Playback
from powerfwd.web.view import View

_log = logging.getLogger(__name__)
_FAULT = "This panel could not be worked out; the server's log says why. Try other settings."
# A zoom lasts until the axis comes to show something else.
_NEW_DATES = ("data", "market", "from", "to")
_NEW_PRICES = (*_NEW_DATES, "maturity", "seasonality", "contracts", "increments", "axis")
THEME, LARGE = ":theme", ":large"  # what a chart reads beside the URL
PAGES: dict[str, "LivePage"] = {}


@dataclass(frozen=True)
class Element:
    """A part of a page, and how to work out what it shows."""

    key: str
    kind: Literal["charts", "text", "forms", "sections"]
    fill: Callable[[View], Any]
    when: Callable[[View], bool] = lambda _: True


class LivePage:
    def __init__(self, name: str, only_settings: Sequence[str] | None = None) -> None:
        """`only_settings` is for a page that sets most of the settings that it reads itself."""
        self.name, self.only_settings = name, only_settings
        self.elements: list[Element] = []
        self.controls: Callable[[View], Controls] = lambda _: {}
        # of its own Play buttons
        self.playback: Callable[[View], dict[str, Playback]] = lambda _: {}

    def panel(self, panel: Panel, className: str = "", **more: Any) -> Component:
        """The card of a panel that the report shows too. `more` is as for `chart`."""
        if isinstance(content := panel.content, Chart):
            return self.chart(content, panel.inputs, className, **more)
        return parts.card(
            content.title, content.how_to_read, self.table(panel), className=className
        )

    def table(self, panel: Panel) -> Component:
        """A panel's table alone, without its card."""
        table = panel.content
        assert not isinstance(table, Chart)
        return self.text(table.key, lambda view: parts.table(table.build(*panel.inputs(view))))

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
        """A card with a chart and its takeaway, which the class `compact` leaves out.

        A click on a point sets each URL parameter in `click` to the named field of that point.
        """
        key = f"{self.name}-{chart.key}"

        def fill(view: View) -> Figure:
            def draw() -> tuple[Figure, bool]:
                return chart.build(*inputs(view)), simulated or view.quotes.simulated

            drawn, labelled = guarded(draw, lambda text: (message(text), False))
            return _for_page(drawn, view, labelled, zoom_ends_with, own_dates=simulated)

        self.elements.append(Element(key, "charts", fill))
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
            className=f"chart {className}{' of-model' if chart.colour else ''}",
            style={"--model": chart.colour},
            **parts.attributes(data_chart=chart.key),
        )

    def text(self, key: str, content: Callable[[View], Any], **more: Any) -> Component:
        """An element of plain `html` components, which the browser builds without Dash."""
        return self._block(key, "text", content, more)

    def form(self, key: str, content: Callable[[View], Any], **more: Any) -> Component:
        """An element that may hold any component, and the inputs of callbacks. It is slower."""
        more["className"] = f"dash-form {more.get('className', '')}"
        return self._block(key, "forms", content, more)

    def section(
        self, key: str, when: Callable[[View], bool], build: Callable[[], list[Any]]
    ) -> Component:
        """A part of the page that is shown, and worked out, only while `when` holds."""
        first, children = len(self.elements), build()
        self.elements[first:] = [replace(element, when=when) for element in self.elements[first:]]
        self.elements.append(Element(key, "sections", when))
        return html.Div(children, id=key, hidden=True, className="section")

    def finish(
        self,
        *children: Any,
        controls: Callable[[View], Controls] | None = None,
        className: str = "",
    ) -> Component:
        """Give the page's layout. `controls` gives the props of its own controls."""
        PAGES[self.name], self.controls = self, controls or self.controls
        opened = f"{self.name}-opened"
        # Dash calls a callback on a new page only if it has an output there.
        clientside_callback(
            ClientsideFunction("powerfwd", "opened"),
            dash.Output(opened, "clear_data"),
            dash.Input(opened, "data"),
        )
        return html.Div(
            [dcc.Store(opened, data=self.name), *children],
            className=f"page {self.name} {className}",
        )

    def _block(
        self,
        key: str,
        kind: Literal["text", "forms"],
        content: Callable[[View], Any],
        more: dict[str, Any],
    ) -> Component:
        def fill(view: View) -> Any:
            return parts.plain(guarded(lambda: content(view), parts.sentence))

        self.elements.append(Element(key, kind, fill))
        return html.Div(id=key, **more)


def _for_page(
    drawn: Figure, view: View, simulated: bool, zoom_ends_with: Sequence[str], own_dates: bool
) -> Figure:
    if "prices" in drawn["layout"]["meta"]:
        drawn = with_price_scale(drawn, view.option("axis", choice_rule(SCALES)))
    view.reads |= {THEME, LARGE}
    drawn = with_theme(drawn, view.state[THEME], simulated, large=bool(view.state[LARGE]))
    drawn = without_template(drawn)
    meta = drawn["layout"]["meta"]
    meta["shows"] = {
        axis: str(
            [bool(drawn["data"]), *(view.state.get(name) for name in (*keys, *zoom_ends_with))]
        )
        for axis, keys in (("xaxis", _NEW_DATES), ("yaxis", _NEW_PRICES))
    }
    meta |= {"working": view.waiting, "trade_dates": meta["trade_dates"] and not own_dates}
    # Lines that the user has hidden, and the tool in their hand, last as long as the data set.
    for part in ("legend", "modebar"):
        drawn["layout"][part] = drawn["layout"].get(part, {}) | {"uirevision": view.data}
    return drawn


def guarded(work: Callable[[], Any], instead: Callable[[str], Any]) -> Any:
    """What `work` gives, or else what `instead` makes of the reason. One fault spoils one panel."""
    try:
        return work()
    except InputError as error:
        return instead(str(error))
    except Exception:
        _log.exception("A panel failed")
        return instead(_FAULT)
