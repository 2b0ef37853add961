"""What stands beside a value at risk: how the model did on this position in the past."""

from collections.abc import Callable
from dataclasses import dataclass

from powerfwd._core.days import date_text
from powerfwd._core.progress import Progress
from powerfwd._core.text import listed
from powerfwd.errors import InputError
from powerfwd.risk.backtest import Backtest
from powerfwd.risk.position import Position

_WEEK = 5  # trading days


@dataclass(frozen=True)
class PositionRecord:
    doubt: str | None  # for the headline, where the record is poor or missing
    sentence: str


NO_RECORD = PositionRecord(None, "")


def position_record(
    position: Position, horizon: int, backtest_over: Callable[[int], Backtest | Progress]
) -> PositionRecord:
    """One-day forecasts give the most cases. Ten-day ones count too where the value at risk is for
    a week or more.
    """
    if position.opening.is_flat:
        return NO_RECORD
    backtests: list[Backtest] = []
    for days in (1, 10) if horizon >= _WEEK else (1,):
        try:
            found = backtest_over(days)
        except InputError as error:
            if not backtests:
                return PositionRecord("It could not be checked against the past.", str(error))
            break
        if isinstance(found, Progress):
            return _told(backtests, "Checking this position's record on past dates…")
        backtests.append(found)
    later = int((position.markets.days > position.day).sum())
    if later > _WEEK:
        return _told(backtests, f"That record includes dates after {date_text(position.day)}.")
    return _told(backtests)


def _told(backtests: list[Backtest], *more: str) -> PositionRecord:
    doubt = next(filter(None, (backtest.warning for backtest in backtests)), None)
    if not (breaches := [backtest.breaches for backtest in backtests if backtest.breaches]):
        return PositionRecord(doubt, " ".join(more))
    passed = f"This position passed its 99% levels, up or down, in {listed(breaches)}."
    return PositionRecord(doubt, " ".join([passed, "About 2% is right.", *more]))
