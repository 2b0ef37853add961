"""Charts of what a data set can be trusted for."""

import numpy as np
import pandas as pd

from powerfwd._core.arrays import evenly
from powerfwd._core.days import MAX_GAP_DAYS, as_days, date_text, iso, to_day
from powerfwd._core.text import count
from powerfwd.curves.quality import HIGH_AMPLIFICATION, STATES, largest_mismatch, quote_states
from powerfwd.errors import InputError
from powerfwd.figures import theme
from powerfwd.figures.chart import (
    DATE_AXIS,
    Figure,
    axis,
    chart,
    colour_bar,
    dated_line,
    figure,
    line,
    literal,
    packed,
    rule,
)
from powerfwd.figures.tables import TextTable
from powerfwd.market.periods import KIND_CODES, KINDS, kind_of, period_names
from powerfwd.market.quote_rows import QuoteRows
from powerfwd.market.quotes import Quotes
from powerfwd.results.curves import Curves

_STATE_COLOURS = ("#B7AEF5", "#7160E8", "#F08F7A", "#B42318")
_DEEPEST = 12


@chart("nearest", "The nearest contract of each kind", "A line steps when its contract rolls.")
def nearest(quotes: Quotes) -> Figure:
    prices = quotes.nearest_of_each_kind()
    look = {"mode": "lines" if len(prices) > 30 else "lines+markers"}
    traces = [
        dated_line(
            f"Next {kind}", prices[kind].dropna(), theme.along(rank / prices.shape[1]), 1.2, **look
        )
        for rank, kind in enumerate(prices)
    ]
    return figure(
        traces, f"{quotes.summary_headline()}.", DATE_AXIS, axis(quotes.unit), showlegend=True
    )


def _quotes_of(quotes: Quotes, date: pd.Timestamp | None) -> QuoteRows:
    """With no date, those of the last."""
    rows = quotes.rows
    return rows.where(rows.trade == (to_day(date) if date else rows.trade[-1]))


@chart(
    "last-quotes",
    "Today's quotes, as they were read",
    "Each bar spans a contract's delivery. A quarter should lie amid its months, and winter "
    "should be where winter is.",
)
def last_quotes(quotes: Quotes, date: pd.Timestamp | None) -> Figure:
    rows, traces = _quotes_of(quotes, date), []
    kinds = kind_of(rows.start, rows.end)
    for rank, kind in enumerate(np.unique(kinds)[::-1].tolist()):
        own = rows.where(kinds == kind)
        x = [
            day for pair in zip(iso(own.start), iso(own.end), strict=True) for day in (*pair, None)
        ]
        names = [literal(name) for name in period_names(own.start, own.end) for _ in range(3)]
        look = {
            "text": names,
            "hovertemplate": "%{text}: %{y:,.4~g}<extra></extra>",
            "mode": "lines+markers",
        }
        label, colour = (
            f"{KINDS.get(KIND_CODES[kind], 'other period').capitalize()}s",
            theme.SERIES[rank % len(theme.SERIES)],
        )
        y = np.c_[own.price, own.price, np.full(len(own), np.nan)].ravel()
        traces.append(line(label, x, y, colour, 3, marker={"size": 4, "color": colour}, **look))
    span = f"{date_text(rows.start.min())} to {date_text(rows.end.max() - 1)}"
    takeaway = (
        f"{count(len(rows), 'contract')} on {date_text(rows.trade[0])}, for delivery from {span}."
    )
    x_axis = DATE_AXIS | {"title": {"text": "Delivery"}}
    return figure(traces, takeaway, x_axis, axis(quotes.unit), showlegend=True, hovermode="closest")


def sample_quotes(
    quotes: Quotes, market: Quotes, date: pd.Timestamp | None, most: int = 30
) -> TextTable:
    """A sample of one of the markets, to check a reading by."""
    rows = _quotes_of(market, date).where(slice(most))
    cells = zip(
        rows.trade.tolist(), period_names(rows.start, rows.end), rows.price.tolist(), strict=True
    )
    note = f"{quotes.summary_headline()}."
    if len(quotes.markets) > 1:
        note += " To see another market, choose it at the top."
    table = [[date_text(day), contract, f"{price:,.10g}"] for day, contract, price in cells]
    return TextTable(("Trade date", "Contract", "Price"), table, note, (0, 1))


@chart(
    "timeline",
    "Which contracts were quoted when",
    "There is a row for each rolling contract, such as M+1, the front month. A blank is a missing "
    "quote. A stale price has not changed for five quotes.",
)
def timeline(curves: Curves) -> Figure:
    states, days = quote_states(curves.arrays), curves.arrays.days
    state = states.state.cat.codes.to_numpy()
    queue = states.kind.cat.codes.to_numpy(int) * 100 + np.minimum(
        states.place.to_numpy(), _DEEPEST
    )
    rows, row = np.unique(queue, return_inverse=True)
    names = [
        f"{KIND_CODES[code // 100]}+{code % 100}{' on' if code % 100 == _DEEPEST else ''}"
        for code in rows.tolist()
    ]

    span = int(days[-1] - days[0])
    width = 1 if span < 60 else 7 * (span // 4200 + 1)
    grid = np.full((len(rows), span // width + 1), -1.0)
    np.maximum.at(grid, (row, (as_days(states.trade_date) - days[0]) // width), state)
    colours = [
        [edge / len(STATES), colour]
        for i, colour in enumerate(_STATE_COLOURS)
        for edge in (i, i + 1)
    ]
    trace = {
        "type": "heatmap",
        "name": "0 quoted, 1 stale, 2 carried, 3 flagged",
        "x": iso(days[0] + width * np.arange(grid.shape[1])),
        "y": names,
        "z": packed(np.where(grid < 0, np.nan, grid)),
        "zmin": -0.5,
        "zmax": 3.5,
        "ygap": 1,
        "colorscale": colours,
        "colorbar": colour_bar(
            "", tickvals=[0, 1, 2, 3], ticktext=[name.title() for name in STATES], len=0.5
        ),
        "hoverongaps": False,
        "hovertemplate": "%{y}, from %{x}<extra></extra>",
    }
    counts = np.bincount(state, minlength=4)
    takeaway = (
        f"Of {len(state):,} prices, {counts[1]:,} are stale, {counts[2]:,} carried and "
        f"{counts[3]:,} flagged."
    )
    if (gaps := np.diff(days)).max(initial=0) > MAX_GAP_DAYS:
        takeaway += (
            f" The history has {count(int(np.sum(gaps > MAX_GAP_DAYS)), 'gap')} of over "
            f"{MAX_GAP_DAYS} days; the longest follows {date_text(days[np.argmax(gaps)])}."
        )
    y = {"type": "category", "autorange": "reversed", "showgrid": False, "tickfont": {"size": 9.5}}
    return figure([trace], takeaway, DATE_AXIS, y | {"dtick": len(rows) // 36 + 1})


@chart(
    "support",
    "Maturities that the data support",
    "The share of trading days whose curve reaches each maturity.",
)
def support(curves: Curves, maturity: int) -> Figure:
    coverage = curves.arrays.coverage
    at = evenly(len(coverage), 600)
    trace = line(
        "Dates covered",
        at,
        coverage[at],
        theme.ACCENT,
        2,
        fill="tozeroy",
        fillcolor=theme.faint(theme.ACCENT, 0.1),
    )
    takeaway = "The data support maturities from {:,} to {:,} days.".format(
        *curves.arrays.supported_maturities()
    )
    y = axis("Trading days", tickformat=".0%", range=[0, 1.12])
    return figure(
        [trace],
        takeaway,
        axis("Days to delivery"),
        y,
        shapes=[rule(maturity, f"{maturity:,} days")],
    )


@chart(
    "mismatch",
    "No-arbitrage mismatches",
    "The largest gap on each date between a quote and what the other quotes imply for it.",
)
def mismatch(curves: Curves) -> Figure:
    worst = largest_mismatch(curves.arrays)
    if worst is None:
        raise InputError("No quote is implied by the others, so there is no mismatch to measure.")
    trace = dated_line(
        "Largest mismatch", worst, theme.JUMP, 1, mode="lines" if len(worst) > 30 else "markers"
    )
    takeaway = (
        f"The largest mismatch is {worst.max():,.2f} {curves.quotes.unit}, on "
        f"{date_text(worst.idxmax())}."
    )
    return figure([trace], takeaway, DATE_AXIS, axis(curves.quotes.unit, rangemode="tozero"))


@chart(
    "amplification",
    "Sensitivity to quote errors",
    "How far errors in the quotes can move the price at the chosen maturity. About 2 is good.",
)
def amplification(curves: Curves, maturity: int) -> Figure:
    values = curves.amplification(maturity)
    if np.isnan(values).all():
        raise InputError(
            "No contract covers this maturity. Choose one from {:,} to {:,} days.".format(
                *curves.arrays.supported_maturities()
            )
        )
    trace = dated_line(
        "Sensitivity to quote errors",
        values,
        theme.ACCENT,
        1,
        mode="lines" if len(values) > 30 else "markers",
    )
    shapes = (
        [rule(HIGH_AMPLIFICATION, "high", "y")] if np.nanmax(values) > HIGH_AMPLIFICATION else []
    )
    takeaway = (
        f"A one-cent error in the quotes can move this price by {np.nanmedian(values):.1f} cents "
        f"on a typical day, and by {np.nanmax(values):,.1f} at most."
    )
    return figure(
        [trace], takeaway, DATE_AXIS, axis("Cents per cent", rangemode="tozero"), shapes=shapes
    )
