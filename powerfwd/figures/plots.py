"""What `.plot()` gives for each kind of result: the dashboard's chart, as a Plotly figure with a
title.
"""

from functools import singledispatch
from typing import Any

import pandas as pd
import plotly.graph_objects as go

from powerfwd.dynamics.theory import ForwardModel
from powerfwd.figures import chances, curves, jumps, models, quality, scenarios
from powerfwd.figures.chart import Chart, literal, with_theme
from powerfwd.intensity.hawkes import HawkesFit
from powerfwd.intensity.model_result import ModelResult, Models
from powerfwd.market.quotes import Quotes
from powerfwd.results.analysis import Analysis
from powerfwd.results.chances import Chances
from powerfwd.results.curves import Curves
from powerfwd.results.verdict import Verdict
from powerfwd.risk.backtest import Backtest
from powerfwd.risk.forecast import Forecast


def _titled(chart: Chart, *inputs: Any, simulated: bool = False) -> go.Figure:
    drawn = with_theme(chart.draw(*inputs), "light", simulated)
    layout = drawn["layout"]
    subtitle = "" if layout["meta"].get("message") else literal(layout["meta"]["takeaway"])
    layout["title"] = {"text": chart.title, "subtitle": {"text": subtitle}, "x": 0.01, "y": 0.94}
    layout["margin"] = {"l": 64, "r": 30, "t": 100, "b": 50}
    return go.Figure(drawn)


@singledispatch
def plot(result: object, *choices: Any) -> go.Figure:
    raise TypeError(f"There is no chart of {type(result).__name__}.")


@plot.register
def _(quotes: Quotes, market: str | None) -> go.Figure:
    chosen = quotes.select(market)
    return _titled(quality.nearest, chosen, simulated=chosen.simulated)


@plot.register
def _(result: Curves, date: pd.Timestamp) -> go.Figure:
    return _titled(curves.day, result, date, simulated=result.quotes.simulated)


@plot.register
def _(result: Analysis, name: str) -> go.Figure:
    simulated = result.curves.quotes.simulated
    if name == "qq":
        return _titled(models.qq, result.models, simulated=simulated)
    charts = {"price": jumps.price, "increments": jumps.increments, "sizes": jumps.sizes}
    return _titled(charts.get(name, models.intensities), result, simulated=simulated)


@plot.register
def _(result: Chances, name: str, horizon: int) -> go.Figure:
    return _titled(getattr(chances, name), result, horizon, simulated=result.simulated)


@plot.register
def _(verdict: Verdict) -> go.Figure:
    return _titled(models.verdict_tests, verdict, simulated=verdict.simulated)


@plot.register
def _(fit: HawkesFit) -> go.Figure:
    return _titled(models.hawkes_fit, fit, simulated=fit.window.simulated)


@plot.register
def _(model: ModelResult, test: str | None) -> go.Figure:
    return _titled(models.model_test, model, test, simulated=model.sample.window.simulated)


@plot.register
def _(fitted: Models) -> go.Figure:
    return _titled(
        models.qq, fitted, simulated=any(model.sample.window.simulated for model in fitted.values())
    )


@plot.register
def _(forecast: Forecast, leg: str | None) -> go.Figure:
    if leg:
        return _titled(scenarios.leg_fan, forecast, leg, simulated=forecast.simulated)
    return _titled(scenarios.profit, forecast, simulated=forecast.simulated)


@plot.register
def _(backtest: Backtest, product: str) -> go.Figure:
    return _titled(scenarios.record, backtest, product, simulated=backtest.simulated)


@plot.register
def _(model: ForwardModel, prices: pd.Series, later: pd.DataFrame, steps: int) -> go.Figure:
    return _titled(scenarios.later_curves, prices, later, steps, simulated=True)
