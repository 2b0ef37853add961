"""What past moves of the market would do to today's position.

A leg takes the percentage move of the contract that then had its place in the queue, so next year takes that of the
year then next. Legs that overlap would not overlap in the same way in another month, and a hedged book would show a
loss that it cannot have. So in such a market every leg takes the move of the period that lay as many months ahead.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from powerfwd.days import Floats, Ints, as_dates, date_text, month_of, month_start
from powerfwd.errors import InputError
from powerfwd.market.periods import period_names, rolling_period
from powerfwd.risk.contract_returns import Queue
from powerfwd.risk.holding import TOTAL
from powerfwd.risk.markets import Markets
from powerfwd.risk.opening import Opening
from powerfwd.text import count

_EPISODES = 5


@dataclass(frozen=True, eq=False)
class Replays:
    worst: pd.DataFrame
    note: str


def worst_episodes(markets: Markets, opening: Opening, horizon: int) -> Replays:
    """Episodes that ended by the opening date. No two of those listed overlap."""
    dates = np.arange(max(int(np.searchsorted(markets.days, opening.day)) + 1 - horizon, 0))
    changes = _changes(markets, opening, dates, horizon)[0]
    gains = (opening.sensitivity * opening.prices) @ changes
    chosen: list[int] = []
    rounding = 1e-9 * np.abs(opening.sensitivity * opening.prices).sum()
    free = gains < -rounding
    while free.any() and len(chosen) < _EPISODES:
        chosen.append(int(np.argmin(np.where(free, gains, np.inf))))
        free &= np.abs(dates - chosen[-1]) >= horizon
    first = np.array(chosen, int)
    worst = pd.DataFrame(
        {
            "start": as_dates(markets.days[first]),
            "end": as_dates(markets.days[first + horizon]),
            "pnl": gains[first],
            "main_leg_change": changes[opening.main, first],
        },
        pd.RangeIndex(1, len(first) + 1, name="episode"),
    )
    known = int(np.sum(~np.isnan(gains)))
    note = f"The episodes are the worst of {count(known, 'past span')} of {count(horizon, 'trade date')}."
    if known < 0.9 * len(dates):
        note += f" In {len(dates) - known:,} more, the quotes did not reach every leg, so a worse one may be missing."
    return Replays(worst, f"{note} {_rule(markets, opening)}")


def one_day(markets: Markets, opening: Opening, day: int) -> pd.DataFrame:
    """By leg and in total, for the move from the trade date before `day` to its close."""
    date = int(np.searchsorted(markets.days, day))
    if not 0 < date < len(markets.days) or markets.days[date] != day:
        which = "every market of the position has" if len(markets) > 1 else "the quotes have"
        raise InputError(f"{date_text(day)} is not a date on which {which} a move. Choose another.")
    changes, start, end = _changes(markets, opening, np.array([date - 1]), 1)
    changes, start, end = changes[:, 0], start[:, 0], end[:, 0]
    if np.isnan(changes).any():
        contract = opening.contracts[int(np.argmax(np.isnan(changes)))]
        raise InputError(f"On {date_text(day)} the quotes did not reach as far ahead as {contract} lies today.")
    gains = opening.sensitivity * opening.prices * changes
    columns = {"contract": opening.contracts, "then": period_names(start, end), "change": changes, "pnl": gains}
    table = pd.DataFrame(columns, pd.Index(opening.names, name="leg"))
    table.loc[TOTAL] = ["", "", np.nan, gains.sum()]
    return table


def _changes(markets: Markets, opening: Opening, dates: Ints, horizon: int) -> tuple[Floats, Ints, Ints]:
    """Of shape (legs, dates): each leg's relative change, and the period whose move it takes."""
    queues = {leg: queue for index in range(len(markets)) for leg, queue in _queues(markets, opening, index).items()}
    periods = np.array([_then(markets, opening, leg, queues.get(leg), dates) for leg in range(len(opening.legs))])
    changes, made_of = np.zeros((len(opening.basis.legs), len(dates))), opening.made_of / opening.prices[:, None]
    for row, leg in enumerate(opening.basis.legs):
        changes[row] = np.expm1(markets.returns[opening.market[leg]].over(dates, horizon, *periods[leg])[0])
    unknown = np.abs(made_of) @ np.isnan(changes) > 0
    return np.where(unknown, np.nan, made_of @ np.nan_to_num(changes)), periods[:, 0], periods[:, 1]


def _queues(markets: Markets, opening: Opening, index: int) -> dict[int, Queue]:
    """Each leg's rolling product, if all of a market's legs have one and none overlap."""
    legs = np.flatnonzero(opening.market == index)
    legs = legs[np.argsort(opening.start[legs])]
    if (opening.start[legs][1:] < opening.end[legs][:-1]).any():
        return {}
    queue_of = markets.returns[index].queue_of
    queues = {int(leg): queue_of(opening.day, opening.start[leg], opening.end[leg]) for leg in legs}
    return {leg: queue for leg, queue in queues.items() if queue} if all(queues.values()) else {}


def _then(markets: Markets, opening: Opening, leg: int, queue: Queue | None, dates: Ints) -> Ints:
    days = markets.days[dates]
    if queue:
        return np.array(rolling_period(queue[0], days, queue[1]))
    edges, load = np.array([[opening.start[leg]], [opening.end[leg]]]), markets.ranges[opening.market[leg]].load
    months = month_of(edges)
    if (load.next_delivering(month_start(months)) == load.next_delivering(edges)).all():
        return month_start(months + month_of(days) - month_of(np.array(opening.day)))
    return edges - 7 * ((opening.day - days) // 7)  # whole weeks, which keep the weekdays


def _rule(markets: Markets, opening: Opening) -> str:
    if all(_queues(markets, opening, index) for index in range(len(markets))):
        return "Each leg takes the percentage move of its counterpart then: next year takes that of the year then next."
    return "Each leg takes the percentage move of the delivery period that then lay as far ahead."
