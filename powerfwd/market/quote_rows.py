"""One market's quotes as arrays: what the engine works on."""

from dataclasses import dataclass, field

import numpy as np

from powerfwd._core.days import Bools, Floats, Ints
from powerfwd._core.memo import Memo
from powerfwd.market.periods import period_code, with_period


@dataclass(frozen=True, eq=False)
class QuoteRows:
    """Rows are distinct, and sorted by trade date, start and end. `end` is exclusive."""

    trade: Ints
    start: Ints
    end: Ints
    price: Floats
    bid_ask: Floats | None = None  # of shape (rows, 2), and NaN where a row has none
    # Flags and curves made from these quotes live as long as the quotes do.
    derived: Memo = field(default_factory=lambda: Memo(16), init=False)

    def __len__(self) -> int:
        return len(self.price)

    def where(self, keep: Bools | Ints | slice) -> "QuoteRows":
        bid_ask = None if self.bid_ask is None else self.bid_ask[keep]
        return QuoteRows(
            self.trade[keep], self.start[keep], self.end[keep], self.price[keep], bid_ask
        )

    def find(self, trade: Ints, start: Ints, end: Ints) -> Ints:
        """The row of each contract on its date, or -1."""
        keys = with_period(self.trade, period_code(self.start, self.end))
        wanted = with_period(trade, period_code(start, end))
        found = np.minimum(np.searchsorted(keys, wanted), len(keys) - 1)
        return np.where(keys[found] == wanted, found, -1)


def joined_bid_ask(parts: list[tuple[int, Floats | None]]) -> Floats | None:
    """Of several sets of rows, each given with its length."""
    if all(bid_ask is None for _, bid_ask in parts):
        return None
    return np.concatenate(
        [np.full((size, 2), np.nan) if bid_ask is None else bid_ask for size, bid_ask in parts]
    )
