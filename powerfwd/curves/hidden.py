"""How well the curves price contracts that they never saw, beside two things that a desk does in a spreadsheet.

For each quarter, every shorter contract that delivers in it or later is hidden from the whole history, and the curve
prices its months on every tenth trade date of the quarter before. The quarters of each year are scored likewise.
"""

from dataclasses import replace

import numpy as np
import pandas as pd

from powerfwd.curves.curve_range import CurveRange
from powerfwd.days import month_of, month_start
from powerfwd.errors import InputError
from powerfwd.market.periods import KIND_CODES, MONTHS_IN, kind_of
from powerfwd.market.quote_rows import QuoteRows
from powerfwd.settings import Settings

TESTS = {"months in a quarter": ("M", "Q"), "quarters in a year": ("Q", "Y")}
WARM_UP_YEARS = 3
_EVERY = 10


def score_hidden(rows: QuoteRows, settings: Settings, warm_up_years: float = WARM_UP_YEARS) -> pd.DataFrame:
    """Mean absolute errors in % of the quote, with a row for each test that the quotes allow."""
    rows = rows.where((rows.start > rows.trade) & (rows.price > 0))
    settings = replace(settings, start=None, end=None)
    scores = {}
    for name, (child, parent) in TESTS.items():
        cases = _cases(rows, settings, child, parent, warm_up_years) if len(rows) else pd.DataFrame()
        if len(cases):
            errors = cases[["curve", "flat_parent", "past_ratios"]].div(cases.price, axis=0).sub(1).abs()
            scores[name] = {**(100 * errors.mean()), "cases": len(cases)}
    if not scores:
        raise InputError(
            f"Scoring takes over {warm_up_years:g} years of history, with all three months of a quarter or all four "
            "quarters of a year quoted beside it. These quotes have none."
        )
    return pd.DataFrame.from_dict(scores, orient="index").rename_axis("hidden")


def _families(rows: QuoteRows, child: str, parent: str) -> pd.DataFrame:
    """The quotes of the children of each parent, on the dates when it and all of them are quoted."""
    months, kinds = MONTHS_IN[parent], kind_of(rows.start, rows.end)
    quotes = pd.DataFrame({name: getattr(rows, name) for name in ("trade", "start", "end", "price")})
    quotes["month"] = month_of(rows.start)
    children = quotes[kinds == KIND_CODES.index(child)].assign(parent=lambda found: found.month // months * months)
    parents = quotes.loc[kinds == KIND_CODES.index(parent), ["trade", "month", "price"]]
    pairs = children.merge(parents.rename(columns={"month": "parent", "price": "flat_parent"}))
    return pairs[pairs.groupby(["trade", "parent"]).price.transform("size") == months // MONTHS_IN[child]]


def _cases(rows: QuoteRows, settings: Settings, child: str, parent: str, warm_up_years: float) -> pd.DataFrame:
    pairs, tables = _families(rows, child, parent), []
    shorter = rows.end - rows.start < 28 * MONTHS_IN[parent]
    for month, family in pairs.groupby("parent"):
        since, opens = month_start(np.array([month - MONTHS_IN[parent], month]))
        family = family[family.trade.isin(family.trade[family.trade >= since].unique()[::_EVERY])]
        if family.empty or opens < rows.trade[0] + 365.25 * warm_up_years:
            continue
        try:
            curves = CurveRange(rows.where((rows.trade < opens) & ~(shorter & (rows.end > opens))), settings)
        except InputError:  # the chosen kinds of contract were all hidden
            continue
        family = family[family.trade.isin(curves.days)]
        trade, start, end = (family[name].to_numpy() for name in ("trade", "start", "end"))
        past = family.flat_parent * _past_ratios(pairs[pairs.parent < month], family)
        tables.append(
            family.assign(curve=curves.period_prices(curves.days.searchsorted(trade), start, end), past_ratios=past)
        )
    return pd.concat(tables).dropna() if tables else pd.DataFrame()


def _past_ratios(earlier: pd.DataFrame, family: pd.DataFrame) -> list[float]:
    """For each child, the mean ratio to their parents of those in the same place in the year, as known that day."""
    ratio, place, trade = (earlier.price / earlier.flat_parent).to_numpy(), earlier.month.to_numpy() % 12, earlier.trade
    known = (
        ratio[(place == month % 12) & (trade.to_numpy() <= day)]
        for month, day in zip(family.month, family.trade, strict=True)
    )
    return [float(ratios.mean()) if len(ratios) else 1.0 for ratios in known]
