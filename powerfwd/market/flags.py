"""Quotes that look wrong: placeholders, one-day outliers and prices that stopped moving."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from powerfwd._core.days import Bools, Floats, Ints
from powerfwd.market.periods import period_code
from powerfwd.market.quote_rows import QuoteRows

PLACEHOLDERS = (0.0, 0.001, 0.01, 0.1, 1.0, 999.0, 999.99, 9999.0, 9999.99, 99999.0, 999999.0)
STALE_DATES = 5
_NEIGHBOURS = 3


@dataclass(frozen=True)
class Flags:
    placeholder: Bools
    outlier: Bools
    stale: Bools

    def excluded(self, choice: str) -> Bools:
        return (self.placeholder & (choice in ("placeholders", "flagged"))) | (
            self.outlier & (choice in ("outliers", "flagged"))
        )


def flag_quotes(quotes: QuoteRows) -> Flags:
    return quotes.derived.get("flags", lambda: _flag(quotes))


def placeholder_prices(quotes: QuoteRows) -> Floats:
    """The values that stand in for a missing price somewhere in these quotes."""
    if not np.isin(np.abs(quotes.price), PLACEHOLDERS).any():
        return np.empty(0)
    return np.unique(quotes.price[flag_quotes(quotes).placeholder])


def _flag(quotes: QuoteRows) -> Flags:
    contract = period_code(quotes.start, quotes.end)
    order = np.argsort(contract, kind="stable")
    contract, price = contract[order], quotes.price[order]
    follows = np.r_[False, contract[1:] == contract[:-1]]
    before = np.where(follows, np.roll(price, 1), np.nan)
    after = np.where(np.roll(follows, -1), np.roll(price, -1), np.nan)

    round_value = np.isin(np.abs(price), PLACEHOLDERS)
    real = pd.Series(np.where(round_value, np.nan, np.abs(price)))
    # The nearest real quote of the same contract, or failing that the market's usual price.
    usual = real.groupby(contract).ffill().groupby(contract).bfill()
    usual = usual.fillna(real.median() if real.count() else np.nan).to_numpy()
    placeholder = round_value & ((np.abs(price) < usual / 8) | (np.abs(price) > usual * 4))

    up, down = price - before, price - after
    spike = np.minimum(np.abs(up), np.abs(down))
    typical = pd.Series(np.abs(up)).groupby(contract).transform("median").to_numpy()
    outlier = (
        (up * down > 0)
        & (spike > 0.25 * np.abs(before + after) / 2)
        & (spike > 10 * typical)
        & (np.abs(after - before) < spike / 3)
        & ~placeholder
        & ~np.roll(placeholder, 1)
        & ~np.roll(placeholder, -1)
    )

    position = np.arange(len(price))
    unchanged_for = position - np.maximum.accumulate(np.where(up == 0, 0, position))
    back = np.empty_like(order)
    back[order] = position
    outlier = outlier[back]
    if outlier.any():
        with np.errstate(divide="ignore", invalid="ignore"):
            leap = np.where(up * down > 0, np.sign(up) * spike, 0) / np.abs(before + after) * 2
        outlier &= ~_followed(quotes, np.flatnonzero(outlier), leap[back])
    return Flags(placeholder[back], outlier, (unchanged_for >= STALE_DATES)[back])


def _followed(quotes: QuoteRows, suspects: Ints, leap: Floats) -> Bools:
    """Whether the contracts nearest in delivery leapt too.

    `leap` is each price's one-day spike, as a share of it.
    """
    followed, centre = np.zeros(len(quotes), bool), quotes.start + quotes.end
    for row in suspects[
        (leap[suspects] > -0.7) & (leap[suspects] < 3)
    ]:  # no whole market leaps so far and back
        others = np.arange(
            *np.searchsorted(quotes.trade, [quotes.trade[row], quotes.trade[row] + 1])
        )
        others = others[
            (others != row) & np.isfinite(leap[others]) & (quotes.start[others] > quotes.trade[row])
        ]
        nearest = others[
            np.argsort(np.abs(centre[others] - centre[row]), kind="stable")[:_NEIGHBOURS]
        ]
        followed[row] = len(nearest) > 0 and np.median(leap[nearest] / leap[row]) > 0.25
    return followed
