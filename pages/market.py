"""What an analyst asks each morning: the curve and its changes, any contract's history, and how
contracts move.
"""

import contextlib
from dataclasses import replace
from typing import Any

import dash
import dash_mantine_components as dmc
import pandas as pd
from dash import html

from powerfwd._core.days import date_text
from powerfwd._core.options import Rule, parse_date
from powerfwd.errors import InputError
from powerfwd.figures import market, tables
from powerfwd.market.periods import KIND_CODES, kind_of
from powerfwd.market.products import parse_product
from powerfwd.results.curves import Curves
from powerfwd.settings import Stage
from powerfwd.web import controls, parts
from powerfwd.web.controls import Controls
from powerfwd.web.live import LivePage
from powerfwd.web.query import once
from powerfwd.web.view import View

dash.register_page(__name__, path="/market", name="Market", title="Market · powerfwd")
page = LivePage("market")
DATES = Rule(
    lambda text: [parse_date(part.strip()) for part in text.split(",")[:6]],
    "dates such as 2021-06-30,2022-08-26",
    "",
)
SUGGESTED = [f"{kind}+{place}" for kind in "MQY" for place in (1, 2, 3)]


def overlay(view: View) -> tuple[Any, ...]:
    curves, dates = view.curves_by_date, view.option("against", DATES)
    shown = (
        [view.today, *map(curves.nearest_date, dates)] if dates else curves.with_earlier(view.today)
    )
    return curves.overlay(*shown), view.quotes.unit


def strip(view: View) -> Any:
    curves = view.curves_by_date
    table, note = curves.strip(view.today), f"In {view.quotes.unit}, on {date_text(view.today)}."
    if table.empty:
        raise InputError(
            "This curve covers no whole month, quarter or year. Choose another date for today."
        )
    if not view.as_of and view.today < (last := curves.trade_dates[-1]):
        note += (
            " That is the latest date on which this curve was really quoted; the quotes go on to "
            f"{date_text(last)}."
        )
    return parts.table(tables.strip(table, note))


@once
def contracts(view: View) -> tuple[str, str]:
    """The URL's two periods, or else the first two of the longest kind that is usually quoted."""
    quotes = view.curves_by_date.arrays.quotes
    shares = pd.Series(kind_of(quotes.start, quotes.end)).value_counts(normalize=True)
    kind = next(
        (
            kind
            for kind in ("Y", "S", "Q", "M", "W")
            if shares.get(KIND_CODES.index(kind), 0) > 0.05
        ),
        "D",
    )
    first = view.param("contract") or f"{kind}+1"
    return first, view.param("minus") or (first if other_market(view) else f"{kind}+2")


def other_market(view: View) -> str | None:
    name = view.param("minus-market")
    return None if name in (None, view.quotes.markets[0]) else name


def other_curves(view: View) -> Curves:
    if not (name := other_market(view)):
        return view.curves
    return view.on_every_date(
        Curves(view.source[0], replace(view.settings(Stage.CURVES), market=name))
    )


def label(curves: Curves, period: str, view: View) -> str:
    name = parse_product(period).name
    return f"{curves.quotes.markets[0]} {name}" if other_market(view) else name


def histories(view: View) -> tuple[Any, ...]:
    first, second = contracts(view)
    found = {label(view.curves, first, view): view.curves.history(first)}
    with contextlib.suppress(InputError):  # the spread's panel says what is wrong with the second
        if (other := other_curves(view)).quotes.unit == view.quotes.unit:
            found[label(other, second, view)] = other.history(second)
    return found, view.quotes.unit, view.today


def spread(view: View) -> tuple[Any, ...]:
    (first, second), other = contracts(view), other_curves(view)
    name = f"{label(view.curves, first, view)} − {label(other, second, view)}"
    return view.curves.spread(first, second, other).rename(name), view.quotes.unit, view.today


def form_state(view: View) -> Controls:
    """The boxes show the URL's values even where there are no curves to suggest others from."""
    first, second, suggested = "", "", SUGGESTED
    with contextlib.suppress(InputError):
        first, second = contracts(view)
        quoted = view.curves_by_date.contracts(view.today).contract
        suggested = list(dict.fromkeys([*SUGGESTED, *quoted]))
    return {
        "market-against": {"value": view.param("against") or ""},
        "market-contract": {
            "data": suggested,
            "value": view.param("contract") or "",
            "placeholder": first,
        },
        "market-minus": {
            "data": suggested,
            "value": view.param("minus") or "",
            "placeholder": second,
        },
        "market-other": {
            "data": controls.market_choices(view),
            "value": other_market(view) or view.quotes.markets[0],
        },
    }


def period_box(key: str, param: str, title: str) -> Any:
    return controls.bound(dmc.Autocomplete(id=key, label=title, size="xs"), param, pause=600)


against = dmc.TextInput(
    id="market-against",
    size="xs",
    debounce=True,
    label="Against other dates",
    className="broad",
    placeholder="A day, a week and a month before",
)
dates_form = html.Div(controls.bound(against, "against"), className="form")
periods_form = html.Div(
    [
        period_box("market-contract", "contract", "Contract or period"),
        period_box("market-minus", "minus", "Minus"),
        controls.field(
            "Of the market",
            controls.select("market-other", "minus-market", "Of the market", searchable=True),
            className="market",
        ),
        html.Span(
            "Fixed, as Cal-25 or 2026-01-05 to 2026-02-15, or rolling, as Q+1", className="hint"
        ),
    ],
    className="card form",
)
PERIODS = ["contract", "minus", "minus-market"]

layout = page.finish(
    parts.row(
        page.chart(
            market.overlay,
            overlay,
            "w8 tall",
            extra=dates_form,
            zoom_ends_with=["as-of", "on", "against"],
        ),
        parts.card(
            "Months, quarters and years",
            None,
            page.text("market-strip", strip, className="fill"),
            className="w4",
        ),
    ),
    periods_form,
    parts.row(
        page.chart(market.history, histories, "w7", zoom_ends_with=PERIODS),
        page.chart(market.spread, spread, "w5", zoom_ends_with=PERIODS),
    ),
    parts.row(
        page.chart(market.volatility, lambda v: (v.curves.volatility(),), "w4 taller"),
        page.chart(market.correlation, lambda v: (v.curves.correlation(),), "w4 taller"),
        page.chart(market.components, lambda v: (v.curves.components(),), "w4 taller"),
    ),
    controls=form_state,
)
