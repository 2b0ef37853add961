"""Where a forecast starts: the date, and each leg's period, hours and price on it."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from powerfwd._core.days import Bools, Floats, Ints
from powerfwd.curves.curve_range import CurveRange
from powerfwd.curves.period_prices import quoted_prices
from powerfwd.market.periods import period_name
from powerfwd.market.products import Product
from powerfwd.risk.factors import SHORTEST_MONTH
from powerfwd.risk.markets import Markets
from powerfwd.risk.netting import Basis, basis_of, month_edges


@dataclass(frozen=True)
class Leg:
    """The net MW in one product of one market."""

    name: str
    product: Product
    market: int  # its place among the position's markets
    megawatts: float


@dataclass(frozen=True, eq=False)
class Parts:
    """One market's legs, cut into whole months where they allow, with prices that average to each
    leg's.
    """

    edges: Ints
    prices: Floats
    weights: Floats  # (legs, parts): each part's share of each leg's hours


@dataclass(frozen=True, eq=False)
class Opening:
    """Arrays have a value for each leg."""

    day: int
    legs: tuple[Leg, ...]
    contracts: tuple[str, ...]  # for a reader, with the market where there are several
    start: Ints
    end: Ints
    hours: Floats
    prices: Floats
    quotes: Floats  # NaN where a leg has none
    money_per_mwh: Floats  # when the price rises by 1
    basis: Basis
    parts: tuple[Parts, ...]  # of each market

    @property
    def names(self) -> list[str]:
        return [leg.name for leg in self.legs]

    @cached_property
    def market(self) -> Ints:
        return np.array([leg.market for leg in self.legs])

    @property
    def quoted(self) -> Bools:
        return ~np.isnan(self.quotes)

    @property
    def megawatts(self) -> Floats:
        return np.array([leg.megawatts for leg in self.legs])

    @property
    def sensitivity(self) -> Floats:
        """The money that each leg gains when its price rises by 1."""
        return self.megawatts * self.hours * self.money_per_mwh

    @cached_property
    def made_of(self) -> Floats:
        """(all legs, the legs of the basis): each leg's price as a sum of those legs' growth."""
        legs = self.basis.legs
        return self.basis.recipe * (self.hours * self.prices)[legs] / self.hours[:, None]

    @property
    def is_flat(self) -> bool:
        """Whether the legs cancel, as a year does against its four quarters."""
        net = np.abs(self.sensitivity @ self.made_of).sum()
        return bool(net <= 1e-9 * np.abs(self.sensitivity * self.prices).sum())

    @property
    def has_short_leg(self) -> bool:
        return bool((self.end - self.start).min() < SHORTEST_MONTH)

    @property
    def main(self) -> int:
        """The leg with the most money in it."""
        return int(np.argmax(np.abs(self.sensitivity * self.prices)))

    def holding(self, megawatts: Floats) -> "Opening":
        legs = (
            replace(leg, megawatts=size)
            for leg, size in zip(self.legs, megawatts.tolist(), strict=True)
        )
        return replace(self, legs=tuple(legs))


def periods_of(products: list[Product], days: Ints) -> Ints:
    """Of shape (start and end, products, dates)."""
    fixed = np.array([product.fixed or (0, 0) for product in products])
    periods = np.repeat(fixed.T[:, :, None], len(days), axis=2)
    for index, product in enumerate(products):
        if product.rolling:
            periods[:, index] = product.periods(days)
    return periods


def basis_in(markets: Markets, market: Ints, start: Ints, end: Ints) -> Basis:
    """A peak period is the same with or without the weekends at its edges."""
    edges = np.array([start, end])
    for index, curves in enumerate(markets.ranges):
        edges[:, market == index] = curves.load.next_delivering(edges[:, market == index])
    return basis_of(market, *edges)


def opening_of(markets: Markets, legs: tuple[Leg, ...], day: int) -> Opening:
    """Every leg must lie on its market's curve of that day."""
    start, end = periods_of([leg.product for leg in legs], np.array([day]))[:, :, 0]
    market, parts = np.array([leg.market for leg in legs]), []
    hours, prices, quotes = np.empty((3, len(legs)))
    for index, curves in enumerate(markets.ranges):
        own, position = market == index, int(np.searchsorted(curves.days, day))
        quotes[own] = quoted_prices(curves, np.full(own.sum(), position), start[own], end[own])
        parts.append(_cut(curves, position, start[own], end[own], quotes[own]))
        hours[own], prices[own] = (
            curves.load.total(start[own], end[own]),
            parts[-1].weights @ parts[-1].prices,
        )
    labels = [f" of {label}" if len(markets) > 1 else "" for label in markets.labels]
    contracts = tuple(
        period_name(*period) + labels[index]
        for *period, index in zip(start, end, market, strict=True)
    )
    money, basis = markets.money_per_mwh[market], basis_in(markets, market, start, end)
    return Opening(
        day, legs, contracts, start, end, hours, prices, quotes, money, basis, tuple(parts)
    )


def _cut(curves: CurveRange, position: int, start: Ints, end: Ints, quotes: Floats) -> Parts:
    edges = np.unique(np.r_[start, end, month_edges(start, end)[1:-1]])
    hours = curves.load.total(edges[:-1], edges[1:]) * (
        (start[:, None] <= edges[:-1]) & (edges[:-1] < end[:, None])
    )
    weights = hours / hours.sum(axis=1, keepdims=True)
    prices = np.nan_to_num(
        curves.period_prices(np.full(len(edges) - 1, position), edges[:-1], edges[1:])
    )
    # A redundant quote is a little off the curve. A leg starts from its quote, unless a shorter one
    # overrules it.
    for leg in np.argsort(start - end):
        if quotes[leg] > 0:
            prices[weights[leg] > 0] *= quotes[leg] / (weights[leg] @ prices)
    return Parts(edges, prices, weights)
