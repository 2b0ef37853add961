"""Charts of the price at one maturity and of its jumps."""

import numpy as np

from powerfwd.analysis import Analysis
from powerfwd.days import Bools, Floats, iso, spoken
from powerfwd.errors import InputError
from powerfwd.figures import theme
from powerfwd.figures.chart import (
    DATE_AXIS,
    Figure,
    Trace,
    axis,
    bars,
    chart,
    dated_line,
    figure,
    line,
    markers,
    rule,
    time_axis,
)
from powerfwd.figures.curves import daily_curve, delivery_bars
from powerfwd.text import count, p_phrase
from powerfwd.verdict import outcome

NO_JUMPS = "No move passes the threshold. Lower it, or widen the date range."


def jump_markers(result: Analysis, name: str, which: Bools, heights: Floats, colour: str, symbol: str) -> Trace:
    jumps = result.jumps
    return markers(
        name,
        iso(result.steps.days[jumps.index[which]]),
        heights[which],
        colour,
        symbol,
        customdata=jumps.size[which].round(4).tolist(),
        hovertemplate="%{x}<br>Jump of %{customdata:+,.2f}<extra></extra>",
    )


def _price_figure(result: Analysis, groups: list[tuple[str, Bools, str, str]], more: list[Trace]) -> Figure:
    jumps, series = result.jumps, result.steps.series
    after = series[result.steps.position[jumps.index]]
    after = np.where(np.isnan(after), result.steps.level[jumps.index] + jumps.size, after)
    traces = [dated_line(f"Price {result.maturity:,} days ahead", result.curves.days, series, None, 1.1), *more]
    traces += [
        jump_markers(result, f"{name} ({which.sum()})", which, after, *look)
        for name, which, *look in groups
        if which.any()
    ]
    takeaway = NO_JUMPS
    if jumps.delta:
        takeaway = (
            f"{count(len(jumps), 'jump')} in {len(result.steps):,} steps, of {1 / jumps.delta:,.2f} {result.unit} "
            f"on average; {jumps.on_roll.sum()} fell on a roll."
        )
    return figure(traces, takeaway, time_axis(result.curves.days), axis(result.unit), showlegend=True)


@chart(
    "price",
    "Price and its jumps",
    "The price at the chosen maturity, without its season. Hollow marks fell on a contract roll.",
)
def price(result: Analysis, pinned: Analysis | None = None) -> Figure:
    rolled = result.jumps.on_roll
    groups = [("Jumps", ~rolled, theme.JUMP, "circle"), ("On a roll", rolled, theme.JUMP, "diamond-open")]
    more = []
    if pinned:
        name = f"Pinned{', simulated' * pinned.curves.quotes.simulated}: {pinned.maturity:,} days"
        more.append(dated_line(name, pinned.curves.days, pinned.steps.series, theme.faint(theme.ACCENT, 0.7), 1))
    return _price_figure(result, groups, more)


@chart(
    "iterations",
    "Jumps by iteration",
    "Each pass removes the jumps found so far, so σ shrinks and smaller ones appear. Click a jump to open it.",
)
def iterations(result: Analysis) -> Figure:
    found, rolled = np.minimum(result.jumps.iteration, 3), result.jumps.on_roll
    groups = [
        (f"{name}{suffix}", (found == number) & (rolled == on_roll), colour, symbol)
        for number, name, colour in (
            (1, "Pass 1", theme.JUMP),
            (2, "Pass 2", theme.ACCENT),
            (3, "Later", theme.NEUTRAL),
        )
        for on_roll, suffix, symbol in ((False, "", "circle"), (True, ", on a roll", "diamond-open"))
    ]
    return _price_figure(result, groups, [])


@chart(
    "increments",
    "Moves against the threshold",
    "Each day's move divided by the root of the price. A move past the line is a jump.",
)
def increments(result: Analysis) -> Figure:
    steps, jumps, dates = result.steps, result.jumps, iso(result.steps.days)
    traces = [dated_line("Scaled move", steps.days, steps.scaled, theme.NEUTRAL, 0.8)]
    sides = {"up": [1], "down": [-1], "both": [1, -1]}[result.settings.direction]
    local = result.settings.scale == "local"
    x, cutoff = (dates, jumps.cutoff) if local else ([dates[0], dates[-1]], jumps.cutoff[:2])
    for sign in sides:
        name = f"Threshold, {result.settings.threshold:g} σ"
        traces.append(
            line(
                name,
                x,
                sign * cutoff,
                None,
                1.2,
                showlegend=sign == sides[0],
                line={"dash": "solid" if local else "dash"},
            )
        )
    for name, which, symbol in (("Jumps", ~jumps.on_roll, "circle"), ("On a roll", jumps.on_roll, "diamond-open")):
        traces.append(jump_markers(result, name, which, steps.scaled[jumps.index], theme.JUMP, symbol))
    takeaway = f"{len(jumps):,} moves pass the threshold; pure noise would give about {jumps.expected_by_chance:,.0f}."
    return figure(traces, takeaway, time_axis(result.curves.days), axis(f"√({result.unit})"))


@chart(
    "sizes", "Jump sizes", "Bars are the jumps found. The threshold hides small ones, which the solid line allows for."
)
def sizes(result: Analysis) -> Figure:
    jumps = result.jumps
    if jumps.delta is None:
        raise InputError(NO_JUMPS)
    size = np.abs(jumps.size)
    counts, edges = np.histogram(size, bins=int(np.clip(2 * len(size) ** 0.5, 6, 40)), range=(0, size.max()))
    width, x = float(edges[1]), np.linspace(0, edges[-1], 160)
    floors, rate = size - result.excess, 1 / max(float(result.excess.mean()), 1e-9)
    expected = -np.diff(np.exp(-rate * np.maximum(edges[:, None] - floors, 0)).sum(axis=1))
    traces = [
        bars("Jumps", edges[:-1] + width / 2, counts, theme.faint(theme.JUMP, 0.55), width=width * 0.92),
        line(
            f"Exponential, δ = {jumps.delta:.3g}",
            x,
            len(size) * width * jumps.delta * np.exp(-jumps.delta * x),
            line={"dash": "dash"},
        ),
        line(
            "Exponential above the threshold", edges[:-1] + width / 2, expected, theme.ACCENT, 2, mode="lines+markers"
        ),
    ]
    takeaway = f"The mean jump is {size.mean():,.2f} {result.unit}, and the largest {size.max():,.2f}."
    if test := result.size_test:
        takeaway += f" Exponential sizes are {outcome(test.p_value)} ({p_phrase(test.p_value)})."
    return figure(traces, takeaway, axis(f"Size, {result.unit}"), axis("Jumps"))


@chart(
    "before-after",
    "The curves before and after",
    "If the bars moved, the market did. If only the curve moved, a roll bent the spline.",
)
def before_after(result: Analysis, jump: int | None) -> Figure:
    if jump is None:
        raise InputError(NO_JUMPS)
    curves, at = result.curves, int(result.steps.position[result.jumps.index[jump]])
    traces = []
    for position, colour in ((at - 1, theme.NEUTRAL), (at, theme.JUMP)):
        date = spoken(curves.days[position])
        quotes = curves.contracts(curves.trade_dates[position])
        traces.append(delivery_bars(f"Quotes, {date}", quotes, theme.faint(colour, 0.4), showlegend=False))
        traces.append(daily_curve(curves, position, date, colour, width=2))
    today, covered = curves.days[at], curves.delivery_days(at)
    window = iso(np.array([covered[0], min(covered[-1], today + max(2 * result.maturity, 550))]))
    takeaway = (
        f"On {spoken(today)} the price moved by {result.jumps.size[jump]:+,.2f} {result.unit}, "
        f"{'on a roll' if result.jumps.on_roll[jump] else 'with no change in the list of contracts'}."
    )
    shapes = [rule(iso(np.array([today + result.maturity]))[0], f"{result.maturity:,} days")]
    return figure(traces, takeaway, DATE_AXIS | axis("Delivery date", range=window), axis(result.unit), shapes=shapes)
