"""Charts of the forward curves."""

from typing import Any

import numpy as np
import pandas as pd

from powerfwd._core.days import date_text, iso, weekday
from powerfwd._core.text import count, number, some_of
from powerfwd.figures import theme
from powerfwd.figures.chart import (
    DATE_AXIS,
    Figure,
    Trace,
    axis,
    band,
    bars,
    caption,
    chart,
    colour_bar,
    figure,
    line,
    literal,
    markers,
    packed,
    rule,
)
from powerfwd.figures.scales import as_prices
from powerfwd.results.curves import Curves

MATURITY_AXIS = "Days to delivery"
_BINDS = "#009E73"


def _mark(
    maturity: int, maturities: pd.Index, across: str, colour: str | None = None
) -> list[dict[str, Any]]:
    return (
        [rule(maturity, f"{maturity:,} days", across, colour)] if maturity <= maturities[-1] else []
    )


@chart(
    "fan",
    "Forward curves",
    "Today's curve. The bands hold 50% and 90% of the curves in the date range.",
)
def fan(curves: Curves, maturity: int, date: pd.Timestamp) -> Figure:
    surface, unit = curves.price_grid(maturity, 100, 37), curves.quotes.unit
    engine, position = curves.arrays, curves.position_of(date)
    known = surface.count().to_numpy()
    usual = np.flatnonzero(known >= known.max() / 2)
    ranked, ahead = (
        np.sort(surface.to_numpy(), axis=0),
        surface.columns.to_numpy()[usual],
    )  # NaN sorts last
    levels = [
        ranked[np.round(share * (known[usual] - 1)).astype(int), usual]
        for share in (0.05, 0.25, 0.75, 0.95)
    ]
    traces = [
        band("Middle 90%", ahead, levels[0], levels[3], theme.ACCENT, 0.1, showlegend=False),
        band("Middle 50%", ahead, levels[1], levels[2], theme.ACCENT, 0.22, showlegend=False),
    ]
    days = engine.delivery_days(position) - engine.days[position]
    days = days[days <= surface.columns[-1]]
    if len(days) > 120:  # Wednesdays stand for their weeks
        days = days[weekday(engine.days[position] + days) == 2]
    latest = engine.prices(position, engine.days[position] + np.r_[days, maturity])
    traces += [
        line(date_text(date), days, latest[:-1], None, 2.2),
        markers(
            f"{maturity:,} days", [maturity], latest[-1:], theme.JUMP, size=11, showlegend=False
        ),
    ]
    takeaway = f"The curve of {date_text(date)} has no price {count(maturity, 'day')} ahead."
    if not np.isnan(price := latest[-1]):
        cheaper = np.mean(curves.at_maturity(maturity).dropna().to_numpy() < price)
        takeaway = (
            f"On {date_text(date)}, delivery {count(maturity, 'day')} ahead cost {price:,.2f} "
            f"{unit}. That is more than on {cheaper:.0%} of the days in the date range."
        )
    x, said = (
        axis(MATURITY_AXIS, range=[0, int(surface.columns[-1])]),
        f"{maturity:,} days: {number(latest[-1], 4)}",
    )
    drawn = as_prices(
        figure(traces, takeaway, x, axis(unit), annotations=[caption(said)], showlegend=True),
        *levels,
        latest,
    )
    # A trace and not a shape, so that moving it redraws no axes.
    height, look = (
        drawn["layout"]["meta"]["prices"],
        {"line": {"dash": "dot"}, "showlegend": False, "hoverinfo": "skip"},
    )
    drawn["data"].insert(
        2, line("Chosen maturity", [maturity] * 2, height, theme.JUMP, 1.2, **look)
    )
    return drawn


@chart(
    "heatmap",
    "The whole history",
    "Each column is one day's curve. Slanted stripes are winters drawing nearer.",
)
def heatmap(curves: Curves, maturity: int) -> Figure:
    surface = curves.price_grid(maturity, 420, 130)
    maturities, prices = surface.columns, surface.to_numpy()
    low, high = np.nanpercentile(prices, [1, 97])
    unit = curves.quotes.unit
    trace = {
        "type": "heatmap",
        "name": "Forward price",
        "x": iso(surface.index),
        "y": maturities.tolist(),
        "z": packed(prices.T),
        "zmin": float(low),
        "zmax": float(high),
        "colorscale": theme.scale(theme.SEQUENTIAL),
        "colorbar": colour_bar(unit),
        "hoverongaps": False,
        "hovertemplate": "%{x}<br>%{y} days ahead: %{z:,.2f}<extra></extra>",
    }
    takeaway = f"Most forward prices lie between {low:,.0f} and {high:,.0f} {unit}."
    return figure(
        [trace],
        takeaway,
        DATE_AXIS,
        axis(MATURITY_AXIS),
        shapes=_mark(maturity, maturities, "y", "#ffffff"),
    )


def daily_curve(prices: pd.Series, name: str, colour: str | None, **more: Any) -> Trace:
    return line(name, prices.index, prices, colour, **more)


def maturity_rule(date: pd.Timestamp, maturity: int) -> dict[str, Any]:
    return rule(f"{date + pd.Timedelta(days=maturity):%Y-%m-%d}", f"{maturity:,} days")


def delivery_bars(name: str, quotes: pd.DataFrame, colour: str, **more: Any) -> Trace:
    """Each quote as a level bar across its delivery period."""
    x: list[str | None] = []
    y: list[float | None] = []
    text: list[str] = []
    for contract, start, end, price in quotes[
        ["contract", "delivery_start", "delivery_end", "price"]
    ].to_numpy():
        x += [f"{start:%Y-%m-%d}", f"{end:%Y-%m-%d} 23:59", None]
        y += [price, price, None]
        text += [contract] * 3
    return line(
        name, x, y, colour, 4, text=text, hovertemplate="%{text}: %{y:,.2f}<extra></extra>", **more
    )


def _bands(quotes: pd.DataFrame) -> list[Trace]:
    """A box over each quote's delivery, from the low end of its band to the high."""
    traces = []
    for name, binds, colour in (
        ("Band", False, theme.NEUTRAL),
        ("Band whose edge is reached", True, _BINDS),
    ):
        x: list[str | None] = []
        y: list[float | None] = []
        for start, end, low, high in quotes.loc[
            quotes.binds == binds, ["delivery_start", "delivery_end", "low", "high"]
        ].to_numpy():
            opens, closes = f"{start:%Y-%m-%d}", f"{end:%Y-%m-%d} 23:59"
            x += [opens, closes, closes, opens, opens, None]
            y += [low, low, high, high, low, None]
        look = {"fill": "toself", "fillcolor": theme.faint(colour, 0.22), "hoverinfo": "skip"}
        traces += [line(name, x, y, theme.faint(colour, 0.6), 0.8, **look)] if x else []
    return traces


def _unmet(quotes: pd.DataFrame) -> pd.Series:
    return ~quotes.binds & ~quotes.curve.between(quotes.low, quotes.high) & ~quotes.carried


def _within_bands(quotes: pd.DataFrame, date: pd.Timestamp) -> str:
    unmet, binding = list(quotes.contract[_unmet(quotes)]), list(quotes.contract[quotes.binds])
    said = f"On {date_text(date)} the curve is the smoothest that stays within the tolerance. "
    said += f"It is at the edge of the tolerance for {len(binding)} of the {len(quotes)} quotes"
    said += f": {some_of(binding, 6)}." if binding else "."
    return (
        f"{said} The other quotes contradict {some_of(unmet, 4)} by more than the tolerance."
        if unmet
        else said
    )


@chart(
    "day",
    "One day's curve over its quotes",
    "Each bar is a quote across its delivery period. The curve's average under a bar equals that "
    "quote, or with a tolerance lies within its band.",
)
def day(curves: Curves, date: pd.Timestamp, maturity: int | None = None) -> Figure:
    quotes = curves.contracts(date)
    groups = (
        ("Quotes", ~quotes.redundant & ~quotes.carried, theme.ACCENT),
        ("Implied by the others", quotes.redundant & ~quotes.carried, theme.NEUTRAL),
        ("Carried forward", quotes.carried, theme.JUMP),
    )
    traces = [
        delivery_bars(name, quotes[rows], theme.faint(colour, 0.65))
        for name, rows, colour in groups
        if rows.any()
    ]
    if "binds" in quotes:
        traces = [*_bands(quotes), *traces]
    prices, plain = curves.on(date), curves.on(date, deseasonalised=True)
    if not prices.equals(plain):
        traces.append(daily_curve(plain, "Without the season", theme.NEUTRAL, line={"dash": "dot"}))
    traces.append(daily_curve(prices, "Forward curve", None, width=2))
    covered = maturity and prices.index[0] <= date + pd.Timedelta(days=maturity) <= prices.index[-1]
    shapes = [maturity_rule(date, maturity)] if maturity and covered else []
    takeaway = _matched(quotes, date)
    if curves.quotes.only_market.implied:
        takeaway = (
            f"On {date_text(date)}, this is what the base and the peak curve leave for the "
            "off-peak hours."
        )
    takeaway = _within_bands(quotes, date) if "binds" in quotes else takeaway
    return figure(
        traces, takeaway, DATE_AXIS | axis("Delivery date"), axis(curves.quotes.unit), shapes=shapes
    )


def _missed(quotes: pd.DataFrame) -> pd.Series:
    """By half a cent, or by less where prices are small, as they are per kWh."""
    return quotes.mismatch.abs() > min(0.005, 1e-4 * quotes.price.abs().max())


def _matched(quotes: pd.DataFrame, date: pd.Timestamp) -> str:
    kept = quotes[~quotes.redundant]
    real = count(int((~kept.carried).sum()), "quote")
    said = f"On {date_text(date)} the curve matches {real} exactly"
    if carried := int(kept.carried.sum()):
        said += f", and {count(carried, 'price')} carried forward from earlier dates"
    if missed := int((_missed(quotes) & quotes.redundant & ~quotes.carried).sum()):
        return f"{said}. It misses {missed} more, which the others contradict."
    return f"{said}."


@chart(
    "season",
    "Seasonality",
    "The yearly pattern that is taken out before smoothing, and put back after.",
)
def season(curves: Curves, date: pd.Timestamp) -> Figure:
    pattern, unit, wave, shape = (
        curves.season(date),
        curves.quotes.unit,
        curves.arrays.seasonality,
        curves.arrays.shape,
    )
    peak = date_text(pattern.idxmax())[:-5]
    label, takeaway = (
        "None in use",
        "No seasonality is used: it is switched off, or these contracts cannot show one.",
    )
    if shape and np.ptp(pattern.to_numpy()) > 1e-9:
        label = (
            f"From {literal(shape.own.name[-40:])}"
            if shape.own
            else "Learnt from the quotes so far"
        )
        takeaway = (
            f"The seasons take the price from {pattern.min():.0%} to {pattern.max():.0%} of its "
            f"yearly average. It is highest on {peak}."
        )
    elif wave.a:
        label = f"a = {wave.a:,.2f}, b = {wave.b:,.1f}"
        takeaway = f"The season adds up to {pattern.max():,.1f} {unit}, peaking on {peak}."
    note = {"text": label, "xref": "paper", "yref": "paper", "x": 0.5, "y": 1, "yanchor": "bottom"}
    y = axis("Of the price", tickformat=".0%") if shape else axis(unit)
    trace = daily_curve(pattern, "Seasonality", theme.ACCENT, width=2)
    return figure([trace], takeaway, DATE_AXIS | {"tickformat": "%b"}, y, annotations=[note])


@chart(
    "repricing",
    "Quotes against the curve",
    "Each quote minus the curve's average over its delivery. Without a tolerance, a bar means "
    "that the quotes disagree with one another.",
)
def repricing(curves: Curves, date: pd.Timestamp) -> Figure:
    quotes = curves.contracts(date)
    x = {
        "type": "category",
        "categoryarray": list(quotes.contract),
        "tickangle": -45,
        "automargin": True,
    }
    if "binds" in quotes:
        groups = (
            ("At the edge", quotes.binds, _BINDS),
            ("Inside the band", ~quotes.binds & ~_unmet(quotes), theme.NEUTRAL),
            ("Cannot be met", _unmet(quotes), theme.JUMP),
        )
        traces = [
            bars(name, quotes.contract[rows], quotes.mismatch[rows], hue)
            for name, rows, hue in groups
            if rows.any()
        ]
        takeaway = (
            f"The curve differs from a quote by at most {quotes.mismatch.abs().max():,.2f} "
            f"{curves.quotes.unit}."
        )
        return figure(traces, takeaway, x, axis(curves.quotes.unit, nticks=4), showlegend=True)
    reach = max(float(quotes.mismatch.abs().max()) * 1.2, 0.01)
    kept = quotes[~quotes.redundant]
    traces = [
        bars(
            "Implied by the others",
            quotes.contract[quotes.redundant],
            quotes.mismatch[quotes.redundant].to_numpy(),
            theme.JUMP,
        ),
        line(
            "Matched exactly",
            kept.contract,
            kept.mismatch.to_numpy(),
            theme.ACCENT,
            mode="markers",
        ),
    ]
    worst = quotes.iloc[np.argmax(quotes.mismatch.abs())]
    takeaway = "The curve matches every quote."
    if _missed(quotes).any():
        gap = abs(worst.mismatch)
        name = f"the carried price of {worst.contract}" if worst.carried else worst.contract
        digits = ",.2f" if gap >= 0.01 else ".2g"
        takeaway = (
            f"The largest gap is {gap:{digits}} {curves.quotes.unit}, for "
            f"{name}. The contracts that overlap it imply another price."
        )
    return figure(
        traces,
        takeaway,
        x,
        axis(curves.quotes.unit, range=[-reach, reach], nticks=4),
        showlegend=True,
    )
