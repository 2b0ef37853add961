"""Where a forecast starts: the date, and the position cut into parts whose prices average to each leg's."""

import datetime as dt
from dataclasses import dataclass

import numpy as np

from powerfwd.curves.curve_range import CurveRange
from powerfwd.curves.period_prices import quoted_prices
from powerfwd.days import Floats, Ints, date_text, month_of, month_start, to_day
from powerfwd.errors import InputError
from powerfwd.market.periods import period_code, period_name, with_period
from powerfwd.market.products import fixed_product, rolling_product
from powerfwd.risk.factors import SHORTEST_MONTH
from powerfwd.risk.positions import Leg

_DEFAULTS = [rolling_product(kind, place) for place in (1, 2, 3) for kind in "YQSMW"]


@dataclass(frozen=True, eq=False)
class Opening:
    position: int  # among the curves' dates
    day: int
    legs: tuple[Leg, ...]
    start: Ints  # of each leg
    end: Ints
    hours: Floats
    edges: Ints  # of the parts, which are whole months where the legs allow
    prices: Floats  # of each part
    weights: Floats  # (legs, parts): each part's share of each leg's hours

    @property
    def contracts(self) -> list[str]:
        return list(map(period_name, self.start, self.end))

    @property
    def leg_prices(self) -> Floats:
        return self.weights @ self.prices

    @property
    def volumes(self) -> Floats:
        return self.hours * [leg.megawatts for leg in self.legs]

    @property
    def has_short_leg(self) -> bool:
        return bool((self.end - self.start).min() < SHORTEST_MONTH)

    @property
    def main(self) -> int:
        """The leg with the most money in it."""
        return int(np.argmax(np.abs(self.volumes * self.leg_prices)))


def open_position(curves: CurveRange, legs: tuple[Leg, ...] | None, as_of: dt.date | None) -> Opening:
    if as_of and to_day(as_of) < curves.days[0]:
        raise InputError(f"There is no curve by {date_text(as_of)}. The first is of {date_text(curves.days[0])}.")
    position = (
        int(np.searchsorted(curves.days, to_day(as_of), side="right")) - 1 if as_of else curves.last_well_quoted()
    )
    legs = legs or (_default_leg(curves, position),)
    start, end = _periods(legs, curves.days[position : position + 1])[:, :, 0]
    for leg, first in zip(legs, start, strict=True):
        if first <= curves.days[position]:
            raise InputError(
                f"{leg.product.name} is in or past delivery on {date_text(curves.days[position])}. "
                "Choose a later period, or an earlier trade date."
            )
    if not as_of:
        position = _last_sound_date(curves, legs, position)
        start, end = _periods(legs, curves.days[position : position + 1])[:, :, 0]
    return _cut(curves, position, legs, start, end)


def _periods(legs: tuple[Leg, ...], days: Ints) -> Ints:
    """Of shape (start and end, legs, dates)."""
    return np.array([leg.product.periods(days) for leg in legs]).swapaxes(0, 1)


def _default_leg(curves: CurveRange, position: int) -> Leg:
    """1 MW of the nearest year that has a real quote, or failing that of a shorter contract."""
    start, end = _periods(tuple(Leg(product, 1.0) for product in _DEFAULTS), curves.days[position : position + 1])[
        :, :, 0
    ]
    quoted = np.flatnonzero(quoted_prices(curves, np.full(len(start), position), start, end) > 0)
    if len(quoted):
        return Leg(_DEFAULTS[quoted[0]], 1.0)
    rows = curves.quotes.on_dates(np.array([position]))
    row = rows[np.argmin(curves.quotes.carried[rows])]
    return Leg(fixed_product(int(curves.quotes.start[row]), int(curves.quotes.end[row])), 1.0)


def _last_sound_date(curves: CurveRange, legs: tuple[Leg, ...], latest: int) -> int:
    """The last well-quoted date on which the curve covers every leg, and none has a carried price."""
    positions, quotes = np.flatnonzero(curves.well_quoted[: latest + 1]), curves.quotes
    carried, sound = quotes.key[quotes.carried], np.ones(len(positions), bool)
    for start, end in _periods(legs, curves.days[positions]).swapaxes(0, 1):
        sound &= ~np.isnan(curves.period_prices(positions, start, end))
        sound &= ~np.isin(with_period(positions, period_code(start, end)), carried)
    return int(positions[sound][-1]) if sound.any() else latest


def _cut(curves: CurveRange, position: int, legs: tuple[Leg, ...], start: Ints, end: Ints) -> Opening:
    day, load = int(curves.days[position]), curves.load
    for leg, price in zip(legs, curves.period_prices(np.full(len(legs), position), start, end), strict=True):
        if np.isnan(price):
            covered = curves.delivery_days(position)
            raise InputError(
                f"The curve of {date_text(day)} covers delivery from {date_text(covered[0])} to "
                f"{date_text(covered[-1])}, which gives no price for {leg.product.name}. Choose a period inside that."
            )
    months = month_start(np.arange(month_of(start).min() + 1, month_of(end - 1).max() + 1))
    edges = np.unique(np.r_[start, end, months])
    hours = load.total(edges[:-1], edges[1:]) * ((start[:, None] <= edges[:-1]) & (edges[:-1] < end[:, None]))
    weights = hours / hours.sum(axis=1, keepdims=True)
    prices = np.nan_to_num(curves.period_prices(np.full(len(edges) - 1, position), edges[:-1], edges[1:]))
    if len(sunk := np.flatnonzero(hours.any(axis=0) & (prices <= 0))):
        raise InputError(
            f"These models need positive prices, but on {date_text(day)} "
            f"{period_name(*edges[sunk[0] : sunk[0] + 2])} is "
            f"at {prices[sunk[0]]:,.2f}. Choose a longer or a later period."
        )
    # A redundant quote is a little off the curve. A leg starts from its quote, unless a shorter one overrules it.
    quotes = quoted_prices(curves, np.full(len(legs), position), start, end)
    for leg_index in np.argsort(start - end):
        if quotes[leg_index] > 0:
            prices[weights[leg_index] > 0] *= quotes[leg_index] / (weights[leg_index] @ prices)
    return Opening(position, day, legs, start, end, hours.sum(axis=1), edges, prices, weights)
