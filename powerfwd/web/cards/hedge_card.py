"""The Scenarios page's card for hedges."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any
from urllib.parse import urlencode

import dash_mantine_components as dmc
import numpy as np
from dash import html

from powerfwd.errors import InputError
from powerfwd.figures import risk_tables
from powerfwd.market.contracts.vendors import market_label
from powerfwd.market.market import Market
from powerfwd.market.periods import period_name
from powerfwd.market.products import rolling_product
from powerfwd.market.units import Unit
from powerfwd.risk.book import Book, escaped
from powerfwd.risk.forecast import Forecast
from powerfwd.risk.hedge import run_hedge
from powerfwd.risk.positions import split_positions, typed_trades
from powerfwd.web import controls, parts
from powerfwd.web.controls import Controls
from powerfwd.web.scenario_query import study
from powerfwd.web.view import View

_OFFERED = [
    rolling_product(kind, place)
    for kind, depth in zip("WMQSY", (2, 6, 8, 4, 4), strict=True)
    for place in range(1, depth + 1)
]
_MOST_MARKETS = 12


def picker() -> Any:
    look: dict[str, Any] = {"placeholder": "Hedge with…", "searchable": True, "size": "xs", "mt": 6}
    choice = dmc.MultiSelect(
        id="scenario-hedge-with", data=[], **look, **parts.attributes(aria_label="Hedge with")
    )
    return controls.bound(choice, "hedge-with")


def _picked(view: View) -> list[str]:
    return [period for period, _ in split_positions(view.param("hedge-with") or "")]


def state(view: View) -> Controls:
    """It offers the contracts that are quoted that day, in the markets that share the position's
    currency.
    """
    position, every = study(view).position, view.source[0].market_data
    held, currency = (
        [source.market for source in position.markets.sources],
        position.markets.units[0].currency,
    )
    others = [
        m
        for m in every
        if m.name not in position.markets.names and Unit.of(m.unit).currency == currency
    ]
    offered = {
        escaped(name): label
        for market in [*held, *others[:_MOST_MARKETS]]
        for name, label in _quoted(market, position.day, named=len(every) > 1)
    }
    picked = {escaped(name): offered.get(escaped(name), name) for name in _picked(view)}
    return {
        "scenario-hedge-with": {"data": controls.choices(offered | picked), "value": list(picked)}
    }


def _quoted(market: Market, day: int, named: bool) -> Iterator[tuple[str, str]]:
    today = market.rows.where(np.arange(*np.searchsorted(market.rows.trade, [day, day + 1])))
    contracts = set(map(period_name, today.start, today.end))
    for product in _OFFERED:
        if (
            contract := period_name(*(int(edge[0]) for edge in product.periods(np.array([day]))))
        ) in contracts:
            name, label = product.name, f"{contract} ({product.name})"
            yield (
                (f"{name}@{market.name}", f"{label}, {market_label(market.name)}")
                if named
                else (name, label)
            )


def advice(view: View, before: Forecast) -> list[Any]:
    if not (picked := _picked(view)):
        return []
    problem = study(view).hedging(typed_trades((name, 0) for name in dict.fromkeys(picked)))
    if (
        solved := view.job(run_hedge, *problem.arguments, long=problem.study.setup.is_long)
    ) is None:
        raise InputError("Working out the hedge…")
    hedge = problem.answer(before, *solved)
    shown = [
        parts.sentence(hedge.advice, "story"),
        *(parts.sentence(text, "warning") for text in hedge.warnings),
    ]
    if not hedge.helps:
        return shown
    added = [
        replace(trade, megawatts=float(f"{trade.megawatts:.4g}"))
        for trade in hedge.trades
        if trade.megawatts
    ]
    typed = Book((*(trade for trade in problem.book.trades if trade.row is None), *added))
    query = urlencode({"positions": str(typed), "hedge-with": ""})
    add = parts.button("Add to the position", "set", "button primary", query=query)
    return [*shown, *parts.table(risk_tables.hedged(hedge)), html.Div(add, className="story")]
