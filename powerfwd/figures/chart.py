"""What every chart is made of.

Figures are plain dictionaries in Plotly's schema: `go.Figure` would spend longer checking them than
the analysis takes. The tests check them instead.
"""

import base64
import html
import textwrap
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from powerfwd._core.days import MAX_GAP_DAYS, as_days, iso
from powerfwd.errors import InputError
from powerfwd.figures import theme

Figure = dict[str, Any]
Trace = dict[str, Any]
ONLY_FOR_HOVER = "only for hover"  # the `meta` of a trace that repeats the edge of a band
DATE_AXIS = {"type": "date", "hoverformat": "%-d %b %Y"}


@dataclass(frozen=True)
class Chart:
    key: str
    title: str
    how_to_read: str
    build: Callable[..., Figure]
    colour: str | None = None  # of the model that it is about

    def draw(self, *inputs: Any) -> Figure:
        """The figure, or in its place a sentence that says what to change."""
        try:
            return self.build(*inputs)
        except InputError as error:
            return message(str(error))


def chart(key: str, title: str, how_to_read: str) -> Callable[[Callable[..., Figure]], Chart]:
    return lambda build: Chart(key, title, how_to_read, build)


def figure(
    traces: list[Trace], takeaway: str, x: dict[str, Any], y: dict[str, Any], **layout: Any
) -> Figure:
    if "title" not in x:
        layout = {"margin": {"b": 36}} | layout
    x = dict(x)
    meta = {"takeaway": takeaway, "trade_dates": x.pop("trade_dates", False)}
    return {"data": traces, "layout": {"xaxis": x, "yaxis": dict(y), "meta": meta, **layout}}


def message(text: str) -> Figure:
    lines = "<br>".join(map(literal, textwrap.wrap(text, 32)))
    note = {
        "text": lines,
        "xref": "paper",
        "yref": "paper",
        "x": 0.5,
        "y": 0.5,
        "font": {"size": 13},
    }
    hidden = {"visible": False, "fixedrange": True}
    drawn = figure(
        [], text, hidden, hidden, annotations=[note], margin={"l": 4, "r": 4, "t": 4, "b": 4}
    )
    drawn["layout"]["meta"]["message"] = True
    return drawn


def with_theme(drawn: Figure, look: str, simulated: bool, large: bool = False) -> Figure:
    """Apply a theme, and label simulated data in the picture itself, so that a download keeps the
    label.
    """
    layout = drawn["layout"] | {"template": theme.template(look, large)}
    if large:
        layout.pop("margin", None)
    if simulated and drawn["data"]:
        label = {
            "text": "Simulated data",
            "xref": "paper",
            "yref": "paper",
            "x": 1,
            "y": 0,
            "opacity": 0.8,
        }
        # Up the right margin, where it hides nothing.
        label |= {
            "xanchor": "left",
            "yanchor": "bottom",
            "textangle": -90,
            "borderpad": 0,
            "font": {"size": 10},
        }
        layout["annotations"] = [*layout.get("annotations", []), label]
    return {"data": drawn["data"], "layout": layout}


def without_template(drawn: Figure) -> Figure:
    """The same picture, with the theme written into it.

    Given a template, Plotly looks every attribute up twice at each redraw.
    """

    def over(defaults: dict[str, Any], own: dict[str, Any]) -> dict[str, Any]:
        shared = [name for name in own if isinstance(defaults.get(name), dict)]
        return defaults | own | {name: over(defaults[name], own[name]) for name in shared}

    layout = dict(drawn["layout"])
    template = layout.pop("template")
    defaults = dict(template["layout"])
    for part in ("shape", "annotation"):
        usual = defaults.pop(f"{part}defaults")
        layout[f"{part}s"] = [over(usual, item) for item in layout.get(f"{part}s", [])]
    if "yaxis2" in layout:
        defaults["yaxis2"] = defaults["yaxis"]
    data = [over(template["data"].get(trace["type"], [{}])[0], trace) for trace in drawn["data"]]
    return {"data": data, "layout": over(defaults, layout)}


def literal(text: str) -> str:
    """Plotly reads a little HTML in its labels, and users' text must stay text."""
    return html.escape(text, quote=False).replace("%{", "% {")


def axis(title: str, **more: Any) -> dict[str, Any]:
    return {"title": {"text": literal(title)}, **more}


def caption(text: str) -> dict[str, Any]:
    """A line over the plot's right corner.

    A page sets it as plain text, so a new one redraws nothing.
    """
    place = {
        "xref": "paper",
        "yref": "paper",
        "x": 1,
        "y": 1,
        "xanchor": "right",
        "yanchor": "bottom",
    }
    return {"name": "caption", "text": literal(text), **place}


def time_axis(dates: pd.Index) -> dict[str, Any]:
    """An axis of trade dates that ends near the data. Markers would otherwise pad it by years."""
    days = as_days(dates)
    step = 2 ** int(
        np.log2((days[-1] - days[0]) // 150 + 1)
    )  # so that a slightly different range keeps its axis
    return DATE_AXIS | {"trade_dates": True, "range": iso((days[[0, -1]] // step + [-1, 2]) * step)}


def packed(values: ArrayLike) -> dict[str, str]:
    array = np.ascontiguousarray(values, dtype="<f8")
    shape = {"shape": ",".join(map(str, array.shape))} if array.ndim > 1 else {}
    return {"dtype": "f8", "bdata": base64.b64encode(array.tobytes()).decode(), **shape}


def _points(values: Any) -> Any:
    if not isinstance(values, np.ndarray | pd.Series | pd.Index):
        return list(values)
    return (
        iso(values)
        if values.dtype.kind == "M"
        else packed(values)
        if values.dtype.kind in "fiu"
        else values.tolist()
    )


def line(
    name: str, x: Any, y: Any, colour: str | None = None, width: float = 1.5, **more: Any
) -> Trace:
    style = {"width": width, **({"color": colour} if colour else {}), **more.pop("line", {})}
    trace = {
        "type": "scatter",
        "mode": "lines",
        "name": literal(name),
        "x": _points(x),
        "y": _points(y),
    }
    return trace | {"line": style, "yhoverformat": ",.4~g"} | more


def dated_line(
    name: str, series: pd.Series, colour: str | None, width: float, **more: Any
) -> Trace:
    """A long daily series.

    Parsing dates is a quarter of the browser's work, so it goes on a calendar if it can.

    The line then bridges every empty day, which is right for weekends and wrong for a real hole.
    """
    days, values = as_days(series.index), series.to_numpy()
    known = days[~np.isnan(values)]
    if len(known) < 500 or np.diff(known).max() > MAX_GAP_DAYS:
        return line(name, iso(days), values, colour, width, **more)
    calendar = np.full(days[-1] - days[0] + 1, np.nan)
    calendar[days - days[0]] = values
    trace = line(
        name,
        [],
        calendar,
        colour,
        width,
        x0=iso(days[:1])[0],
        dx=86_400_000,
        connectgaps=True,
        **more,
    )
    del trace["x"]
    return trace


def markers(
    name: str,
    x: Any,
    y: Any,
    colour: str | None = None,
    symbol: str = "circle",
    size: float = 7,
    **more: Any,
) -> Trace:
    style = {"symbol": symbol, "size": size, **({"color": colour} if colour else {})}
    if "open" in symbol:
        style["line"] = {"width": 1.5}
    trace = {
        "type": "scatter",
        "mode": "markers",
        "name": literal(name),
        "x": _points(x),
        "y": _points(y),
    }
    return trace | {"marker": style, "yhoverformat": ",.4~g"} | more


def bars(name: str, x: Any, y: Any, colour: str, **more: Any) -> Trace:
    return {
        "type": "bar",
        "name": literal(name),
        "x": _points(x),
        "y": _points(y),
        "marker": {"color": colour},
    } | more


def band(
    name: str, x: Any, low: ArrayLike, high: ArrayLike, colour: str, opacity: float, **more: Any
) -> Trace:
    """One closed shape: along the upper edge, and back along the lower."""
    there_and_back = np.r_[np.asarray(x), np.asarray(x)[::-1]]
    edge = np.r_[np.asarray(high), np.asarray(low)[::-1]]
    fill = {"fill": "toself", "fillcolor": theme.faint(colour, opacity), "hoverinfo": "skip"}
    return line(name, there_and_back, edge, colour, 0, **fill, **more)


def rule(at: Any, label: str, across: str = "x", colour: str | None = None) -> dict[str, Any]:
    """A dashed line over the whole plot, at one value of the `across` axis."""
    other = "y" if across == "x" else "x"
    place = {
        "textposition": "end",
        "textangle": 0,
        "padding": 3,
        "font": {"color": colour} if colour else {},
    }
    place |= (
        {"xanchor": "left", "yanchor": "top"}
        if across == "x"
        else {"xanchor": "right", "yanchor": "bottom"}
    )
    return {
        "type": "line",
        f"{across}0": at,
        f"{across}1": at,
        f"{other}ref": "paper",
        f"{other}0": 0,
        f"{other}1": 1,
        "line": {"width": 1, "dash": "dash", **({"color": colour} if colour else {})},
        "label": {"text": label, **place},
    }


def colour_bar(title: str, **more: Any) -> dict[str, Any]:
    return {
        "title": {"text": literal(title), "side": "right"},
        "thickness": 10,
        "outlinewidth": 0,
        **more,
    }
