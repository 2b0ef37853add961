"""Adding later quotes to earlier ones."""

from dataclasses import dataclass

import numpy as np

from powerfwd.errors import InputError
from powerfwd.market.periods import period_code, with_period
from powerfwd.market.quote_rows import QuoteRows
from powerfwd.market.quotes import Market, Quotes
from powerfwd.market.units import UNKNOWN_UNIT
from powerfwd.text import count, some_of


@dataclass(frozen=True)
class Merged:
    markets: list[Market]
    account: str


def merge(old: Quotes, new: Quotes, new_wins: bool) -> Merged:
    """Markets match by name. One that has no name matches the other side's only one."""
    markets = {market.name.casefold(): market for market in old._markets}
    added, changed, others = 0, 0, []
    for market in new._markets:
        key = market.name.casefold()
        if key not in markets and len(new.markets) == 1 and not (key and all(old.markets)):
            if len(old.markets) > 1:
                raise InputError(
                    f"The new quotes name no market, and the data set has several: {some_of(old.markets, 8)}."
                )
            key = old.markets[0].casefold()
        if (kept := markets.get(key)) is None:
            markets[key], added = market, added + len(market.rows)
            others.append(market.name)
            continue
        known = [unit for unit in (kept.unit, market.unit) if unit != UNKNOWN_UNIT]
        if len(known) == 2 and not (kept.unit.startswith(market.unit) or market.unit.startswith(kept.unit)):
            raise InputError(f"The new prices are in {market.unit}, and the data set's in {kept.unit}.")
        rows, clashes = _joined(*((market.rows, kept.rows) if new_wins else (kept.rows, market.rows)))
        markets[key] = Market(kept.name, known[0] if known else UNKNOWN_UNIT, rows)
        added, changed = added + len(rows) - len(kept.rows), changed + clashes
    account = f"Added {count(added, 'quote')}"
    account += f", with the new markets {some_of(others, 8)}" if others else ""
    account += (
        f"; of {count(changed, 'pair')} of different prices, the {'new' if new_wins else 'stored'} ones won"
        if changed
        else ""
    )
    return Merged([markets[key] for key in sorted(markets)], f"{account}.")


def _joined(winner: QuoteRows, other: QuoteRows) -> tuple[QuoteRows, int]:
    trade, start, end, price = (
        np.r_[getattr(winner, name), getattr(other, name)] for name in ("trade", "start", "end", "price")
    )
    _, first, which = np.unique(with_period(trade, period_code(start, end)), return_index=True, return_inverse=True)
    return QuoteRows(trade, start, end, price).where(first), int(np.sum(np.abs(price - price[first][which]) > 1e-9))
