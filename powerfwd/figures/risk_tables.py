"""Forecasts and backtests as tables of text."""

import pandas as pd

from powerfwd._core.days import date_text
from powerfwd._core.text import p_text
from powerfwd.errors import InputError
from powerfwd.figures.tables import TextTable
from powerfwd.market.units import money_text
from powerfwd.risk.backtest import ALL, MODEL_LABELS, Backtest
from powerfwd.risk.forecast import Forecast
from powerfwd.risk.hedge import Hedge
from powerfwd.risk.holding import TOTAL
from powerfwd.risk.options import FORECAST_MODELS
from powerfwd.risk.replays import ESTIMATED
from powerfwd.risk.study import Study

_MEASURES = {"var_95": "VaR 95%", "es_95": "ES 95%", "var_99": "VaR 99%", "es_99": "ES 99%"}
_SUBJECTS = {TOTAL: "the whole position", ALL: "all the contracts together"}
_MEANING = (
    "Value at risk (VaR) is the loss that is exceeded in only 5% or 1% of the simulations. "
    "Expected shortfall (ES) is the average loss in those."
)


def _cell(value: float, style: str) -> str:
    return "–" if pd.isna(value) else format(value, style)


def legs(forecast: Forecast) -> TextTable:
    rows = [
        [
            "Position" if name == TOTAL else leg.contract,
            *(
                "" if name == TOTAL else _cell(leg[key], style)
                for key, style in (("mw", ",g"), ("price", ",.2f"))
            ),
            *(_cell(leg[key], "z,.0f") for key in ("mwh", *_MEASURES)),
            _cell(leg.share, "z.0%"),
        ]
        for name, leg in forecast.risk.iterrows()
    ]
    note = (
        f"Simulated losses in {forecast.currency} by {date_text(forecast.dates[-1])}. {_MEANING} "
        "Each leg's figures are for that leg alone. Share is its part of the whole position's ES "
        "at 95%."
    )
    return TextTable(("Leg", "MW", "Price", "MWh", *_MEASURES.values(), "Share"), rows, note)


def by_model(forecasts: list[Forecast]) -> TextTable:
    rows = [
        [FORECAST_MODELS[f.model], *(_cell(f.risk[key][TOTAL], "z,.0f") for key in _MEASURES)]
        for f in forecasts
    ]
    note = (
        f"Simulated losses in {forecasts[0].currency} by {date_text(forecasts[0].dates[-1])}. "
        f"{_MEANING}"
    )
    return TextTable(("Model", *_MEASURES.values()), rows, note)


def hedged(hedge: Hedge) -> TextTable:
    labels = {"before": "As it is", "after": "With the hedge"}
    rows = [
        [labels[name], *(_cell(row[key], "z,.0f") for key in _MEASURES)]
        for name, row in hedge.risk.iterrows()
    ]
    note = (
        f"Simulated losses in {hedge.forecast.currency} by {date_text(hedge.forecast.dates[-1])}."
    )
    return TextTable(("Position", *_MEASURES.values()), rows, note)


def options(forecasts: list[Forecast]) -> TextTable:
    priced = [forecast for forecast in forecasts if len(forecast.options)]
    if not priced:
        raise InputError(forecasts[0].notes[-1])
    first, rows = priced[0], []
    expiry = first.expiry or first.dates[-1]
    for strike in first.options.index:
        kind = "put" if strike < first.risk.price[first.main_leg] * (1 - 1e-9) else "call"
        rows.append([f"{kind.title()} {strike:,.2f}"])
        for option in (forecast.options.loc[strike] for forecast in priced):
            rows[-1] += [
                f"{max(option[kind], 0):,.3f} ± {option.error:.3f}",
                _cell(option.volatility, ".1%"),
            ]
    note = (
        f"On {first.risk.contract[first.main_leg]}, in {first.unit}, expiring on "
        f"{date_text(expiry)}. The figure after ± is the simulation's margin of error."
    )
    return TextTable(
        ("Option", *(text for f in priced for text in (FORECAST_MODELS[f.model], "Vol"))),
        rows,
        note,
    )


def scores(backtest: Backtest, product: str) -> TextTable:
    table = backtest.scores
    rows = [
        [
            MODEL_LABELS[model],
            _cell(row.loss_over_ewma, ".2f"),
            f"{row.q01:.1f}%",
            f"{row.q99:.1f}%",
            *(
                p_text(None if pd.isna(row[key]) else row[key])
                for key in ("kupiec_p", "christoffersen_p")
            ),
        ]
        for (model, name), row in table.iterrows()
        if name == product
    ]
    note = (
        f"For {_SUBJECTS.get(product, product)}. EWMA and filtered history "
        "are two standard methods. A lower error score is better. The price should fall below its "
        "lower 99% level 1% of the time, and rise above its upper one as often. A p-value under "
        "0.05 says that such breaches were too many or too few, or that they came in runs."
    )
    return TextTable(
        ("Model", "Error ÷ EWMA's", "Below", "Above", "Too many or few (p)", "In runs (p)"),
        rows,
        note,
    )


def episodes(study: Study) -> TextTable:
    opening, replays = study.position.opening, study.replays
    if replays.worst.empty:
        span = study.position.spacing.span(study.options.horizon)
        raise InputError(
            f"No past span of {span} in these quotes gives this position a loss. {replays.note}"
        )
    shown = {
        name: text
        for name, text in zip(opening.names, opening.contracts, strict=True)
        if name in replays.worst
    }
    rows = [
        [
            f"{date_text(row.start)} to {date_text(row.end)}{_marks(row.spike, row.quoted)}",
            *(f"{row[name]:+z.1%}" for name in shown),
            f"{row.pnl:+z,.0f}",
        ]
        for _, row in replays.worst.iterrows()
    ]
    columns = ("Episode", *shown.values(), f"Result, {study.position.markets.currency}")
    return TextTable(columns, rows, replays.note)


def _marks(spike: bool, quoted: bool) -> str:
    marks = [mark for mark, holds in (("spike", spike), ("estimated", not quoted)) if holds]
    return f" ({', '.join(marks)})" if marks else ""


def worst_episode(study: Study) -> str:
    """For a position that has one, as `episodes` tells."""
    worst, currency = study.replays.worst, study.position.markets.currency

    def loss(episode: pd.Series) -> str:
        return money_text(-episode.pnl, currency)

    # A spike may be a misprint, so it leads only where there is nothing else.
    lead = next((row for _, row in worst.iterrows() if not row.spike), worst.iloc[0])
    said = (
        f"If the moves of {date_text(lead.start)} to {date_text(lead.end)} came again, the "
        f"position would lose {loss(lead)}."
    )
    if not lead.quoted:
        said += " Some of those moves are estimated from nearby contracts."
    if (spike := worst.iloc[0]).spike:
        which = "That loss" if lead.spike else f"A larger loss, of {loss(spike)},"
        said += f" {which} rests on one day's prices, which may be a misprint."
    if study.replays.incomplete:
        said += " Many past spans could not be replayed, so a worse one may be missing."
    return said


def replayed(table: pd.DataFrame, currency: str) -> TextTable:
    """From `Study.replay`."""
    rows = [
        ["Position", "", "", f"{leg.pnl:+z,.0f}"]
        if name == TOTAL
        else [
            leg.contract,
            leg.then + _marks(False, leg.quoted),
            f"{leg.change:+z.1%}",
            f"{leg.pnl:+z,.0f}",
        ]
        for name, leg in table.iterrows()
    ]
    return TextTable(
        ("Today's leg", "Its counterpart then", "Move", f"Result, {currency}"),
        rows,
        "" if table.quoted.all() else ESTIMATED,
        text_columns=(0, 1),
    )
