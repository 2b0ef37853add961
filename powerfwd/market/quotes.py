"""Futures quotes in memory."""

import hashlib
import re
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
import pandas as pd

from powerfwd.days import Bools, Floats, Ints, as_dates
from powerfwd.errors import InputError
from powerfwd.market.reading import Reading
from powerfwd.memo import Memo

DEFAULT_UNIT = "EUR/MWh"


@dataclass(frozen=True, eq=False, repr=False)
class Quotes:
    """The quotes of one or more markets. `markets`, `select`, `to_frame` and `len` are public.

    Rows are distinct and sorted by market, trade date, start and end. `end` is exclusive.
    """

    trade: Ints
    start: Ints
    end: Ints
    price: Floats
    market: Ints
    markets: tuple[str, ...] = ("",)
    units: tuple[str, ...] = (DEFAULT_UNIT,)
    reading: Reading = field(default_factory=Reading)
    # Markets and curves made from these quotes live as long as the quotes do.
    derived: Memo = field(default_factory=lambda: Memo(8), init=False)

    def __len__(self) -> int:
        return len(self.price)

    def __repr__(self) -> str:
        return f"<Quotes: {len(self):,} in {len(self.markets)} market(s)>"

    @property
    def unit(self) -> str:
        return self.units[0]

    @property
    def simulated(self) -> bool:
        """The label is part of the market's name, so that it survives a trip through a file."""
        return any("simulated" in name.lower() for name in self.markets)

    @cached_property
    def fingerprint(self) -> str:
        digest = hashlib.sha256("\0".join(self.markets).encode())
        for column in (self.market, self.trade, self.start, self.end):
            digest.update(column.astype("<i8").tobytes())
        digest.update((self.price + 0.0).astype("<f8").tobytes())
        return digest.hexdigest()

    @cached_property
    def largest_market(self) -> int:
        return int(np.argmax(np.bincount(self.market)))

    def where(self, keep: Bools | slice) -> "Quotes":
        columns = {name: getattr(self, name)[keep] for name in ("trade", "start", "end", "price", "market")}
        return replace(self, **columns)

    def select(self, market: str | None = None) -> "Quotes":
        """One market, by its name or by words that only its name contains."""
        index = self._find(market)
        if len(self.markets) == 1:
            return self

        def cut() -> Quotes:
            part = self.where(slice(*np.searchsorted(self.market, [index, index + 1])))
            names, units = (self.markets[index],), (self.units[index],)
            return replace(part, market=np.zeros_like(part.market), markets=names, units=units)

        return self.derived.get(("market", index), cut)

    def _find(self, market: str | None) -> int:
        listed = ", ".join(name or "(unnamed)" for name in self.markets)
        if market is None:
            if len(self.markets) > 1:
                raise InputError(f"The quotes hold {len(self.markets)} markets. Choose one with --market: {listed}.")
            return 0
        if market in self.markets:
            return self.markets.index(market)
        wanted = re.findall(r"[\w-]+", market.casefold())
        words = [re.findall(r"[\w-]+", name.casefold()) for name in self.markets]
        for matches in (
            lambda name: name == wanted,
            lambda name: bool(wanted) and set(wanted) <= set(name),
            lambda name: bool(wanted) and all(word in " ".join(name) for word in wanted),
        ):
            found = [index for index, name in enumerate(words) if matches(name)]
            if len(found) == 1:
                return found[0]
            if found:
                names = ", ".join(self.markets[index] for index in found)
                raise InputError(f"{market!r} fits several markets. Choose one of: {names}.")
        raise InputError(f"There is no market {market!r}. Choose one of: {listed}.")

    def to_frame(self) -> pd.DataFrame:
        """The tidy table, with the last delivery day inclusive."""
        frame = pd.DataFrame(
            {
                "trade_date": as_dates(self.trade),
                "delivery_start": as_dates(self.start),
                "delivery_end": as_dates(self.end - 1),
                "price": self.price,
            }
        )
        if any(self.markets):
            frame["market"] = np.array(self.markets, dtype=object)[self.market]
        return frame

    def to_csv(self) -> str:
        inert = replace(self, markets=tuple(as_inert_text(name) for name in self.markets))
        return inert.to_frame().to_csv(index=False, lineterminator="\n")


def as_inert_text(text: str) -> str:
    """Text that a spreadsheet would run as a formula gets an apostrophe, which the reader takes off."""
    return "'" + text if text[:1] in ("=", "+", "-", "@") else text
