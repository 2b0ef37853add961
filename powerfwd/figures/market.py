"""Charts of what an analyst asks each morning."""

import numpy as np
import pandas as pd

from powerfwd._core.days import date_text
from powerfwd._core.text import listed
from powerfwd.figures import theme
from powerfwd.figures.chart import (
    DATE_AXIS,
    Figure,
    Trace,
    axis,
    chart,
    colour_bar,
    dated_line,
    figure,
    line,
    markers,
    packed,
    rule,
)
from powerfwd.figures.scales import as_prices
from powerfwd.market.periods import KINDS
from powerfwd.results.curves import Curves

_EARLIER = (theme.ACCENT, "#C86BC4", "#F08F7A", "#E69F00", "#009E73", theme.NEUTRAL)
_KIND_COLOURS = (theme.ACCENT, theme.JUMP, "#009E73", "#E69F00", theme.NEUTRAL)


@chart(
    "overlay",
    "The curve, and how it has moved",
    "Each line is one trade date's price for every delivery day.",
)
def overlay(curves: pd.DataFrame, unit: str) -> Figure:
    traces = []
    for rank, (date, prices) in enumerate(curves.items()):
        colour, width = (_EARLIER[(rank - 1) % len(_EARLIER)], 1.3) if rank else (None, 2.4)
        traces.append(dated_line(date_text(date), prices.dropna(), colour, width, legendrank=rank))
    shown = curves.iloc[:, 0].dropna()
    takeaway = (
        f"On {date_text(curves.columns[0])} the curve runs from {shown.min():,.2f} to "
        f"{shown.max():,.2f} {unit}."
    )
    return figure(
        traces[::-1], takeaway, DATE_AXIS | axis("Delivery date"), axis(unit), showlegend=True
    )


def _quoted_and_implied(name: str, history: pd.DataFrame, colour: str | None) -> list[Trace]:
    """A dotted line through the implied prices, and a solid one through the quoted."""
    price, quoted = history.price, history.quoted.to_numpy()
    traces = []
    if not quoted.all():
        # An implied stretch takes in the quotes at its ends, so that the line is unbroken.
        near = ~quoted | np.r_[~quoted[1:], False] | np.r_[False, ~quoted[:-1]]
        traces.append(
            _broken(f"{name}, from the curve", price.where(near), colour, {"dash": "dot"})
        )
    if quoted.any():
        traces.append(_broken(f"{name}, quoted", price.where(quoted), colour, {}))
    return traces


def _broken(name: str, prices: pd.Series, colour: str | None, look: dict[str, str]) -> Trace:
    known = prices.notna().to_numpy()
    kept = prices[known | np.r_[False, known[:-1]]]  # one empty point is enough to break the line
    return line(
        name,
        kept.index,
        kept,
        colour,
        1.5,
        line=look,
        mode="lines" if known.sum() > 30 else "lines+markers",
    )


def _up_to(prices: pd.Series, today: pd.Timestamp) -> pd.Series:
    """Or the first price, if it came later."""
    return prices.iloc[: max(prices.index.searchsorted(today, side="right"), 1)]


@chart(
    "history",
    "Price history",
    "Solid where the contract was quoted, and dotted where the curve implies its price.",
)
def history(histories: dict[str, pd.DataFrame], unit: str, today: pd.Timestamp) -> Figure:
    traces = [
        trace
        for (name, found), colour in zip(histories.items(), (None, theme.ACCENT), strict=False)
        for trace in _quoted_and_implied(name, found, colour)
    ]
    name, found = next(iter(histories.items()))
    known = _up_to(found.price, today)
    takeaway = (
        f"{name} was at {known.iloc[-1]:,.2f} {unit} on {date_text(known.index[-1])}. "
        f"It was quoted on {found.quoted.sum():,} of {len(found):,} dates."
    )
    drawn = figure(traces, takeaway, DATE_AXIS | {"trade_dates": True}, axis(unit), showlegend=True)
    return as_prices(drawn, *(history.price for history in histories.values()))


@chart("spread", "Spread", "The first price minus the second, on the dates that have both.")
def spread(prices: pd.Series, unit: str, today: pd.Timestamp) -> Figure:
    look = {"mode": "lines" if len(prices) > 30 else "lines+markers"}
    known = _up_to(prices, today)
    takeaway = (
        f"{prices.name} was at {known.iloc[-1]:+,.2f} {unit} on {date_text(known.index[-1])}, "
        f"against a median of {prices.median():+,.2f}."
    )
    trace = dated_line(str(prices.name), prices, theme.JUMP, 1.3, **look)
    return figure(
        [trace], takeaway, DATE_AXIS | {"trade_dates": True}, axis(unit), shapes=[rule(0, "", "y")]
    )


def _days_axis() -> dict[str, object]:
    ticks = [7, 14, 30, 90, 180, 365, 730, 1825, 3650]
    return axis(
        "Days to the middle of delivery",
        type="log",
        tickvals=ticks,
        ticktext=[f"{days:,}" for days in ticks],
    )


@chart(
    "volatility",
    "Volatility by time to delivery",
    "From each contract's own daily returns. Hollow marks were quoted in only a part of the range.",
)
def volatility(table: pd.DataFrame) -> Figure:
    traces = []
    for rank, (kind, rows) in enumerate(
        table.groupby([name.partition("+")[0] for name in table.index], sort=False)
    ):
        trace = markers(
            f"{KINDS[kind].title()}s", rows.days_to_delivery, rows.volatility, _KIND_COLOURS[rank]
        )
        trace["marker"]["symbol"] = np.where(rows.usual, "circle", "circle-open").tolist()
        traces.append(
            trace | {"text": list(rows.index), "hovertemplate": "%{text}: %{y:.0%}<extra></extra>"}
        )
    most, least = table.volatility[table.usual].idxmax(), table.volatility[table.usual].idxmin()
    takeaway = (
        f"Volatility runs from {table.volatility[most]:.0%} for {most} to "
        f"{table.volatility[least]:.0%} for {least}."
    )
    return figure(
        traces,
        takeaway,
        _days_axis(),
        axis("A year", tickformat=".0%", rangemode="tozero"),
        showlegend=True,
    )


@chart(
    "correlation",
    "Correlation between contracts",
    "How closely the daily returns of two contracts move together. The contracts are in order of "
    "their time to delivery.",
)
def correlation(table: pd.DataFrame) -> Figure:
    names = list(table.index)
    trace = {
        "type": "heatmap",
        "name": "Correlation",
        "x": names,
        "y": names,
        "z": packed(table),
        "zmax": 1,
        "colorscale": theme.scale(theme.SEQUENTIAL),
        "colorbar": colour_bar(""),
        "hovertemplate": "%{x} with %{y}: %{z:.2f}<extra></extra>",
    }
    takeaway = f"{names[0]} has a correlation of {table.iloc[0, -1]:.2f} with {names[-1]}."
    cells = {"type": "category", "showgrid": False, "tickfont": {"size": 9.5}}
    return figure(
        [trace],
        takeaway,
        cells | {"tickangle": -90},
        cells | {"autorange": "reversed"},
        margin={"t": 8, "b": 44},
    )


@chart(
    "components",
    "Principal components",
    "How closely each contract follows the three main ways in which the curve moves.",
)
def components(table: pd.DataFrame) -> Figure:
    loadings = table.drop(columns="explained")
    traces = [
        line(
            f"{number}: {table.explained[number]:.0%}",
            loadings.columns,
            row,
            colour,
            2,
            mode="lines+markers",
            marker={"size": 4},
        )
        for (number, row), colour in zip(
            loadings.iterrows(), (None, theme.ACCENT, theme.JUMP), strict=False
        )
    ]
    takeaway = f"The first component explains {table.explained.iloc[0]:.0%} of the price moves, "
    takeaway += f"and together they explain {table.explained.sum():.0%}."
    x = {"type": "category", "tickangle": -90, "tickfont": {"size": 9.5}}
    return figure(
        traces,
        takeaway,
        x,
        axis("Loading"),
        shapes=[rule(0, "", "y")],
        showlegend=True,
        margin={"b": 44},
    )


def nearest_prices(curves: Curves, date: pd.Timestamp) -> str:
    """Those of the nearest month, quarter and year, in a sentence. Quoted ones are preferred."""
    strip = curves.strip(date)
    if strip.empty:
        return f"The curve of {date_text(date)} covers no whole month."
    days = (strip.delivery_end - strip.delivery_start).dt.days
    quoted_first = strip.assign(kind=days // 60).sort_values(
        "quoted", ascending=False, kind="stable"
    )
    nearest = quoted_first.groupby("kind").head(1).sort_values("kind")
    prices = [
        f"{name} at {row.price:,.2f}{'' if row.quoted else ' (from the curve)'}"
        for name, row in nearest.iterrows()
    ]
    return f"On {date_text(date)} the market priced {listed(prices)} {curves.quotes.unit}."
