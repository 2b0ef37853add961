"""What a contract's name says, and the periods that names stand for."""

import datetime as dt
from dataclasses import dataclass, field, replace

from powerfwd._core.days import to_date, to_day
from powerfwd.market.periods import MONTHS_IN

MONTH_CODES = "FGHJKMNQUVXZ"
# No such period starts in these months, so a name that gives one of them gives its last month.
_LAST_MONTHS = {"Q": (3, 6, 9, 12), "S": (3, 9), "Y": (9, 12)}


@dataclass(frozen=True)
class Contract:
    """Either `start` and `end` are set, or `rank` is.

    `kind` is None where the name does not give one.
    """

    kind: str | None
    start: int | None = None
    end: int | None = None
    rank: int | None = None
    stem: str = ""
    any_decade: bool = (
        False  # the name gives only the year's last digit, and the trade date must give the rest
    )
    coded: bool = field(
        default=False, compare=False
    )  # its month is a letter, which may stand for a longer period
    corrected: bool = False  # by the user, so that no convention may change it
    market: str = ""  # the user's, in place of the stem

    def of_kind(self, kind: str) -> "Contract":
        if self.start is None:
            return replace(self, kind=kind)
        if kind in MONTHS_IN:
            first = to_date(self.start)
            if self.kind == "M" and first.month in _LAST_MONTHS.get(kind, ()):
                whole = months(first.year, first.month + 1 - MONTHS_IN[kind], MONTHS_IN[kind], kind)
                return replace(self, kind=kind, start=whole.start, end=whole.end)
            return replace(
                self, kind=kind, end=months(first.year, first.month, MONTHS_IN[kind], kind).end
            )
        return replace(self, kind=kind, end=self.start + {"D": 1, "WE": 2, "W": 7}[kind])


def months(year: int, month: int, count: int, kind: str) -> Contract:
    """`month` may run past 12, or back before 1."""
    first, last = (divmod(12 * year + month - 1 + later, 12) for later in (0, count))
    start, end = (to_day(dt.date(year, month + 1, 1)) for year, month in (first, last))
    return Contract(kind, start, end)
