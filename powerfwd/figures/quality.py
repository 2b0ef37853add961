"""Charts of what a data set can be trusted for."""

import numpy as np

from powerfwd.curves.curves import Curves
from powerfwd.curves.quality import HIGH_AMPLIFICATION
from powerfwd.days import iso, month_of, spoken, weekday
from powerfwd.errors import InputError
from powerfwd.figures import theme
from powerfwd.figures.chart import DATE_AXIS, Figure, axis, chart, colour_bar, evenly, figure, line, packed, rule
from powerfwd.jumps.steps import MAX_GAP_DAYS
from powerfwd.market.flags import flag_quotes
from powerfwd.market.periods import KIND_CODES, MONTHS_IN, kind_of, period_code
from powerfwd.text import count

_STATES = {"Quoted": "#B7AEF5", "Stale": "#7160E8", "Carried": "#F08F7A", "Flagged": "#B42318"}
_DEEPEST = 12


@chart(
    "timeline",
    "Which contracts were quoted when",
    "One row for each place in the queue: M+1 is next month. Blank is missing; stale is unchanged for five quotes.",
)
def timeline(curves: Curves) -> Figure:
    book, quotes = curves.book, curves.quotes
    flags = flag_quotes(quotes)
    # Carried quotes have no row of their own, so their match is arbitrary and is overruled below.
    source = np.searchsorted(
        (quotes.trade << 36) + period_code(quotes.start, quotes.end), (book.trade << 36) + book.contract
    )
    source = np.minimum(source, len(quotes) - 1)
    state = np.where(book.carried, 2, np.where((flags.placeholder | flags.outlier)[source], 3, flags.stale[source]))

    kind = kind_of(book.start, book.end)
    place = np.ones(len(kind), int)
    for code, name in enumerate(KIND_CODES[:-1]):
        trade, start = book.trade[kind == code], book.start[kind == code]
        if name in MONTHS_IN:
            ahead = -((month_of(trade) - month_of(start)) // MONTHS_IN[name])
        else:
            ahead = (
                start - trade
                if name == "D"
                else (start - trade + weekday(trade) - weekday(start)) // 7 + (name == "WE")
            )
        place[kind == code] = np.clip(ahead, 1, _DEEPEST)
    rows, row = np.unique(kind * 100 + place, return_inverse=True)
    names = [f"{KIND_CODES[code // 100]}+{code % 100}{' on' * (code % 100 == _DEEPEST)}" for code in rows.tolist()]

    span = int(curves.days[-1] - curves.days[0])
    width = 1 if span < 60 else 7 * (span // 4200 + 1)
    grid = np.full((len(rows), span // width + 1), -1.0)
    np.maximum.at(grid, (row, (book.trade - curves.days[0]) // width), state)
    colours = [[edge / len(_STATES), colour] for i, colour in enumerate(_STATES.values()) for edge in (i, i + 1)]
    trace = {
        "type": "heatmap",
        "name": "0 quoted, 1 stale, 2 carried, 3 flagged",
        "x": iso(curves.days[0] + width * np.arange(grid.shape[1])),
        "y": names,
        "z": packed(np.where(grid < 0, np.nan, grid)),
        "zmin": -0.5,
        "zmax": 3.5,
        "ygap": 1,
        "colorscale": colours,
        "colorbar": colour_bar("", tickvals=[0, 1, 2, 3], ticktext=list(_STATES), len=0.5),
        "hoverongaps": False,
        "hovertemplate": "%{y}, from %{x}<extra></extra>",
    }
    counts = np.bincount(state, minlength=4)
    takeaway = f"Of {len(state):,} prices, {counts[1]:,} are stale, {counts[2]:,} carried and {counts[3]:,} flagged."
    if (gaps := np.diff(curves.days)).max(initial=0) > MAX_GAP_DAYS:
        takeaway += (
            f" Trade dates have {count(int(np.sum(gaps > MAX_GAP_DAYS)), 'gap')} of over {MAX_GAP_DAYS} days; "
            f"the longest follows {spoken(curves.days[np.argmax(gaps)])}."
        )
    y = {"type": "category", "autorange": "reversed", "showgrid": False, "tickfont": {"size": 9.5}}
    return figure([trace], takeaway, DATE_AXIS, y | {"dtick": len(rows) // 36 + 1})


@chart("support", "Maturities that the data support", "The share of trade dates whose curve reaches each maturity.")
def support(curves: Curves, maturity: int) -> Figure:
    coverage = curves.coverage()
    at = evenly(len(coverage), 600)
    trace = line(
        "Dates covered", at, coverage[at], theme.ACCENT, 2, fill="tozeroy", fillcolor=theme.faint(theme.ACCENT, 0.1)
    )
    takeaway = "The data support maturities from {:,} to {:,} days.".format(*curves.supported_maturities())
    y = axis("Trade dates", tickformat=".0%", range=[0, 1.12])
    return figure([trace], takeaway, axis("Days to delivery"), y, shapes=[rule(maturity, f"{maturity:,} days")])


@chart(
    "mismatch",
    "No-arbitrage mismatches",
    "The largest gap on each date between a quote and what the other quotes imply for it.",
)
def mismatch(curves: Curves) -> Figure:
    book = curves.book
    checked = ~curves.history.splines.kept[curves.rows] & ~book.carried
    if not checked.any():
        raise InputError("No quote is implied by the others, so there is no mismatch to measure.")
    worst = np.maximum.reduceat(np.abs(curves.history.mismatch[curves.rows]) * checked, book.offsets[:-1])
    trace = line(
        "Largest mismatch", iso(curves.days), worst, theme.JUMP, 1, mode="lines" if len(worst) > 30 else "markers"
    )
    takeaway = (
        f"The largest mismatch is {worst.max():,.2f} {curves.quotes.unit}, on {spoken(curves.days[np.argmax(worst)])}."
    )
    return figure([trace], takeaway, DATE_AXIS, axis(curves.quotes.unit, rangemode="tozero"))


@chart(
    "amplification",
    "Amplification",
    "Cents that a one-cent error in the quotes can move the price at this maturity. About 2 is good.",
)
def amplification(curves: Curves, maturity: int) -> Figure:
    values = curves.amplification(maturity).to_numpy()
    if np.isnan(values).all():
        raise InputError(
            "No contract covers this maturity. Choose one from {:,} to {:,} days.".format(
                *curves.supported_maturities()
            )
        )
    trace = line(
        "Amplification", iso(curves.days), values, theme.ACCENT, 1, mode="lines" if len(values) > 30 else "markers"
    )
    shapes = [rule(HIGH_AMPLIFICATION, "high", "y")] if np.nanmax(values) > HIGH_AMPLIFICATION else []
    takeaway = f"Amplification is {np.nanmedian(values):.1f} on a typical date, and at most {np.nanmax(values):,.1f}."
    return figure([trace], takeaway, DATE_AXIS, axis("Cents per cent", rangemode="tozero"), shapes=shapes)
