"""Quotes that look wrong: placeholders, one-day outliers and prices that stopped moving."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from powerfwd.days import Bools
from powerfwd.market.periods import period_code
from powerfwd.market.quote_rows import QuoteRows

_PLACEHOLDERS = (0.0, 0.001, 0.01, 0.1, 1.0, 999.0, 999.99, 9999.0, 9999.99, 99999.0, 999999.0)
STALE_DATES = 5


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


def _flag(quotes: QuoteRows) -> Flags:
    contract = period_code(quotes.start, quotes.end)
    order = np.argsort(contract, kind="stable")
    contract, price = contract[order], quotes.price[order]
    follows = np.r_[False, contract[1:] == contract[:-1]]
    before = np.where(follows, np.roll(price, 1), np.nan)
    after = np.where(np.roll(follows, -1), np.roll(price, -1), np.nan)

    round_value = np.isin(np.abs(price), _PLACEHOLDERS)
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
    return Flags(placeholder[back], outlier[back], (unchanged_for >= STALE_DATES)[back])
