"""Charts of forecasts, and of how such forecasts have fared."""

from collections.abc import Mapping
from functools import partial

import numpy as np
import pandas as pd

from powerfwd._core.days import date_text
from powerfwd._core.spacing import Spacing
from powerfwd._core.text import count
from powerfwd.errors import InputError
from powerfwd.figures import theme
from powerfwd.figures.chart import (
    DATE_AXIS,
    ONLY_FOR_HOVER,
    Chart,
    Figure,
    Trace,
    axis,
    band,
    bars,
    chart,
    dated_line,
    figure,
    line,
    markers,
    rule,
    time_axis,
)
from powerfwd.intensity.models import MODELS
from powerfwd.risk.backtest import Backtest
from powerfwd.risk.forecast import Forecast
from powerfwd.risk.holding import TOTAL
from powerfwd.risk.options import FORECAST_MODELS
from powerfwd.risk.paper_factor import CHANCE_STEPS
from powerfwd.risk.position import Position

_BANDS = "Bands hold 50%, 90% and 98% of the simulated paths."


def _colour(model: str) -> str:
    return theme.model_colour(model) if model in MODELS else theme.ACCENT


def _bands(quantiles: pd.DataFrame, model: str) -> list[Trace]:
    dates, colour = quantiles.index, _colour(model)
    traces = [
        band(
            f"Middle {share}%",
            dates,
            quantiles.iloc[:, i],
            quantiles.iloc[:, -1 - i],
            colour,
            0.18,
            showlegend=False,
        )
        for i, share in enumerate((98, 90, 50))
    ]
    edges = [
        line(
            f"{level[1:].lstrip('0')}% quantile",
            dates,
            quantiles[level],
            colour,
            0.6,
            showlegend=False,
            meta=ONLY_FOR_HOVER,
        )
        for level in ("q01", "q99")
    ]
    return [*traces, *edges, line("Median", dates, quantiles.q50, colour, 2.2, showlegend=False)]


@chart("profit", "Profit and loss of the position", _BANDS)
def profit(forecast: Forecast) -> Figure:
    last, money = forecast.pnl.iloc[-1], forecast.currency
    takeaway = (
        f"By {date_text(forecast.dates[-1])}, 98% of simulated paths end between {last.q01:+z,.0f} "
        f"and {last.q99:+z,.0f} {money}."
    )
    # Short labels write a half as 500m, which a trader reads as millions.
    ticks = "~s" if last.abs().max() >= 1000 else "~g"
    return figure(
        _bands(forecast.pnl, forecast.model), takeaway, DATE_AXIS, axis(money, tickformat=ticks)
    )


@chart("leg", "Price of one leg", _BANDS)
def leg_fan(forecast: Forecast, leg: str | None = None) -> Figure:
    leg = leg or forecast.main_leg
    quantiles, unit = forecast.quantiles.loc[leg], forecast.risk.unit[leg]
    traces = _bands(quantiles, forecast.model)
    if leg == forecast.main_leg:
        traces += [
            line(
                f"Simulated path {i + 1}",
                path.index,
                path,
                None,
                0.8,
                opacity=0.45,
                showlegend=False,
            )
            for i, (_, path) in enumerate(forecast.sample_paths.items())
        ]
    takeaway = (
        f"90% of simulated paths of {forecast.risk.contract[leg]} end between "
        f"{quantiles.q05.iloc[-1]:,.1f} and {quantiles.q95.iloc[-1]:,.1f} {unit}, from "
        f"{forecast.risk.price[leg]:,.1f} today."
    )
    return figure(traces, takeaway, DATE_AXIS, axis(unit))


def _paper_fan(place: int, forecasts: list[Forecast | str]) -> Figure:
    if isinstance(forecast := forecasts[place], str):
        raise InputError(forecast)
    # One scale for all the fans, or they could not be compared.
    ends = np.concatenate(
        [
            np.r_[f.quantiles.loc[f.main_leg].to_numpy().ravel(), f.sample_paths.to_numpy().ravel()]
            for f in answered(forecasts)
        ]
    )
    drawn, margin = leg_fan.build(forecast), 0.06 * np.ptp(ends)
    drawn["layout"]["yaxis"]["range"] = [float(ends.min() - margin), float(ends.max() + margin)]
    return drawn


def answered(forecasts: list[Forecast | str]) -> list[Forecast]:
    if not (found := [forecast for forecast in forecasts if isinstance(forecast, Forecast)]):
        raise InputError(str(forecasts[0]))
    return found


FANS = [
    Chart(
        f"fan-{name}",
        f"{MODELS[name].label} scenarios",
        _BANDS,
        partial(_paper_fan, place),
        theme.model_colour(name),
    )
    for place, name in enumerate(("poisson", "cbi", "hawkes"))
]


@chart(
    "chances",
    "Chance of a jump",
    "The bars show the chance from today. The dashes show it at a typical time.",
)
def chances(by_model: Mapping[str, list[tuple[float, float]]], spacing: Spacing) -> Figure:
    horizons = [f"Next {count(steps, spacing.unit)}" for steps in CHANCE_STEPS]
    traces = []
    for index, (name, pairs) in enumerate(by_model.items()):
        today, usual = np.array(pairs).T
        traces.append(
            bars(
                MODELS[name].label,
                horizons,
                today,
                _colour(name),
                offsetgroup=name,
                yhoverformat=".1%",
            )
        )
        look = {"offsetgroup": name, "showlegend": index == 0, "yhoverformat": ".1%"}
        label = "Long-run level" if index == 0 else f"{MODELS[name].label}, long run"
        traces.append(
            markers(label, horizons, usual, None, "line-ew-open", 22, legendrank=2000, **look)
        )
    takeaway = (
        f"Under {MODELS[name].label} the chance of a jump within {spacing.span(CHANCE_STEPS[1])} "
        f"is {today[1]:.0%}, against {usual[1]:.0%} at its long-run intensity."
    )
    gaps = {"scattermode": "group", "bargap": 0.25, "scattergap": 0.25}
    return figure(traces, takeaway, {"type": "category"}, axis("Chance", tickformat=".0%"), **gaps)


@chart(
    "smile",
    "Implied volatility",
    "The volatility that gives each option's price in Black's formula. A higher one means a "
    "dearer option.",
)
def smile(forecasts: list[Forecast]) -> Figure:
    priced = [forecast for forecast in forecasts if len(forecast.options)]
    if not priced:
        raise InputError(forecasts[0].notes[-1])
    look = {"mode": "lines+markers", "yhoverformat": ".1%", "xhoverformat": ",.2f"}
    traces = [
        line(
            FORECAST_MODELS[f.model],
            f.options.index,
            f.options.volatility,
            _colour(f.model),
            2,
            **look,
        )
        for f in priced
    ]
    first = priced[0]
    x, y = axis(f"Strike, {first.unit}"), axis("Annual volatility", tickformat=".1~%")
    costs = ", ".join(
        f"{f.options.call.iloc[-3]:,.2f} ({FORECAST_MODELS[f.model]})" for f in priced
    )
    takeaway = (
        f"A call on {first.risk.contract[first.main_leg]} struck at {first.options.index[-3]:,.2f} "
        f"costs {costs}."
    )
    return figure(
        traces, takeaway, x, y, shapes=[rule(float(first.risk.price[first.main_leg]), "today")]
    )


@chart(
    "record",
    "Past forecasts against what followed",
    "Each forecast used only the quotes up to its date. With a correct model, one move in 100 "
    "falls outside each edge.",
)
def record(backtest: Backtest, product: str) -> Figure:
    rows = backtest.relative_moves(product)
    if rows.empty:
        raise InputError(f"{product} has no forecasts.")
    whole = product == TOTAL
    passed, percent = rows[rows.breach], {"yhoverformat": "+.2%"}
    traces = [
        dated_line("Change", rows.change, theme.NEUTRAL, 0.7, **percent),
        dated_line("99% levels", rows.q99, theme.ACCENT, 1.2, **percent),
        dated_line("Lower 99% level", rows.q01, theme.ACCENT, 1.2, showlegend=False, **percent),
        markers("Passed", passed.index, passed.change, theme.JUMP, size=5, **percent),
    ]
    cases = int(rows.change.count())
    takeaway = (
        f"{'The position' if whole else product} passed a 99% level {count(len(passed), 'time')} "
        f"in {count(cases, 'case')}. A correct model would expect that about "
        f"{count(round(0.02 * cases), 'time')}."
    )
    span = backtest.span
    y = axis(f"Change in {span}{', of gross value' if whole else ''}", tickformat="+.0%")
    return figure(traces, takeaway, time_axis(rows.index), y)


@chart(
    "volumes",
    "Net volume by month",
    "The mean MW held over each delivery month. Below zero is sold.",
)
def volumes(position: Position) -> Figure:
    table, traces = position.volumes, []
    for index, (name, label) in enumerate(
        zip(position.markets.names, position.markets.labels, strict=True)
    ):
        own, colour = table[table.market == name], theme.SERIES[index % len(theme.SERIES)]
        hover = {
            "customdata": own.mwh.round().tolist(),
            "hovertemplate": "%{y:,.2f} MW, %{customdata:,.0f} MWh",
        }
        traces.append(
            bars(
                label or "Net",
                own.month,
                own.mw,
                colour,
                showlegend=len(position.markets) > 1,
                **hover,
            )
        )
    bought, sold = table.mwh.clip(lower=0).sum(), -table.mwh.clip(upper=0).sum()
    sides = [f"{side} {mwh:,.0f} MWh" for side, mwh in (("long", bought), ("short", sold)) if mwh]
    takeaway = f"Month by month, the position is {' and '.join(sides) or 'flat'}."
    x = {"type": "date", "hoverformat": "%b %Y", "tickformat": "%b %Y"}
    if table.month.nunique() < 9:
        x["dtick"] = "M1"
    return figure(traces, takeaway, x, axis("MW"))


@chart("later-curves", "Simulated curves", "Today's curve, and a few that the model makes of it.")
def later_curves(prices: pd.Series, later: pd.DataFrame, steps: int) -> Figure:
    traces = [
        line(f"Simulated {i + 1}", later.index, later[column], theme.ACCENT, 1, showlegend=False)
        for i, column in enumerate(later)
    ]
    traces.append(line("Today", prices.index, prices, None, 2.2))
    return figure(
        traces, f"Simulated curves after {count(steps, 'trading day')}.", DATE_AXIS, axis("Price")
    )
