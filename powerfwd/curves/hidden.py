"""How well the curves price contracts that they never saw, beside two things that a desk does in a
spreadsheet.

For each quarter, every shorter contract that delivers in it or later is hidden from the whole
history, and the curve prices its months on every tenth trade date of the quarter before. The
quarters of each year are scored likewise.
"""

from dataclasses import replace

import numpy as np
import pandas as pd

from powerfwd._core.caution import Caution
from powerfwd._core.days import month_of, month_start
from powerfwd.curves.curve_range import CurveRange
from powerfwd.errors import InputError
from powerfwd.market.periods import KIND_CODES, MONTHS_IN, kind_of
from powerfwd.market.quote_rows import QuoteRows
from powerfwd.reading.shape_file import FLAT, listed_shape
from powerfwd.settings import Settings

TESTS = {"months in a quarter": ("M", "Q"), "quarters in a year": ("Q", "Y")}
_WARM_UP_YEARS, _SHORT_WARM_UP_YEARS = (
    3,
    1,
)  # the second for histories that the first would mostly use up
_BASELINES = {"flat_parent": "a flat line", "past_ratios": "the mean of past ratios"}
_EVERY = 10


def score_hidden(rows: QuoteRows, settings: Settings) -> pd.DataFrame:
    """Mean absolute errors in % of the quote, with a row for each test that the quotes allow."""
    rows = rows.where((rows.start > rows.trade) & (rows.price > 0))
    settings = replace(settings, start=None, end=None)
    years = np.ptp(rows.trade) / 365.25 if len(rows) else 0
    warm_up_years, scores = (
        _WARM_UP_YEARS if years > 2 * _WARM_UP_YEARS else _SHORT_WARM_UP_YEARS,
        {},
    )
    for name, (child, parent) in TESTS.items():
        cases = (
            _cases(rows, settings, child, parent, warm_up_years) if len(rows) else pd.DataFrame()
        )
        if len(cases):
            errors = (
                cases[["curve", "flat_parent", "past_ratios"]].div(cases.price, axis=0).sub(1).abs()
            )
            scores[name] = {**(100 * errors.mean()), "cases": len(cases)}
    if not scores:
        raise InputError(
            "Scoring needs about 18 months of quotes, in which a quarter is quoted beside all its "
            "months, or a year beside all its quarters. These quotes have none after their first "
            "year."
        )
    return pd.DataFrame.from_dict(scores, orient="index").rename_axis("hidden")


def score_with_advice(rows: QuoteRows, settings: Settings) -> tuple[pd.DataFrame, list[str]]:
    scores = score_hidden(rows, settings)
    said = [_advice(scores, rows, settings)]
    if settings.shape and settings.seasonality == "shaped" and len(set(settings.shape.values)) > 1:
        said.append(
            "If the chosen shape was made from these quotes, it has seen the hidden ones and "
            "flatters the curve."
        )
    return scores, [text for text in said if text]


def _advice(scores: pd.DataFrame, rows: QuoteRows, settings: Settings) -> str | None:
    """Where a baseline wins: which, by how much, and what to do."""
    baselines = scores[list(_BASELINES)]
    margins = scores.curve - baselines.min(axis=1)
    if margins.max() < 0.005:
        return None
    test = margins.idxmax()
    winner = str(baselines.loc[test].idxmin())
    fact = (
        f"On these quotes {_BASELINES[winner]} prices the {test} better than the curve does: it "
        f"misses by {scores[winner][test]:.2f}%, and the curve by {scores.curve[test]:.2f}%."
    )
    if settings.seasonality != "shaped":
        return Caution(fact, ("Use the learnt seasonal shape", "seasonality", "shaped"))
    remedy = ("Use no seasonal shape", "shape", FLAT)
    if winner == "past_ratios":
        remedy = (
            "Use those ratios as the seasonal shape",
            "shape",
            ",".join(f"{f:.3f}" for f in _usual_ratios(rows)),
        )
    if settings.shape == listed_shape(remedy[2]):
        return (
            f"{fact} The shape that comes nearest to it is in use, so take unquoted prices as a "
            "rough guide."
        )
    return Caution(fact, remedy)


def _usual_ratios(rows: QuoteRows) -> np.ndarray:
    """For each month: its mean ratio to its quarter, times that quarter's to its year."""
    factors, rows = np.ones(12), rows.where((rows.start > rows.trade) & (rows.price > 0))
    for child, parent in TESTS.values():
        pairs = _families(rows, child, parent)
        ratios = (pairs.price / pairs.flat_parent).groupby(pairs.month % 12).mean()
        factors *= (
            ratios.reindex(np.arange(12) // MONTHS_IN[child] * MONTHS_IN[child])
            .fillna(1)
            .to_numpy()
        )
    return factors


def _families(rows: QuoteRows, child: str, parent: str) -> pd.DataFrame:
    """The quotes of the children of each parent, on the dates when it and all of them
    are quoted.
    """
    months, kinds = MONTHS_IN[parent], kind_of(rows.start, rows.end)
    quotes = pd.DataFrame(
        {name: getattr(rows, name) for name in ("trade", "start", "end", "price")}
    )
    quotes["month"] = month_of(rows.start)
    children = quotes[kinds == KIND_CODES.index(child)].assign(
        parent=lambda found: found.month // months * months
    )
    parents = quotes.loc[kinds == KIND_CODES.index(parent), ["trade", "month", "price"]]
    pairs = children.merge(parents.rename(columns={"month": "parent", "price": "flat_parent"}))
    return pairs[
        pairs.groupby(["trade", "parent"]).price.transform("size") == months // MONTHS_IN[child]
    ]


def _cases(
    rows: QuoteRows, settings: Settings, child: str, parent: str, warm_up_years: float
) -> pd.DataFrame:
    pairs, tables = _families(rows, child, parent), []
    shorter = rows.end - rows.start < 28 * MONTHS_IN[parent]
    for month, family in pairs.groupby("parent"):
        since, opens = month_start(np.array([month - MONTHS_IN[parent], month]))
        family = family[family.trade.isin(family.trade[family.trade >= since].unique()[::_EVERY])]
        if family.empty or opens < rows.trade[0] + 365.25 * warm_up_years:
            continue
        try:
            curves = CurveRange(
                rows.where((rows.trade < opens) & ~(shorter & (rows.end > opens))), settings
            )
        except InputError:  # the chosen kinds of contract were all hidden
            continue
        family = family[family.trade.isin(curves.days)]
        trade, start, end = (family[name].to_numpy() for name in ("trade", "start", "end"))
        past = family.flat_parent * _past_ratios(pairs[pairs.parent < month], family)
        tables.append(
            family.assign(
                curve=curves.period_prices(curves.days.searchsorted(trade), start, end),
                past_ratios=past,
            )
        )
    return pd.concat(tables).dropna() if tables else pd.DataFrame()


def _past_ratios(earlier: pd.DataFrame, family: pd.DataFrame) -> list[float]:
    """For each child, the mean ratio to their parents of those in the same place in the year, as
    known that day.
    """
    ratio, place, trade = (
        (earlier.price / earlier.flat_parent).to_numpy(),
        earlier.month.to_numpy() % 12,
        earlier.trade,
    )
    known = (
        ratio[(place == month % 12) & (trade.to_numpy() <= day)]
        for month, day in zip(family.month, family.trade, strict=True)
    )
    return [float(ratios.mean()) if len(ratios) else 1.0 for ratios in known]
