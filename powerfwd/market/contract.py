"""What a contract's name says, and the periods that names stand for."""

import datetime as dt
from dataclasses import dataclass, replace

from powerfwd.days import to_date, to_day
from powerfwd.market.periods import MONTHS_IN

MONTH_CODES = "FGHJKMNQUVXZ"


@dataclass(frozen=True)
class Contract:
    """Either `start` and `end` are set, or `rank` is. `kind` is None where the name does not give one."""

    kind: str | None
    start: int | None = None
    end: int | None = None
    rank: int | None = None
    stem: str = ""
    any_decade: bool = False  # the name gives only the year's last digit, and the trade date must give the rest

    def of_kind(self, kind: str) -> "Contract":
        if self.start is None:
            return replace(self, kind=kind)
        if kind in MONTHS_IN:
            first = to_date(self.start)
            return replace(self, kind=kind, end=months(first.year, first.month, MONTHS_IN[kind], kind).end)
        return replace(self, kind=kind, end=self.start + {"D": 1, "WE": 2, "W": 7}[kind])


def months(year: int, month: int, count: int, kind: str) -> Contract:
    """`month` may run past 12, or back before 1."""
    first, last = (divmod(12 * year + month - 1 + later, 12) for later in (0, count))
    start, end = (to_day(dt.date(year, month + 1, 1)) for year, month in (first, last))
    return Contract(kind, start, end)
