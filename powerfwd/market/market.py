"""One market: its quotes, its terms, and the other loads of its area."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from powerfwd._core.days import Ints
from powerfwd.market.load import Load, load_named_in
from powerfwd.market.off_peak import implied_off_peak
from powerfwd.market.quote_rows import QuoteRows

CALENDAR = ("peak_hours", "holidays")


@dataclass(frozen=True, eq=False)
class Market:
    """One area and load, such as German base."""

    name: str
    unit: str
    rows: QuoteRows
    load: str | None = None  # as the user set it
    peak_hours: str | None = None
    holidays: str | None = None
    related: tuple["Market", ...] = ()  # once it is selected: the other loads of its area
    implied: bool = False  # whether it is the off-peak that the related base and peak imply

    @property
    def stated_load(self) -> str | None:
        return self.load or load_named_in(self.name)

    @property
    def calendar(self) -> dict[str, str | None]:
        """Off-peak is whatever peak leaves, so it has the calendar of its peak unless it was given
        its own.
        """
        peak = self.relative("peak") if self.stated_load == "off-peak" else None
        return {name: getattr(self, name) or getattr(peak, name, None) for name in CALENDAR}

    def relative(self, load: str) -> "Market | None":
        return next((market for market in self.related if market.stated_load == load), None)

    def with_implied_prices(self, timezone: str | None) -> "Market":
        """They depend on the hours, and so on the calendar and the time zone."""
        base, peak = self.relative("base"), self.relative("peak")
        if not (self.implied and base and peak):
            return self
        load = Load("peak", timezone, **self.calendar)
        imply = partial(implied_off_peak, base.rows, peak.rows, load)
        return replace(self, rows=peak.rows.derived.get(("off-peak", base.rows, load), imply))


def split_markets(
    rows: QuoteRows, codes: Ints, names: Sequence[str], units: Sequence[str]
) -> list[Market]:
    """Rows that are sorted by `codes`, cut into a market for each name."""
    edges = np.searchsorted(codes, np.arange(len(names) + 1))
    parts = map(slice, edges, edges[1:])
    return [
        Market(name, unit, rows.where(part))
        for name, unit, part in zip(names, units, parts, strict=True)
    ]
