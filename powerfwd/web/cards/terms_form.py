"""The Data page's card for each market's unit, currency, load and calendar."""

from dataclasses import replace
from typing import Any

import dash_mantine_components as dmc
from dash import html

from powerfwd._core.options import choice_rule
from powerfwd.errors import InputError
from powerfwd.figures.tables import TextTable
from powerfwd.market.calendars import USUAL_PEAK, holidays_text, peak_hours_text
from powerfwd.market.contracts.vendors import market_label
from powerfwd.market.contracts.words import CURRENCIES
from powerfwd.market.load import LOAD_NAMES, Load
from powerfwd.market.market import Market
from powerfwd.market.terms import PEAK_HOURS
from powerfwd.market.units import AMOUNTS_IN_A_MWH, HUNDREDTHS, Unit
from powerfwd.web import parts
from powerfwd.web.controls import choices
from powerfwd.web.storage.library import DEMO, OPENED
from powerfwd.web.view import View

_SHOWN = 40
_MONEY = {code: code for code in ("EUR", "GBP", "USD", *sorted(CURRENCIES))} | {
    code: f"{name.capitalize()} ({code})" for code, (name, _) in HUNDREDTHS.items()
}


def _row(market: Market) -> list[str]:
    unit = Unit.of(market.unit)
    load = market.stated_load or "base"
    why = "as you set it" if market.load else "by its name" if market.stated_load else "assumed"
    hourly = f"{unit.in_a_mwh:,.4g} {unit.amount or 'MWh'}" + (
        "" if unit.is_energy else ", assumed"
    )
    return [
        market_label(market.name) or "Unnamed",
        unit.money_name if unit.money else "Not stated",
        hourly,
        f"{load}, {why}",
        Load(load, None, market.peak_hours, market.holidays).peak_in_words
        if load != "base"
        else market.holidays or "",
    ]


def card(view: View) -> Any:
    if view.data == DEMO or not view.has("source"):
        return None
    markets = view.source[0].market_data
    note = f"The first {_SHOWN} of {len(markets):,} markets." if len(markets) > _SHOWN else ""
    columns = (
        "Market",
        "Prices are in",
        "1 MW delivers each hour",
        "Load",
        "Peak hours and holidays",
    )
    table = TextTable(columns, [_row(market) for market in markets[:_SHOWN]], note, (0, 1, 2, 3, 4))
    hint = "These turn prices into money. No price is converted when you change them."
    if view.data == OPENED:
        hint += " A change lasts until the server stops; the command above repeats it."
    form = (
        _form(view.data, view.quotes.only_market, len(markets))
        if view.quotes.markets[0] in view.source[0].markets
        else None
    )
    return parts.card("Unit, load and calendar", hint, *parts.table(table), form)


def _form(data: str, market: Market, markets: int) -> Any:
    unit = Unit.of(market.unit)

    def select(name: str, label: str, labels: dict[str, str], value: str) -> Any:
        data = choices(labels | ({value: labels.get(value, value)} if value else {}))
        return dmc.Select(
            id={"term": name},
            label=label,
            data=data,
            value=value or None,
            placeholder="Choose",
            size="xs",
        )

    def box(name: str, label: str, value: str | None, hint: str) -> Any:
        return dmc.TextInput(
            id={"term": name}, label=label, value=value or "", placeholder=hint, size="xs"
        )

    def save(label: str, scope: str, look: str) -> Any:
        return html.Button(
            label,
            id={"terms": scope, "data": data, "market": market.name},
            className=f"button {look}",
        )

    return html.Div(
        [
            select("money", "Currency", _MONEY, unit.money),
            select(
                "amount",
                "A price is for one",
                {name: name for name in AMOUNTS_IN_A_MWH},
                unit.amount or "MWh",
            ),
            select(
                "load",
                "Load",
                {name: name.capitalize() for name in LOAD_NAMES},
                market.stated_load or "base",
            ),
            box("peak_hours", "Peak hours", market.peak_hours, USUAL_PEAK),
            box("holidays", "Holidays of the country", market.holidays, "None; or PL, DE-BY…"),
            save(
                f"Set for {market_label(market.name)[:40] or 'the unnamed market'}"
                if markets > 1
                else "Set",
                "one",
                "primary",
            ),
            *([save("Use this unit for every market", "all", "outlined")] if markets > 1 else []),
            *(
                [html.P("To set another market, choose it at the top.", className="hint")]
                if markets > 1
                else []
            ),
        ],
        className="form",
    )


def chosen_terms(
    money: str | None,
    amount: str | None,
    load: str | None,
    peak_hours: str | None,
    holidays: str | None,
) -> dict[str, str]:
    """An empty box of the calendar stands for the usual."""
    if not (money or load):
        raise InputError("Choose a currency or a load first.")
    unit = {"unit": Unit(str(money)[:20], str(amount or "MWh")[:20]).label} if money else {}
    calendar = {
        "peak_hours": peak_hours
        and replace(PEAK_HOURS, parse=peak_hours_text).check("Peak hours", peak_hours),
        "holidays": holidays and holidays_text(holidays),
    }
    return (
        unit
        | {name: value or "" for name, value in calendar.items()}
        | ({"load": choice_rule(LOAD_NAMES).check("load", load)} if load else {})
    )
