"""The Data page's card for each market's unit, currency and load."""

from typing import Any

import dash_mantine_components as dmc
from dash import html

from powerfwd.errors import InputError
from powerfwd.figures.tables import TextTable
from powerfwd.market.load import LOAD_NAMES
from powerfwd.market.quotes import Market
from powerfwd.market.units import AMOUNTS_IN_A_MWH, HUNDREDTHS, Unit
from powerfwd.market.vendors import market_label
from powerfwd.market.words import CURRENCIES
from powerfwd.options import choice_rule
from powerfwd.web import parts
from powerfwd.web.controls import choices
from powerfwd.web.library import DEMO, OPENED
from powerfwd.web.view import View

_SHOWN = 40
_MONEY = {code: code for code in ("EUR", "GBP", "USD", *sorted(CURRENCIES))} | {
    code: f"{name.capitalize()} ({code})" for code, (name, _) in HUNDREDTHS.items()
}


def _row(market: Market) -> list[str]:
    unit = Unit.of(market.unit)
    load = market.stated_load or "base"
    why = "as you set it" if market.load else "by its name" if market.stated_load else "assumed"
    hourly = f"{unit.in_a_mwh:,.4g} {unit.amount or 'MWh'}" + ("" if unit.is_energy else ", assumed")
    return [
        market_label(market.name) or "Unnamed",
        unit.money_name if unit.money else "Not stated",
        hourly,
        f"{load}, {why}",
    ]


def card(view: View) -> Any:
    if view.data == DEMO or not view.has("source"):
        return None
    markets = view.source[0]._markets
    note = f"The first {_SHOWN} of {len(markets):,} markets." if len(markets) > _SHOWN else ""
    columns = ("Market", "Prices are in", "1 MW delivers each hour", "Load")
    table = TextTable(columns, [_row(market) for market in markets[:_SHOWN]], note, (0, 1, 2, 3))
    hint = "These turn prices into money. No price is converted when you change them."
    if view.data == OPENED:
        hint += " A change lasts until the server stops; the command above repeats it."
    form = (
        _form(view.data, view.quotes._market, len(markets))
        if view.quotes.markets[0] in view.source[0].markets
        else None
    )
    return parts.card("Unit, currency and load", hint, *parts.table(table), form)


def _form(data: str, market: Market, markets: int) -> Any:
    unit = Unit.of(market.unit)

    def select(name: str, label: str, labels: dict[str, str], value: str) -> Any:
        data = choices(labels | ({value: labels.get(value, value)} if value else {}))
        return dmc.Select(
            id={"term": name}, label=label, data=data, value=value or None, placeholder="Choose", size="xs"
        )

    def save(label: str, scope: str, look: str) -> Any:
        return html.Button(label, id={"terms": scope, "data": data, "market": market.name}, className=f"button {look}")

    return html.Div(
        [
            select("money", "Currency", _MONEY, unit.money),
            select("amount", "A price is for one", {name: name for name in AMOUNTS_IN_A_MWH}, unit.amount or "MWh"),
            select("load", "Load", {name: name.capitalize() for name in LOAD_NAMES}, market.stated_load or "base"),
            save(
                f"Set for {market_label(market.name)[:40] or 'the unnamed market'}" if markets > 1 else "Set",
                "one",
                "primary",
            ),
            *([save("Use this unit for every market", "all", "outlined")] if markets > 1 else []),
            *([html.P("To set another market, choose it at the top.", className="hint")] if markets > 1 else []),
        ],
        className="form",
    )


def chosen_terms(money: str | None, amount: str | None, load: str | None) -> dict[str, str]:
    if not (money or load):
        raise InputError("Choose a currency or a load first.")
    unit = {"unit": Unit(str(money)[:20], str(amount or "MWh")[:20]).label} if money else {}
    return unit | ({"load": choice_rule(LOAD_NAMES).check("load", load)} if load else {})
