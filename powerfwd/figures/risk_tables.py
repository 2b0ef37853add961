"""Forecasts and backtests as tables of text."""

import pandas as pd

from powerfwd.days import date_text
from powerfwd.errors import InputError
from powerfwd.figures.tables import TextTable
from powerfwd.risk.backtest import ALL, Backtest
from powerfwd.risk.forecast import TOTAL, Forecast
from powerfwd.risk.options import FORECAST_MODELS
from powerfwd.risk.walk import MODEL_LABELS
from powerfwd.text import p_text

_MEASURES = {"var_95": "VaR 95%", "es_95": "ES 95%", "var_99": "VaR 99%", "es_99": "ES 99%"}
_MEANING = (
    "Value at risk (VaR) is the loss passed on 5% or 1% of paths, and expected shortfall (ES) the mean loss there."
)


def _cell(value: float, style: str) -> str:
    return "–" if pd.isna(value) else format(value, style)


def legs(forecast: Forecast) -> TextTable:
    rows = [
        [
            "Position" if name == TOTAL else leg.contract,
            *("" if name == TOTAL else _cell(leg[key], style) for key, style in (("mw", ",g"), ("price", ",.2f"))),
            *(_cell(leg[key], "z,.0f") for key in ("mwh", *_MEASURES)),
            _cell(leg.share, "z.0%"),
        ]
        for name, leg in forecast.risk.iterrows()
    ]
    note = (
        f"Simulated losses in {forecast._currency} by {date_text(forecast.dates[-1])}. {_MEANING} A leg's figures are "
        "its own, and its share is of the position's ES at 95%."
    )
    return TextTable(("Leg", "MW", "Price", "MWh", *_MEASURES.values(), "Share"), rows, note)


def by_model(forecasts: list[Forecast]) -> TextTable:
    rows = [[FORECAST_MODELS[f.model], *(_cell(f.risk[key][TOTAL], "z,.0f") for key in _MEASURES)] for f in forecasts]
    note = f"Simulated losses in {forecasts[0]._currency} by {date_text(forecasts[0].dates[-1])}. {_MEANING}"
    return TextTable(("Model", *_MEASURES.values()), rows, note)


def options(forecasts: list[Forecast]) -> TextTable:
    priced = [forecast for forecast in forecasts if len(forecast.options)]
    if not priced:
        raise InputError(forecasts[0].notes[-1])
    first, rows = priced[0], []
    for strike in first.options.index:
        kind = "put" if strike < first.risk.price[first._main] * (1 - 1e-9) else "call"
        rows.append([f"{kind.title()} {strike:,.2f}"])
        for option in (forecast.options.loc[strike] for forecast in priced):
            rows[-1] += [f"{max(option[kind], 0):,.3f} ± {option.error:.3f}", _cell(option.volatility, ".1%")]
    note = (
        f"On {first.risk.contract[first._main]}, in {first.unit}, expiring on {date_text(first.dates[-1])}, with the "
        "Monte Carlo error."
    )
    return TextTable(("Option", *(text for f in priced for text in (FORECAST_MODELS[f.model], "Vol"))), rows, note)


def scores(backtest: Backtest, product: str) -> TextTable:
    table = backtest.scores
    rows = [
        [
            MODEL_LABELS[model] if name == ALL else f"{MODEL_LABELS[model]}, {name}",
            _cell(row.loss_over_ewma, ".2f"),
            f"{row.q01:.1f}%",
            f"{row.q99:.1f}%",
            *("" if name == ALL else p_text(row[key]) for key in ("kupiec_p", "christoffersen_p")),
        ]
        for name in (ALL, product)
        for model, row in ((model, table.loc[model, name]) for model in MODEL_LABELS if (model, name) in table.index)
    ]
    note = (
        "The first rows pool all products. A lower pinball loss is better, and each 99% level should be passed 1% of "
        "the time. A p under 0.05 says that breaches were too many or too few (Kupiec), or came in runs "
        "(Christoffersen)."
    )
    return TextTable(("Model", "Loss ÷ EWMA", "Down", "Up", "Kupiec p", "Runs p"), rows, note)
