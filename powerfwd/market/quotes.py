"""Futures quotes, as users hold them."""

import hashlib
import re
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cached_property
from itertools import product
from typing import Any

import numpy as np
import pandas as pd

from powerfwd._core.days import Bools, Floats, Ints, as_dates, as_index, date_text
from powerfwd._core.display import SIMULATED, PlotlyFigure, Result
from powerfwd._core.memo import Memo
from powerfwd._core.option_names import written
from powerfwd._core.text import count, some_of
from powerfwd.errors import InputError
from powerfwd.market.contracts.vendors import market_label
from powerfwd.market.flags import flag_quotes
from powerfwd.market.market import Market
from powerfwd.market.off_peak import areas_of, implied_name
from powerfwd.market.periods import KIND_CODES, KINDS, kind_of, period_name
from powerfwd.market.quote_rows import QuoteRows, joined_bid_ask
from powerfwd.market.reading_log import ReadingLog

# How the words that were asked for may fit those of a name, the closest first.
_MATCHES: tuple[Callable[[list[str], list[str]], bool], ...] = (
    lambda wanted, name: name == wanted,
    lambda wanted, name: bool(wanted) and set(wanted) <= set(name),
    lambda wanted, name: bool(wanted) and all(word in " ".join(name) for word in wanted),
)


class Quotes(Result):
    """The futures quotes of one or more markets, from `read_quotes` or `demo_quotes`.

    Attributes
    ----------
    markets : The markets' names. `select` gives one of them.
    unit : What the prices are in.
    trade_dates : The dates with at least one quote.
    notes, left_out, names : How the files were read. `to_frame()` gives the quotes themselves.

    Examples
    --------
    >>> quotes = powerfwd.demo_quotes()
    >>> quotes.unit, len(quotes.trade_dates)
    ('EUR/MWh', 4234)
    """

    def __init__(self, markets: Sequence[Market], log: ReadingLog | None = None) -> None:
        self.market_data, self.reading_log = tuple(markets), log or ReadingLog()
        self._selected = Memo(64)

    def __len__(self) -> int:
        return sum(len(market.rows) for market in self.market_data)

    @property
    def markets(self) -> tuple[str, ...]:
        """The markets' names. A file that names none has one, whose name is empty."""
        return tuple(market.name for market in self.market_data)

    @property
    def implied_markets(self) -> tuple[str, ...]:
        """The off-peak market of each area that has base and peak.

        `select` and `market=` take these too.
        """
        return tuple(
            implied_name(area) for area, names in self._areas.items() if "off-peak" not in names
        )

    @property
    def unit(self) -> str:
        """The unit of the first market's prices."""
        return self.market_data[0].unit

    @property
    def simulated(self) -> bool:
        """Whether these are made up.

        The label is in the market's name, so it survives a trip through a file.
        """
        return any("simulated" in name.lower() for name in self.markets)

    @property
    def notes(self) -> list[str]:
        """What the reader assumed, and what it left out."""
        return self.reading_log.lines()

    @property
    def reading(self) -> dict[str, Any]:
        """The options, given or inferred, with which `read_quotes` repeats this reading."""
        return {
            name: value for name, value in self.reading_log.options.items() if value is not None
        }

    @property
    def left_out(self) -> pd.DataFrame:
        """By reason, how many numbers that could be prices did not become quotes, and the place of
        the first.
        """
        table = pd.DataFrame.from_dict(
            self.reading_log.left_out, orient="index", columns=["count", "first"]
        )
        return table.rename_axis("reason")

    @property
    def names(self) -> pd.DataFrame:
        """How each contract name was read.

        With a `period` or a `market` changed, it is a `names` for the reader.
        """
        return pd.DataFrame(
            self.reading_log.names,
            columns=["name", "period", "market", "delivery", "prices", "pattern"],
        )

    @cached_property
    def trade_dates(self) -> pd.DatetimeIndex:
        """The dates with at least one quote."""
        return as_index(np.unique(self.column("trade")), "trade_date")

    @cached_property
    def fingerprint(self) -> str:
        """The SHA-256 of the markets' names, the dates and the prices."""
        digest = hashlib.sha256("\0".join(self.markets).encode())
        for column in (self.market_codes(), *map(self.column, ("trade", "start", "end"))):
            digest.update(column.astype("<i8").tobytes())
        digest.update((self.column("price") + 0.0).astype("<f8").tobytes())
        return digest.hexdigest()

    @cached_property
    def flagged(self) -> pd.DataFrame:
        """The quotes that look like placeholders or one-day outliers."""

        def kinds(rows: QuoteRows) -> Ints:
            if (
                len(rows) == 1
            ):  # there is nothing to compare it with, and a file may have thousands such
                return np.zeros(1, np.int64)
            return flag_quotes(rows).placeholder + 2 * flag_quotes(rows).outlier

        kind = np.concatenate([kinds(market.rows) for market in self.market_data])
        table = self._frame(kind > 0)
        names = list(map(period_name, self.column("start")[kind > 0], self.column("end")[kind > 0]))
        return table.assign(
            contract=names, flag=np.where(kind[kind > 0] == 1, "placeholder", "outlier")
        )

    def select(self, market: str | None = None, *, timezone: str | None = None) -> "Quotes":
        """One market, quoted or implied, by its name or by words that only its name contains.

        `timezone` counts the hours of clock changes in an implied off-peak's prices.
        """
        name = _find(self.markets, self.implied_markets, market)
        if len(self.market_data) == 1 and not self.market_data[0].implied:
            return self
        return self._selected.get(
            (name, timezone), lambda: Quotes([self._with_related(name, timezone)], self.reading_log)
        )

    def to_frame(self, *, bid_ask: bool = False) -> pd.DataFrame:
        """The tidy table, with the last delivery day inclusive.

        `bid_ask` adds the bids and asks, if there are any.
        """
        frame, sides = self._frame(slice(None)), self._bid_ask if bid_ask else None
        return frame if sides is None else frame.assign(bid=sides[:, 0], ask=sides[:, 1])

    def to_csv(self, *, bid_ask: bool = False) -> str:
        """The tidy table as text, which `read_quotes` reads back."""
        frame = self.to_frame(bid_ask=bid_ask)
        if "market" in frame:
            frame["market"] = np.array(
                [as_inert_text(name) for name in self.markets], dtype=object
            )[self.market_codes()]
        return frame.to_csv(index=False, lineterminator="\n")

    def plot(self, market: str | None = None) -> PlotlyFigure:
        """The price of the nearest contract of each kind, over time."""
        return self._plot(market)

    def _with_related(self, name: str, timezone: str | None) -> Market:
        if len(self.market_data) == 1:
            return self.market_data[0].with_implied_prices(timezone)
        by_name = dict(zip(self.markets, self.market_data, strict=True))
        families = (
            names
            for area, names in self._areas.items()
            if name in (*names.values(), implied_name(area))
        )
        family = next(families, {})
        related = tuple(by_name[other] for other in family.values() if other != name)
        if name in by_name:
            return replace(by_name[name], related=related)
        base = by_name[family["base"]]
        return Market(
            name, base.unit, base.rows, related=related, implied=True
        ).with_implied_prices(timezone)

    def only_market_of(self, load: str | None) -> str | None:
        """The one market with this load in its name, if there is just one."""
        found = [market.name for market in self.market_data if load and market.stated_load == load]
        found += self.implied_markets if load == "off-peak" else ()
        return found[0] if len(found) == 1 else None

    @cached_property
    def _areas(self) -> dict[str, dict[str, str]]:
        return areas_of({market.name: market.stated_load for market in self.market_data})

    @property
    def _bid_ask(self) -> Floats | None:
        return joined_bid_ask(
            [(len(market.rows), market.rows.bid_ask) for market in self.market_data]
        )

    @cached_property
    def terms_digest(self) -> str:
        """A digest of what the fingerprint leaves out: units, loads, calendars, bids and asks."""
        terms = [
            (market.unit, market.load, market.peak_hours, market.holidays)
            for market in self.market_data
        ]
        return hashlib.sha256(
            repr(terms).encode() + np.array(self._bid_ask, float).tobytes()
        ).hexdigest()[:12]

    @property
    def only_market(self) -> Market:
        """The one market."""
        return self.market_data[0] if len(self.market_data) == 1 else self.select().market_data[0]

    @property
    def rows(self) -> QuoteRows:
        """The arrays of the one market."""
        return self.only_market.rows

    @property
    def largest_market(self) -> str:
        """The name of the market with the most quotes."""
        return max(self.market_data, key=lambda market: len(market.rows)).name

    def column(self, name: str) -> np.ndarray:
        """One array of `rows`, through all the markets."""
        return np.concatenate([getattr(market.rows, name) for market in self.market_data])

    def _frame(self, rows: Bools | slice) -> pd.DataFrame:
        frame = pd.DataFrame(
            {
                "trade_date": as_dates(self.column("trade")[rows]),
                "delivery_start": as_dates(self.column("start")[rows]),
                "delivery_end": as_dates(self.column("end")[rows] - 1),
                "price": self.column("price")[rows],
            }
        )
        if any(self.markets):
            frame["market"] = np.array(self.markets, dtype=object)[self.market_codes()[rows]]
        return frame

    def market_codes(self) -> Ints:
        """For each quote, its market's place in `markets`."""
        return np.repeat(
            np.arange(len(self.market_data)), [len(market.rows) for market in self.market_data]
        )

    def nearest_of_each_kind(self) -> pd.DataFrame:
        """By trade date, the price of the nearest week, month, quarter and so on."""
        rows = self.rows
        kinds = np.array([KINDS.get(code, code) for code in KIND_CODES])[
            kind_of(rows.start, rows.end)
        ]
        frame = self.to_frame().assign(kind=kinds)
        return frame.groupby(["trade_date", "kind"]).price.first().unstack()

    def summary_headline(self) -> str:
        dates = self.trade_dates
        where = (
            f"{len(self.markets):,} markets"
            if len(self.markets) > 1
            else self.markets[0][:60] or "one market"
        )
        return (
            f"{count(len(self), 'quote')} of {where}, {date_text(dates[0])} to "
            f"{date_text(dates[-1])}"
        )

    def _tables(self) -> dict[str, pd.DataFrame]:
        return {"to_frame().head()": self._frame(slice(5))}

    def summary_notes(self) -> list[str]:
        return [SIMULATED, *self.notes] if self.simulated else self.notes


def _find(names: Sequence[str], implied: Sequence[str], market: str | None) -> str:
    def listed(found: Sequence[str]) -> str:
        return some_of([market_label(name) or "(unnamed)" for name in found])

    if market is None:
        if len(names) > 1:
            raise InputError(
                f"The quotes hold {len(names):,} markets: {listed(names)}. "
                f"Choose one, as in {written('market', names[-1][:60])}."
            )
        return names[0]
    if market in (*names, *implied):
        return market
    wanted = re.findall(r"[\w-]+", market.casefold())
    # "German Off-Peak" is that area's own, and not the German-Austrian one that also has those
    # words.
    if own := [name for name in implied if re.findall(r"[\w-]+", name.casefold())[:-1] == wanted]:
        return own[0]
    labels: list[Callable[[str], str]] = [str, market_label]
    for label, group, matches in product(labels, (names, implied), _MATCHES):
        found = [
            name for name in group if matches(wanted, re.findall(r"[\w-]+", label(name).casefold()))
        ]
        if len(found) == 1:
            return found[0]
        if found:
            raise InputError(f"{market!r} fits several markets. Choose one of: {listed(found)}.")
    raise InputError(f"There is no market {market!r}. Choose one of: {listed([*names, *implied])}.")


def as_inert_text(text: str) -> str:
    """Text that a spreadsheet would run as a formula gets an apostrophe, which the reader takes
    off.
    """
    return "'" + text if text[:1] in ("=", "+", "-", "@") else text
