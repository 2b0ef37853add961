"""Adding later quotes to earlier ones."""

from dataclasses import dataclass, field, replace

import numpy as np

from powerfwd._core.days import date_text
from powerfwd._core.text import count, some_of
from powerfwd.errors import InputError
from powerfwd.market.load import without_load
from powerfwd.market.market import Market
from powerfwd.market.periods import period_code, period_name, with_period
from powerfwd.market.quote_rows import QuoteRows, joined_bid_ask
from powerfwd.market.quotes import Quotes
from powerfwd.market.units import UNKNOWN_UNIT


@dataclass
class Merged:
    new_wins: bool
    markets: list[Market] = field(default_factory=list)
    added: int = 0
    different: int = 0  # quotes that both sides have, at different prices
    example: str = ""  # the first of those
    new_markets: list[str] = field(default_factory=list)
    pairs: list[tuple[Market, Market]] = field(
        default_factory=list
    )  # each stored market, and what was added to it

    @property
    def changed(self) -> int:
        return self.different * self.new_wins

    @property
    def account(self) -> str:
        text = f"Added {count(self.added, 'quote')}"
        if self.new_markets:
            text += (
                f", with the new market{'s' * (len(self.new_markets) > 1)} "
                f"{some_of(self.new_markets, 8)}"
            )
        if self.different:
            outcome = "replaced" if self.new_wins else "kept, though the new files differ"
            verb = "was" if self.different == 1 else "were"
            text += f". {count(self.different, 'stored price').capitalize()} {verb} {outcome}"
        return f"{text}."


def may_be_the_same(old: Quotes, new: Quotes) -> bool:
    """Whether each side has one market, and the new one's name only adds to what the stored one's
    says.
    """
    if (
        len(old.markets) > 1
        or len(new.markets) > 1
        or old.markets[0].casefold() == new.markets[0].casefold()
    ):
        return False
    return old.markets[0].casefold() in ("", without_load(new.markets[0]).casefold())


def merge(old: Quotes, new: Quotes, new_wins: bool, joins: bool) -> Merged:
    """Markets match by name, and new quotes without one match the only stored market.

    `joins` says whether a market that `may_be_the_same` is.
    """
    markets, merged = (
        {market.name.casefold(): market for market in old.market_data},
        Merged(new_wins),
    )
    for market in new.market_data:
        key = market.name.casefold()
        if key not in markets and new.markets == ("",) and len(old.markets) > 1:
            raise InputError(
                "The new quotes name no market, and the data set has several: "
                f"{some_of(old.markets, 8)}."
            )
        if key not in markets and (new.markets == ("",) or (joins and may_be_the_same(old, new))):
            key = old.markets[0].casefold()
        if (kept := markets.get(key)) is None:
            markets[key] = market
            merged.added += len(market.rows)
            merged.new_markets.append(market.name)
            continue
        known = [unit for unit in (kept.unit, market.unit) if unit != UNKNOWN_UNIT]
        if len(known) == 2 and not (
            kept.unit.startswith(market.unit) or market.unit.startswith(kept.unit)
        ):
            raise InputError(
                f"The new prices are in {market.unit}, and the data set's in {kept.unit}."
            )
        markets[key] = replace(
            kept,
            unit=known[0] if known else UNKNOWN_UNIT,
            rows=_joined(kept.rows, market.rows, merged),
        )
        merged.pairs.append((kept, market))
    merged.markets = [markets[key] for key in sorted(markets)]
    return merged


def stored_rows(old: QuoteRows, new: QuoteRows) -> np.ndarray:
    """For each new quote, the stored row of the same contract and date, or -1."""
    return old.find(new.trade, new.start, new.end)


def _joined(old: QuoteRows, new: QuoteRows, merged: Merged) -> QuoteRows:
    rows = stored_rows(old, new)
    differ = np.flatnonzero((rows >= 0) & (np.abs(old.price[rows] - new.price) > 1e-9))
    merged.added += int(np.sum(rows < 0))
    merged.different += len(differ)
    if len(differ) and not merged.example:
        at = differ[0]
        contract = f"{period_name(new.start[at], new.end[at])} on {date_text(new.trade[at])}"
        merged.example = f"{contract}, from {old.price[rows[at]]:g} to {new.price[at]:g}"
    sides = (new, old) if merged.new_wins else (old, new)
    trade, start, end, price = (
        np.concatenate([getattr(side, name) for side in sides])
        for name in ("trade", "start", "end", "price")
    )
    both = QuoteRows(
        trade, start, end, price, joined_bid_ask([(len(side), side.bid_ask) for side in sides])
    )
    return both.where(
        np.unique(with_period(both.trade, period_code(both.start, both.end)), return_index=True)[1]
    )
