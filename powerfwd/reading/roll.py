"""When rolling names move up their queue, as far as the prices show it."""

from dataclasses import dataclass

import numpy as np

from powerfwd._core.days import Floats, Ints, month_of, weekdays_after
from powerfwd.market.periods import MONTHS_IN, rolling_period

_LATEST = 15  # trade dates before delivery
_FEWEST_ROLLS, _CLEAR = 3, 3.0  # the second in standard errors


@dataclass(frozen=True)
class Roll:
    expiry_days: int | None  # None where the prices do not tell
    contradicted: bool = False


def trade_dates_later(days: Ints, count: int, calendar: Ints) -> Ints:
    """Count on the file's own dates, which know the holidays; past its end or across a hole, on
    weekdays.
    """
    if count < 1:
        return days
    extended = np.r_[calendar, weekdays_after(calendar[-1], np.arange(1, count + 1))]
    later = extended[np.minimum(np.searchsorted(calendar, days) + count, len(extended) - 1)]
    plain = weekdays_after(days, count)
    return np.where(later > weekdays_after(plain, 3 + count // 5), plain, later)


def infer_roll(
    kind: str, trade: Ints, rank: Ints, price: Floats, calendar: Ints, assumed: int
) -> Roll:
    """The roll under which each contract's price changes the least, if it is clearly better than
    the assumed one.
    """
    days, gain = _gains(trade, rank, price)
    if kind not in MONTHS_IN or len(days) < 20:
        return Roll(None)
    by_period = []
    for early in range(1, max(_LATEST, assumed) + 1):
        front = month_of(rolling_period(kind, trade_dates_later(days, early - 1, calendar), 1)[0])
        rolls = np.flatnonzero((np.diff(front) > 0) & ~np.isnan(gain))
        by_period.append(dict(zip(front[rolls].tolist(), gain[rolls].tolist(), strict=True)))
    best = int(np.argmax([sum(gains.values()) for gains in by_period]))
    found, usual = by_period[best], by_period[assumed - 1]
    if _is_clear(list(found.values())):
        better = _is_clear(
            [found[period] - usual[period] for period in found.keys() & usual.keys()]
        )
        return Roll(best + 1 if better or best + 1 == assumed else None)
    return Roll(
        None, contradicted=len(usual) >= 12 and _is_clear([-value for value in usual.values()])
    )


def _gains(trade: Ints, rank: Ints, price: Floats) -> tuple[Ints, Floats]:
    """For each step, how much smaller the changes are if the queue has moved up.

    One series can only show a leap.
    """
    (days, row), (ranks, column) = (
        np.unique(values, return_inverse=True) for values in (trade, rank)
    )
    logs = np.full((len(days), len(ranks)), np.nan)
    logs[row, column] = np.log(np.where(price > 0, price, np.nan))
    stayed, pairs = np.abs(np.diff(logs, axis=0)), np.flatnonzero(np.diff(ranks) == 1)
    if len(pairs):
        gains = stayed[:, pairs] - np.abs(logs[1:, pairs] - logs[:-1, pairs + 1])
    else:
        gains = stayed - (np.nanmean(stayed) if np.isfinite(stayed).any() else 0)
    known = np.isfinite(gains).sum(axis=1)
    return days, np.where(
        (known > 0) & (np.diff(days) <= 5), np.nansum(gains, axis=1) / np.maximum(known, 1), np.nan
    )


def _is_clear(gains: list[float]) -> bool:
    """Whether they are above zero by their mean or, as a crisis can swamp that, by their signs."""
    if len(gains) < _FEWEST_ROLLS:
        return False
    signs = np.sign(gains)
    by_mean = np.mean(gains) > (_CLEAR + 8 / len(gains)) * np.std(gains, ddof=1) / np.sqrt(
        len(gains)
    )
    return bool(by_mean or signs.sum() > _CLEAR * np.sqrt(np.abs(signs).sum()))
