"""Charts of the price at one maturity and of its jumps."""

import numpy as np
import pandas as pd

from powerfwd._core.days import Bools, Floats, date_text, iso
from powerfwd._core.text import count, p_phrase
from powerfwd.errors import InputError
from powerfwd.figures import theme
from powerfwd.figures.chart import (
    DATE_AXIS,
    Figure,
    Trace,
    axis,
    bars,
    caption,
    chart,
    dated_line,
    figure,
    line,
    markers,
    time_axis,
)
from powerfwd.figures.curves import daily_curve, delivery_bars, maturity_rule
from powerfwd.figures.scales import as_prices
from powerfwd.intensity.clustering import SIGNIFICANCE
from powerfwd.results import diagnostics
from powerfwd.results.analysis import Analysis

NO_JUMPS = "No move passes the threshold. Lower it, or widen the date range."


def _jump_markers(
    result: Analysis, name: str, which: Bools, heights: Floats, colour: str, symbol: str
) -> Trace:
    dates, sizes = result.jumps["date"].to_numpy()[which], result.jumps["size"].to_numpy()[which]
    hover = {
        "customdata": sizes.round(4).tolist(),
        "hovertemplate": "%{x}<br>Jump of %{customdata:+,.2f}<extra></extra>",
    }
    return markers(name, dates, heights[which], colour, symbol, **hover)


def _price_figure(
    result: Analysis, groups: list[tuple[str, Bools, str, str]], pinned: Analysis | None = None
) -> Figure:
    jumps, after = result.jumps, diagnostics.price_after_jumps(result).to_numpy()
    price = result.series.deseasonalised
    title = f"Price {result.maturity:,} days ahead"
    traces = [dated_line(title, price, None, 1.1, showlegend=False)]
    if pinned:
        name = (
            f"{'Pinned, simulated' if pinned.curves.quotes.simulated else 'Pinned'}: "
            f"{pinned.maturity:,} days"
        )
        traces.append(
            dated_line(name, pinned.series.deseasonalised, theme.faint(theme.ACCENT, 0.7), 1)
        )
    traces += [
        _jump_markers(result, name, which, after, *look)
        for name, which, *look in groups
        if which.any()
    ]
    takeaway = NO_JUMPS
    if mean_size := result.detection.mean_size:
        takeaway = (
            f"Without its seasonal pattern, the price made {count(len(jumps), 'jump')} in "
            f"{count(len(result.steps), result.curves.spacing.unit)}, of {mean_size:,.2f} "
            f"{result.unit} on average."
        )
        if on_rolls := jumps.on_roll.sum():
            takeaway += (
                f" Of these, {on_rolls:,} fell on a day when a contract expired or was listed."
            )
    drawn = figure(
        traces,
        takeaway,
        time_axis(result.series.index),
        axis(result.unit),
        annotations=[caption(title)],
        showlegend=True,
    )
    return as_prices(drawn, price, pinned.series.deseasonalised if pinned else [])


@chart(
    "price",
    "Price and its jumps",
    "The price at the chosen maturity, with the seasons taken out. Hollow marks are jumps on the "
    "day of a roll.",
)
def price(result: Analysis, pinned: Analysis | None = None) -> Figure:
    rolled = result.jumps.on_roll.to_numpy()
    groups = [
        ("Jumps", ~rolled, theme.JUMP, "circle"),
        ("On a roll", rolled, theme.JUMP, "diamond-open"),
    ]
    return _price_figure(result, groups, pinned)


@chart(
    "iterations",
    "The jumps that were found",
    "Hollow marks are jumps on the day of a roll. Click a jump to open it.",
)
def iterations(result: Analysis) -> Figure:
    if result.settings.scale != "global":  # only one σ is found in passes
        return price.build(result)
    found, rolled = (
        np.minimum(result.jumps.iteration.to_numpy(), 3),
        result.jumps.on_roll.to_numpy(),
    )
    passes = ((1, "Pass 1", theme.JUMP), (2, "Pass 2", theme.ACCENT), (3, "Later", theme.NEUTRAL))
    groups = [
        (f"{name}{suffix}", (found == number) & (rolled == on_roll), colour, symbol)
        for number, name, colour in passes
        for on_roll, suffix, symbol in (
            (False, "", "circle"),
            (True, ", on a roll", "diamond-open"),
        )
    ]
    drawn = _price_figure(result, groups)
    drawn["layout"]["meta"]["takeaway"] += (
        " Each pass measures the volatility again without the jumps found so far. It falls, and "
        "more jumps appear."
    )
    return drawn


@chart(
    "increments",
    "Moves against the threshold",
    "Each day's move, in proportion to the price. A move past the band is a jump.",
)
def increments(result: Analysis) -> Figure:
    steps, settings = result.series[result.series.step.notna()], result.settings
    # The paper's one σ is a level line only on its own scale. On that scale a crisis would flatten
    # the other years.
    papers = settings.scale == "global"
    root = 1.0 if papers else np.sqrt(result.steps.level)
    moves, cutoff = (
        steps.scaled_increment / root,
        steps.threshold.iloc[[0, -1]] if papers else steps.threshold / root,
    )
    traces = [
        dated_line("Move", moves, theme.NEUTRAL, 0.8, yhoverformat=",.3~g" if papers else "+.1%")
    ]
    name, wash = f"Threshold, {result.threshold:g} × volatility", theme.faint(theme.ACCENT, 0.12)
    for sign, ignored in ((1, "down"), (-1, "up")):
        colour = theme.faint(theme.ACCENT, 0.3 if settings.direction == ignored else 1)
        look = {
            "showlegend": sign == (-1 if settings.direction == "down" else 1),
            "fill": "tozeroy",
            "fillcolor": wash,
        }
        traces.insert(0, dated_line(name, sign * cutoff, colour, 1, **look))
    rolled, heights = result.jumps.on_roll.to_numpy(), moves[steps.jump].to_numpy()
    for name, which, symbol in (
        ("Jumps", ~rolled, "circle"),
        ("On a roll", rolled, "diamond-open"),
    ):
        traces.append(_jump_markers(result, name, which, heights, theme.JUMP, symbol))
    y = axis("Move ÷ √price") if papers else axis("Of the price", tickformat="+.0%")
    return figure(traces, result.chance_sentence, time_axis(result.series.index), y)


@chart(
    "sizes",
    "Jump sizes",
    "The bars count the jumps by size. The paper takes sizes to be exponential. The solid line "
    "allows for the small jumps that the threshold hides.",
)
def sizes(result: Analysis) -> Figure:
    jumps = result.detection
    if jumps.delta is None:
        raise InputError(NO_JUMPS)
    bins = diagnostics.size_histogram(result)
    traces = [
        bars(
            "Jumps",
            bins.index,
            bins.jumps,
            theme.faint(theme.JUMP, 0.55),
            width=bins.index[0] * 1.84,
        ),
        line(
            "Exponential",
            bins.index,
            bins.exponential,
            line={"dash": "dash"},
        ),
        line(
            "Exponential above the threshold",
            bins.index,
            bins.above_threshold,
            theme.ACCENT,
            2,
            mode="lines+markers",
        ),
    ]
    largest = result.jumps["size"].abs().max()
    takeaway = (
        f"The mean jump is {jumps.mean_size:,.2f} {result.unit}, and the largest {largest:,.2f}."
    )
    if test := result.size_test:
        takeaway += (
            " An exponential distribution "
            f"{'does not fit' if test.p_value <= SIGNIFICANCE else 'is consistent with'} these "
            f"sizes ({p_phrase(test.p_value)})."
        )
    return figure(traces, takeaway, axis(f"Size, {result.unit}"), axis("Jumps"))


@chart(
    "before-after",
    "The curves before and after",
    "If the bars moved, the market did. If only the curve moved, a roll reshaped it, and the jump "
    "is not real.",
)
def before_after(result: Analysis, jump: pd.Series) -> Figure:
    curves, today = result.curves, jump["date"]
    traces = []
    for date, colour in (
        (diagnostics.previous_date(result, today), theme.NEUTRAL),
        (today, theme.JUMP),
    ):
        label = date_text(date)
        traces.append(
            delivery_bars(
                f"Quotes, {label}",
                curves.contracts(date),
                theme.faint(colour, 0.4),
                showlegend=False,
            )
        )
        traces.append(daily_curve(curves.on(date), label, colour, width=2))
    covered = curves.on(today).index
    window = iso(
        [covered[0], min(covered[-1], today + pd.Timedelta(days=max(2 * result.maturity, 550)))]
    )
    takeaway = (
        f"On {date_text(today)} the price moved by {jump['size']:+,.2f} {result.unit}, "
        f"{'on a roll' if jump['on_roll'] else 'with no change in the list of contracts'}."
    )
    x = DATE_AXIS | axis("Delivery date", range=window)
    return figure(
        traces, takeaway, x, axis(result.unit), shapes=[maturity_rule(today, result.maturity)]
    )
