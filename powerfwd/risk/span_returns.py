"""How much a delivery period's price moved between two trade dates, by the prices on those two.

Adding up each day's return would not do where quotes are sparse. A misprint whose rise went unseen
and whose fall was seen would stay in the sum for good.
"""

import numpy as np

from powerfwd._core.days import Bools, Floats, Ints
from powerfwd.market.flags import PLACEHOLDERS
from powerfwd.risk.contract_returns import ContractReturns

_SHARPNESS = 4  # a contract twice as far away in delivery counts a sixteenth as much


class SpanReturns:
    """Of one market, for spans from `first` to `last`, which are indices of its trade dates."""

    def __init__(self, returns: ContractReturns, first: Ints, last: Ints) -> None:
        quotes, self._load, self._spans = returns.quotes, returns.load, len(first)
        real = ~quotes.carried & (quotes.price > 0) & ~np.isin(quotes.price, PLACEHOLDERS)
        span, then = np.repeat(np.arange(len(first)), quotes.counts[first]), quotes.on_dates(first)
        now = quotes.row_on(then, (last - first)[span])
        both = (now >= 0) & real[then] & real[now]
        # A row for each contract that is quoted at both ends of a span
        self._span, then, now = span[both], then[both], now[both]
        self._start = self._load.next_delivering(quotes.start[then])
        self._end = self._load.next_delivering(quotes.end[then])
        self._log_return = np.log(quotes.price[now] / quotes.price[then])

    def of(self, start: Ints, end: Ints) -> tuple[Floats, Bools]:
        """The log return of each span's own period, and whether it is from that period's quotes.

        Otherwise it is a mean of the returns nearest in delivery, and NaN beyond the quotes.
        """
        starts_later = self._start - self._load.next_delivering(start)[self._span]
        ends_later = self._end - self._load.next_delivering(end)[self._span]
        distance = np.abs(starts_later) + np.abs(ends_later)
        quoted = self._total(distance == 0) > 0
        nearness = 1 / np.maximum(distance, 1.0) ** _SHARPNESS
        weights = np.where(quoted[self._span], distance == 0, nearness)
        reached = (self._total(starts_later <= 0) > 0) & (self._total(ends_later >= 0) > 0)
        total = np.where(reached, self._total(weights), np.nan)
        return self._total(weights * self._log_return) / total, quoted

    def _total(self, values: Floats | Bools) -> Floats:
        return np.bincount(self._span, values, self._spans).astype(float)
