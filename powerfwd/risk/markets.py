"""The markets that a position is in: their curves, the dates that they share, and their money."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, reduce

import numpy as np

from powerfwd._core.days import Floats, Ints
from powerfwd._core.option_names import written
from powerfwd._core.spacing import Spacing
from powerfwd._core.text import listed
from powerfwd.curves.curve_range import CurveRange
from powerfwd.errors import InputError
from powerfwd.market.contracts.vendors import market_label
from powerfwd.market.load import load_named_in, without_load
from powerfwd.market.market import Market
from powerfwd.market.quotes import Quotes
from powerfwd.market.terms import with_calendars
from powerfwd.market.units import HUNDREDTHS, Unit
from powerfwd.results.curves import Curves
from powerfwd.risk.contract_returns import ContractReturns
from powerfwd.settings import Settings


@dataclass(frozen=True, eq=False)
class MarketSource:
    """What a market's curves are built from.

    Unlike the curves, it can be handed to another process.
    """

    market: Market
    settings: Settings


class Markets:
    def __init__(self, sources: Sequence[MarketSource]) -> None:
        self.sources = tuple(sources)
        self.curves = [Curves(Quotes([source.market]), source.settings) for source in sources]
        self.ranges: list[CurveRange] = [curves.arrays for curves in self.curves]
        self.names = [source.market.name for source in sources]
        self.labels = [market_label(name) for name in self.names]
        self.units = [Unit.of(source.market.unit) for source in sources]
        self.days: Ints = reduce(np.intersect1d, [curves.days for curves in self.ranges])
        if not len(self.days):
            raise InputError(
                f"{listed(self.labels)} have no trade date in common, so their risks cannot be "
                "added up."
            )

    def __len__(self) -> int:
        return len(self.sources)

    @classmethod
    def of(cls, quotes: Quotes, settings: Settings, names: Sequence[str]) -> "Markets":
        """In a position across markets, a chosen load or shape holds only for the market that was
        chosen with it.
        """
        quotes = with_calendars(quotes, settings.peak_hours, settings.holidays)
        settings = replace(settings, peak_hours=None, holidays=None)
        chosen = (
            quotes.select(settings.market, timezone=settings.timezone).markets[0]
            if settings.market
            else None
        )

        def source(name: str) -> MarketSource:
            follows = name == chosen or (chosen is None and len(names) == 1)
            own = settings if follows else replace(settings, load=None, shape=None)
            return MarketSource(
                quotes.select(name, timezone=settings.timezone).only_market,
                replace(own, market=None),
            )

        return cls([source(name) for name in names])

    @cached_property
    def returns(self) -> list[ContractReturns]:
        """Each market's, from one common date to the next."""

        def of(curves: CurveRange) -> ContractReturns:
            def build() -> ContractReturns:
                return ContractReturns(
                    curves.quotes.where(np.isin(curves.quotes.trade, self.days)), curves.load
                )

            return curves.history.recent.get(("returns", self.days.tobytes()), build)

        return [of(curves) for curves in self.ranges]

    @cached_property
    def spacing(self) -> Spacing:
        return Spacing.of(self.days)

    @property
    def simulated(self) -> bool:
        return any(curves.quotes.simulated for curves in self.curves)

    def check_currency(self) -> None:
        if len({unit.currency for unit in self.units}) > 1:
            each = [
                f"{label} is in {unit.label}"
                for label, unit in zip(self.labels, self.units, strict=True)
            ]
            raise InputError(
                "These legs are in different currencies, so their risks cannot be added up: "
                f"{listed(each)}. No exchange rate is applied. Measure each currency's legs on "
                "their own or, if a unit is wrong or missing, set it on the Data page or with "
                f"{written('unit')}."
            )

    @property
    def currency(self) -> str:
        """What profit and loss is in."""
        return self.units[0].money_name if self._same_money else self.units[0].currency

    @property
    def money_per_mwh(self) -> Floats:
        """For each market, what one MWh gains when its price rises by 1."""
        return np.array(
            [unit.in_a_mwh * (1 if self._same_money else unit.worth) for unit in self.units]
        )

    @property
    def _same_money(self) -> bool:
        return len({unit.money for unit in self.units}) == 1

    @property
    def terms(self) -> list[str]:
        """What each market's prices and hours were taken to be."""
        sentences = []
        for label, unit, curves in zip(self.labels, self.units, self.ranges, strict=True):
            subject = label if len(self) > 1 else "The market"
            priced = (
                f"priced in {unit.label}"
                if unit.money
                else "priced per MWh in a currency that is not stated"
            )
            text = f"{subject} is taken to be {curves.load.name} load, {priced}."
            if curves.load.name != "base":
                text += f" Its peak hours are {curves.load.peak_in_words}."
            if unit.is_energy and unit.in_a_mwh != 1:
                text += f" 1 MW delivers {unit.in_a_mwh:,.4g} {unit.amount} an hour."
            elif unit.money and not unit.amount:
                text += (
                    " Its prices do not say what they are for, so they are taken to be for one MWh."
                )
            if unit.money in HUNDREDTHS and not self._same_money:
                text += f" Its {unit.money_name} are counted in {unit.currency}, at 100 to 1."
            sentences.append(text)
        return sentences

    @property
    def warnings(self) -> list[str]:
        return [
            f"Prices in {unit.label} are not for an amount of energy, so 1 MW has no meaning here. "
            f"It is counted as one {unit.amount} in each hour of delivery."
            for unit in self.units
            if unit.amount and not unit.is_energy
        ]


def find_markets(
    quotes: Quotes, settings: Settings, texts: Iterable[str]
) -> dict[str, str | InputError]:
    """For each way that a position writes a market, its name in the quotes, or why there
    is none.
    """
    texts = list(dict.fromkeys(texts))
    areas = {without_load(text).casefold() for text in texts} - {""}
    # Quotes that name no market are the one that the position names, if it names only one.
    unnamed = len(quotes.markets) == 1 and not without_load(quotes.markets[0]) and len(areas) == 1
    found: dict[str, str | InputError] = {}
    for text in texts:
        try:
            found[text] = _find(quotes, settings, text, unnamed)
        except InputError as error:
            found[text] = error
    return found


def _find(quotes: Quotes, settings: Settings, text: str, unnamed: bool) -> str:
    def select(words: str | None) -> Market:
        return quotes.select(words, timezone=settings.timezone).only_market

    area, load = without_load(text), load_named_in(text)
    if area and not unnamed and quotes.markets == ("",):
        raise InputError(
            "The quotes hold one market, without a name, and the position names several."
        )
    if area and not unnamed:
        ways = [text, area]
    else:
        usual = select(settings.market or quotes.only_market_of(load or settings.load)).name
        if not load:
            return usual
        ways = [f"{without_load(usual)} {load}", usual]
    try:
        return select(ways[0]).name
    except InputError:
        if not load:
            raise
    market = select(ways[1])
    if (quoted := market.stated_load or settings.load or "base") != load:
        raise InputError(
            f"It is for {load} load, but {market_label(market.name) or 'the market'} is {quoted} "
            "load."
        )
    return market.name
