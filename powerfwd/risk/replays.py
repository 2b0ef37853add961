"""What past moves of the market would do to today's position.

A leg takes the percentage move of the contract that then had its place in the queue, so next year
takes that of the year then next. Legs that overlap would not overlap in the same way in another
month, and a hedged book would show a loss that it cannot have. So in such a market every leg takes
the move of the period that lay as many months ahead.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from powerfwd._core.arrays import join_ranges
from powerfwd._core.days import Bools, Floats, Ints, as_dates, date_text, month_of, month_start
from powerfwd._core.spacing import Spacing
from powerfwd._core.text import count
from powerfwd.errors import InputError
from powerfwd.market.periods import period_names, rolling_period
from powerfwd.risk.contract_returns import Queue
from powerfwd.risk.holding import TOTAL
from powerfwd.risk.markets import Markets
from powerfwd.risk.opening import Opening
from powerfwd.risk.span_returns import SpanReturns

_EPISODES, _LEGS_SHOWN = 5, 3
_EARLY_EXPIRY = 14  # days before delivery
ESTIMATED = (
    "A move is estimated where the counterpart was not quoted. It then follows the contracts "
    "nearest in delivery, which understates the moves of a spread."
)


@dataclass(frozen=True, eq=False)
class Replays:
    worst: pd.DataFrame
    note: str
    incomplete: bool  # over a tenth of the past spans could not be replayed


def worst_episodes(markets: Markets, opening: Opening, horizon: int, spacing: Spacing) -> Replays:
    """Episodes that ended by the opening date. No two of those listed overlap."""
    asked, horizon = horizon, min(horizon, _life(opening, spacing))
    dates = np.arange(max(int(np.searchsorted(markets.days, opening.day)) + 1 - horizon, 0))
    values, moves = opening.sensitivity * opening.prices, _Moves(markets, opening)
    changes, quoted = moves.over(dates, horizon)
    gains = values @ changes
    if (
        spacing != markets.spacing
    ):  # where the spacing has changed, so many dates were another length of time
        weekdays = np.busday_count(
            as_dates(markets.days[dates]), as_dates(markets.days[dates + horizon])
        )
        expected = horizon * spacing.weekdays
        gains[(weekdays < expected / 2) | (weekdays > 2 * expected + 1)] = np.nan
    chosen: list[int] = []
    rounding = 1e-9 * np.abs(values).sum()
    free = gains < -rounding
    while free.any() and len(chosen) < _EPISODES:
        chosen.append(int(np.argmin(np.where(free, gains, np.inf))))
        free &= np.abs(dates - chosen[-1]) >= horizon
    first, largest = np.array(chosen, int), np.sort(np.argsort(-np.abs(values))[:_LEGS_SHOWN])
    worst = pd.DataFrame(
        {
            "start": as_dates(markets.days[first]),
            "end": as_dates(markets.days[first + horizon]),
            "pnl": gains[first],
            **{opening.names[leg]: changes[leg, first] for leg in largest},
            "spike": [
                _rests_on_a_spike(moves, values, date, horizon, gains[date]) for date in chosen
            ],
            "quoted": quoted[values != 0][:, first].all(axis=0),
        },
        pd.RangeIndex(1, len(first) + 1, name="episode"),
    )
    known = int(np.sum(~np.isnan(gains)))
    note = f"The episodes are the worst of {count(known, 'past span')} of {spacing.span(horizon)}."
    if horizon < asked:
        note += " That is less than the horizon, since the position is mostly delivered by then."
    if incomplete := known < 0.9 * len(dates):
        note += (
            f" In {len(dates) - known:,} more, the quotes were spaced otherwise or did not reach "
            "every leg, so a worse one may be missing."
        )
    if worst.spike.any():
        note += (
            " A spike is a loss that rests on one date's prices, and is gone a day later. It may "
            "be a misprint."
        )
    if (held := np.count_nonzero(values)) > _LEGS_SHOWN:
        note += f" The result is that of all {held} legs, and the largest {_LEGS_SHOWN} are shown."
    note += f" {moves.rule}" if worst.quoted.all() else f" {moves.rule} {ESTIMATED}"
    return Replays(worst, note, incomplete)


def _life(opening: Opening, spacing: Spacing) -> int:
    """The trade dates until the last leg is half delivered."""
    middle = ((opening.start + opening.end) // 2).max()
    weekdays = np.busday_count(as_dates(np.array(opening.day)), as_dates(middle))
    return max(int(weekdays / spacing.weekdays), 1)


def _rests_on_a_spike(
    moves: "_Moves", values: Floats, date: int, horizon: int, gain: float
) -> bool:
    """Whether two thirds of the loss go when the span starts a day sooner, or ends a day later."""
    longer = values @ moves.over(np.array([max(date - 1, 0), date]), horizon + 1)[0]
    return bool((longer > gain / 3).any())


def one_day(markets: Markets, opening: Opening, day: int) -> pd.DataFrame:
    """By leg and in total, for the move from the trade date before `day` to its close."""
    date = int(np.searchsorted(markets.days, day))
    if not 0 < date < len(markets.days) or markets.days[date] != day:
        which = "every market of the position has" if len(markets) > 1 else "the quotes have"
        raise InputError(f"{date_text(day)} is not a date on which {which} a move. Choose another.")
    moves, dates = _Moves(markets, opening), np.array([date])
    changes, quoted = (found[:, 0] for found in moves.over(dates - 1, 1))
    start, end = moves.periods(dates)[:, :, 0].T
    if np.isnan(changes).any():
        contract = opening.contracts[int(np.argmax(np.isnan(changes)))]
        raise InputError(
            f"On {date_text(day)} the quotes did not reach as far ahead as {contract} lies today."
        )
    gains = opening.sensitivity * opening.prices * changes
    columns = {
        "contract": opening.contracts,
        "then": period_names(start, end),
        "change": changes,
        "pnl": gains,
        "quoted": quoted,
    }
    table = pd.DataFrame(columns, pd.Index(opening.names, name="leg"))
    table.loc[TOTAL] = ["", "", np.nan, gains.sum(), quoted.all()]
    return table


class _Moves:
    def __init__(self, markets: Markets, opening: Opening) -> None:
        self._markets, self._opening = markets, opening
        self._queues = {
            leg: queue
            for at in range(len(markets))
            for leg, queue in _queues(markets, opening, at).items()
        }

    @property
    def rule(self) -> str:
        if len(self._queues) == len(self._opening.legs):
            return (
                "Each leg takes the percentage move of its counterpart then, such as that time's "
                "next year."
            )
        return (
            "Each leg takes the percentage move of the delivery period that then lay as far ahead."
        )

    def periods(self, dates: Ints) -> Ints:
        """Of shape (legs, start and end, dates): each leg's counterpart on each date."""
        days = self._markets.days[dates]
        periods = self._counterparts(days)
        # Some contracts stop trading a few days before delivery. From then on, all legs take the
        # next ones.
        near = np.flatnonzero((periods[:, 0] <= days + _EARLY_EXPIRY).any(axis=0))
        later = self._counterparts(days[near] + _EARLY_EXPIRY)
        expired = ~self._all_moved(days[near], periods[:, :, near]) & self._all_moved(
            days[near], later
        )
        periods[:, :, near[expired]] = later[:, :, expired]
        return periods

    def _counterparts(self, days: Ints) -> Ints:
        legs = range(len(self._opening.legs))
        return np.array(
            [_then(self._markets, self._opening, leg, self._queues.get(leg), days) for leg in legs]
        )

    def _all_moved(self, days: Ints, periods: Ints) -> Bools:
        returns, market = self._markets.returns, self._opening.market
        moves = np.array(
            [returns[market[leg]].daily(days, *periods[leg]) for leg in self._opening.basis.legs]
        )
        return np.isnan(moves).sum(axis=0) == 0

    def over(self, dates: Ints, horizon: int) -> tuple[Floats, Bools]:
        """Of shape (legs, dates): each leg's relative change from each date, and whether that is
        by its counterparts' own quotes.
        """
        opening, returns = self._opening, self._markets.returns
        span, first, last, periods = self._pieces(dates, horizon)
        of_market = [SpanReturns(own, first, last) for own in returns]
        logs, inferred = np.empty((2, len(opening.basis.legs), len(dates)))
        for row, leg in enumerate(opening.basis.legs):
            move, quoted = of_market[opening.market[leg]].of(*periods[leg])
            logs[row] = np.bincount(span, move, len(dates))
            inferred[row] = np.bincount(span, ~quoted, len(dates))
        logs[:, ~returns[0].is_unbroken(dates, horizon)] = np.nan
        made_of = opening.made_of / opening.prices[:, None]
        unknown = np.abs(made_of) @ np.isnan(logs) > 0
        changes = np.where(unknown, np.nan, made_of @ np.nan_to_num(np.expm1(logs)))
        return changes, np.abs(made_of) @ inferred == 0

    def _pieces(self, dates: Ints, horizon: int) -> tuple[Ints, Ints, Ints, Ints]:
        """Each span, cut where the legs roll: a piece's span, first and last date, and periods.

        Where a counterpart goes into delivery on the way, all legs roll to the next as they come.
        If that one alone stood still, the other side of a spread would show a loss that never was.
        """
        days, held = self._markets.days, self.periods(dates)
        last = np.minimum(dates + horizon, len(days) - 1)
        rolls = (held[:, 0] <= days[last] + _EARLY_EXPIRY).any(axis=0) & (last > dates)
        stay, roll = np.flatnonzero(~rolls), np.flatnonzero(rolls)
        if not len(roll):
            return stay, dates, last, held
        passed = np.unique(join_ranges(dates[roll] + 1, (last - dates)[roll]))
        rolling = self.periods(passed)
        # Runs of dates whose moves are those of the same counterparts
        opens = np.flatnonzero(np.r_[True, (np.diff(rolling) != 0).any(axis=(0, 1))])
        run_first, run_last = passed[opens], passed[np.r_[opens[1:], len(passed)] - 1]
        lowest = np.searchsorted(run_first, dates[roll] + 1, side="right") - 1
        counts = np.searchsorted(run_first, last[roll], side="right") - lowest
        span, run = np.repeat(roll, counts), join_ranges(lowest, counts)
        return (
            np.r_[stay, span],
            np.r_[dates[stay], np.maximum(dates[span], run_first[run] - 1)],
            np.r_[last[stay], np.minimum(last[span], run_last[run])],
            np.concatenate([held[:, :, stay], rolling[:, :, opens[run]]], axis=2),
        )


def _queues(markets: Markets, opening: Opening, index: int) -> dict[int, Queue]:
    """Each leg's rolling product, if all of a market's legs have one and none overlap."""
    legs = np.flatnonzero(opening.market == index)
    legs = legs[np.argsort(opening.start[legs])]
    if (opening.start[legs][1:] < opening.end[legs][:-1]).any():
        return {}
    queue_of = markets.returns[index].queue_of
    queues = {int(leg): queue_of(opening.day, opening.start[leg], opening.end[leg]) for leg in legs}
    return {leg: queue for leg, queue in queues.items() if queue} if all(queues.values()) else {}


def _then(markets: Markets, opening: Opening, leg: int, queue: Queue | None, days: Ints) -> Ints:
    if queue:
        return np.array(rolling_period(queue[0], days, queue[1]))
    edges, load = (
        np.array([[opening.start[leg]], [opening.end[leg]]]),
        markets.ranges[opening.market[leg]].load,
    )
    months = month_of(edges)
    if (load.next_delivering(month_start(months)) == load.next_delivering(edges)).all():
        return month_start(months + month_of(days) - month_of(np.array(opening.day)))
    return edges - 7 * ((opening.day - days) // 7)  # whole weeks, which keep the weekdays
