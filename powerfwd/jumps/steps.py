"""The steps of a history at one maturity: what the price was, and how far it moved."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from powerfwd._core.days import MAX_GAP_DAYS, Bools, Floats, Ints, date_text
from powerfwd._core.spacing import Spacing
from powerfwd.curves.curve_range import CurveRange
from powerfwd.errors import InputError

MIN_STEPS = 3


@dataclass(frozen=True, eq=False)
class Steps:
    """The usable steps. Step `i` is time `i + 1` on the clock of every intensity."""

    position: Ints  # of the later date, among the curves' dates
    days: Ints
    level: Floats  # V on the earlier date
    increment: Floats
    on_roll: Bools
    unusable: dict[str, int]
    series: Floats  # V on every trade date

    def __len__(self) -> int:
        return len(self.days)

    @cached_property
    def scaled(self) -> Floats:
        return self.increment / np.sqrt(self.level)


def make_steps(curves: CurveRange, maturity: int, increments: str) -> Steps:
    if len(curves) <= MIN_STEPS:
        raise InputError(
            f"Jumps need more trading days: there {'is' if len(curves) == 1 else 'are'} only "
            f"{len(curves)} here, from {date_text(curves.days[0])}. Widen the date range or bring "
            "a longer history."
        )
    Spacing.of(curves.days).check()
    series = curves.at_maturity(maturity, deseasonalised=True)
    level = series[:-1]
    if increments == "level":
        increment = np.diff(series)
    else:
        increment = curves.history.quoted_move(curves.indices[1:], curves.days[1:] + maturity)
    # What is left of a move this small is rounding in the spline, which must not pass for a market.
    increment = np.where(np.abs(increment) < 1e-9 * np.abs(level), 0.0, increment)

    usable = np.ones(len(level), bool)
    unusable = {}
    for reason, fault in (
        (
            "no contract covers the maturity",
            np.isnan(level) | np.isnan(series[1:]) & np.isnan(increment),
        ),
        ("no contract quoted on both dates covers the maturity", np.isnan(increment)),
        ("the price is not positive", ~(level > 0)),
        (f"the dates are more than {MAX_GAP_DAYS} days apart", np.diff(curves.days) > MAX_GAP_DAYS),
    ):
        if count := int((fault & usable).sum()):
            unusable[reason] = count
        usable &= ~fault
    if usable.sum() < MIN_STEPS:
        raise InputError(_why_none(curves, maturity, unusable))
    position = np.flatnonzero(usable) + 1
    on_roll = curves.rolled[position]
    return Steps(
        position, curves.days[position], level[usable], increment[usable], on_roll, unusable, series
    )


def _why_none(curves: CurveRange, maturity: int, unusable: dict[str, int]) -> str:
    reason = max(unusable, key=lambda name: unusable[name])
    shortest, longest = curves.supported_maturities()
    if not shortest <= maturity <= longest:
        return (
            f"No contract covers a maturity of {maturity:,} days. Choose one from {shortest:,} to "
            f"{longest:,} days."
        )
    return (
        f"Too few moves are usable at {maturity:,} days, because {reason}. Try another maturity or "
        "date range."
    )
