"""Charts of the forward curves."""

from typing import Any

import numpy as np
import pandas as pd

from powerfwd.curves.curves import Curves
from powerfwd.days import Floats, Ints, iso, spoken
from powerfwd.figures import theme
from powerfwd.figures.chart import (
    DATE_AXIS,
    Figure,
    Trace,
    axis,
    bars,
    chart,
    colour_bar,
    evenly,
    figure,
    line,
    packed,
    rule,
)  # fmt: skip
from powerfwd.text import count

MATURITY_AXIS = "Days to delivery"


def _surface(curves: Curves, maturity: int, dates: int, points: int) -> tuple[Ints, Ints, Floats]:
    """Prices on a grid of dates by maturities, which takes in the chosen maturity if any curve does."""
    shortest, longest = (int(side) for side in (curves.reach[0].min(), curves.reach[1].max()))
    longest = min(longest, max(shortest + 1095, int(maturity * 1.15)))
    positions, maturities = (
        evenly(curves.last_reaching(maturity) + 1, dates),
        shortest + evenly(longest - shortest + 1, points),
    )
    grid = np.broadcast_to(positions[:, None], (len(positions), len(maturities)))
    return positions, maturities, curves.prices(grid, curves.days[grid] + maturities)


def _mark(maturity: int, maturities: Ints, across: str, colour: str | None = None) -> list[dict[str, Any]]:
    return [rule(maturity, f"{maturity:,} days", across, colour)] if maturity <= maturities[-1] else []


@chart("fan", "Forward curves", "A spread of trade dates, from violet (early) to yellow (late).")
def fan(curves: Curves, maturity: int, lines: int = 10) -> Figure:
    positions, maturities, prices = _surface(curves, maturity, lines, 110)
    traces = [
        line(spoken(curves.days[at]), maturities, row, theme.along(rank / max(len(positions) - 1, 1)), 1.4,
             showlegend=rank in (0, len(positions) - 1))
        for rank, (at, row) in enumerate(zip(positions, prices, strict=True))
    ]  # fmt: skip
    takeaway = (
        f"{count(len(curves), 'smooth curve')}, each matching its day's quotes. "
        f"The analysis follows the price {maturity:,} days ahead."
    )
    x, y = axis(MATURITY_AXIS), axis(curves.quotes.unit)
    return figure(traces, takeaway, x, y, shapes=_mark(maturity, maturities, "x"), showlegend=True)


@chart("heatmap", "The whole history", "Each column is one day's curve. Slanted stripes are winters drawing nearer.")
def heatmap(curves: Curves, maturity: int) -> Figure:
    positions, maturities, prices = _surface(curves, maturity, 420, 130)
    low, high = np.nanpercentile(prices, [1, 97])
    unit = curves.quotes.unit
    trace = {
        "type": "heatmap",
        "name": "Forward price",
        "x": iso(curves.days[positions]),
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
    return figure([trace], takeaway, DATE_AXIS, axis(MATURITY_AXIS), shapes=_mark(maturity, maturities, "y", "#ffffff"))


def daily_curve(
    curves: Curves, at: int, name: str, colour: str | None, deseasonalised: bool = False, **more: Any
) -> Trace:
    days = curves.delivery_days(at)
    return line(name, iso(days), curves.prices(np.full(len(days), at), days, deseasonalised), colour, **more)


def delivery_bars(name: str, quotes: pd.DataFrame, colour: str, **more: Any) -> Trace:
    """Each quote as a level bar across its delivery period."""
    x: list[str | None] = []
    y: list[float | None] = []
    text: list[str] = []
    for contract, start, end, price in quotes[["contract", "delivery_start", "delivery_end", "price"]].to_numpy():
        x += [f"{start:%Y-%m-%d}", f"{end:%Y-%m-%d} 23:59", None]
        y += [price, price, None]
        text += [contract] * 3
    return line(name, x, y, colour, 4, text=text, hovertemplate="%{text}: %{y:,.2f}<extra></extra>", **more)


@chart(
    "day",
    "One day's curve over its quotes",
    "Each bar is a quote across its delivery period. The curve's average under a bar equals that quote.",
)
def day(curves: Curves, at: int, maturity: int) -> Figure:
    quotes = curves.contracts(curves.trade_dates[at])
    groups = (
        ("Quotes", ~quotes.redundant & ~quotes.carried, theme.ACCENT),
        ("Implied by the others", quotes.redundant & ~quotes.carried, theme.NEUTRAL),
        ("Carried", quotes.carried, theme.JUMP),
    )
    traces = [
        delivery_bars(name, quotes[rows], theme.faint(colour, 0.65)) for name, rows, colour in groups if rows.any()
    ]
    if curves.seasonality.a:
        traces.append(daily_curve(curves, at, "Without the season", theme.NEUTRAL, True, line={"dash": "dot"}))
    traces.append(daily_curve(curves, at, "Forward curve", None, width=2))
    marked = curves.days[at : at + 1] + maturity
    shapes = [rule(iso(marked)[0], f"{maturity:,} days")] if marked[0] in curves.delivery_days(at) else []
    takeaway = (
        f"On {spoken(curves.days[at])} the smoothest curve matches "
        f"{count(int((~quotes.redundant).sum()), 'quote')} exactly."
    )
    return figure(traces, takeaway, DATE_AXIS | axis("Delivery date"), axis(curves.quotes.unit), shapes=shapes)


@chart("season", "Seasonality", "The yearly wave that is taken out before smoothing, and put back after.")
def season(curves: Curves, at: int) -> Figure:
    first = int(np.datetime64(f"{curves.trade_dates[at].year}-01-01").astype(int))
    days = first + np.arange(365)
    wave, unit = curves.seasonality.daily(days), curves.quotes.unit
    if curves.seasonality.a:
        takeaway = f"The season adds up to {wave.max():,.1f} {unit}, peaking on {spoken(days[np.argmax(wave)])[:-5]}."
    else:
        takeaway = "No seasonality is used: it is switched off, or these contracts cannot identify it."
    trace = line(
        "Seasonality", iso(days), wave, theme.ACCENT, 2, fill="tozeroy", fillcolor=theme.faint(theme.ACCENT, 0.1)
    )
    label = (
        f"a = {curves.seasonality.a:,.2f}, b = {curves.seasonality.b:,.1f}" if curves.seasonality.a else "None in use"
    )
    note = {"text": label, "xref": "paper", "yref": "paper", "x": 0.5, "y": 1, "yanchor": "bottom"}
    return figure([trace], takeaway, DATE_AXIS | {"tickformat": "%b"}, axis(unit), annotations=[note])


@chart(
    "repricing",
    "Repricing errors",
    "Quote less the curve's average. A bar is a no-arbitrage mismatch.",
)
def repricing(curves: Curves, at: int) -> Figure:
    quotes = curves.contracts(curves.trade_dates[at])
    worst = float(quotes.mismatch[~quotes.redundant].abs().max())
    reach = max(float(quotes.mismatch.abs().max()) * 1.2, 0.01)
    kept = quotes[~quotes.redundant]
    traces = [
        bars(
            "Implied by the others",
            quotes.contract[quotes.redundant],
            quotes.mismatch[quotes.redundant].to_numpy(),
            theme.JUMP,
        ),
        line(f"Kept: largest error {worst:.0e}", kept.contract, kept.mismatch.to_numpy(), theme.ACCENT, mode="markers"),
    ]
    takeaway = (
        f"Kept quotes reprice to {worst:.0e}. The largest no-arbitrage mismatch is {quotes.mismatch.abs().max():,.3f}."
    )
    x = {"type": "category", "categoryarray": list(quotes.contract), "tickangle": -45, "automargin": True}
    return figure(traces, takeaway, x, axis(curves.quotes.unit, range=[-reach, reach], nticks=4), showlegend=True)
