"""A delivery period as users name one: fixed, such as "Cal-25" or two dates, or rolling, such as
"Q+1".
"""

import datetime as dt
import re
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from powerfwd._core.days import Ints, to_day
from powerfwd._core.options import parse_date
from powerfwd.errors import InputError
from powerfwd.market.contracts.names import parse_contract
from powerfwd.market.periods import period_name, rolling_period

Period: TypeAlias = str | tuple[str | dt.date, str | dt.date]
_EXAMPLES = "Cal-25, Q1-26, Jan-26, Q+1, or 2026-01-05 to 2026-02-15"


@dataclass(frozen=True)
class Product:
    name: str
    fixed: tuple[int, int] | None = None  # [start, end)
    rolling: tuple[str, int] | None = None  # the kind, and the place in its queue

    def periods(self, trade: Ints) -> tuple[Ints, Ints]:
        """What it stands for on each trade date."""
        if self.rolling:
            return rolling_period(self.rolling[0], trade, self.rolling[1])
        assert self.fixed is not None
        return np.full_like(trade, self.fixed[0]), np.full_like(trade, self.fixed[1])


def rolling_product(kind: str, place: int) -> Product:
    return Product(f"{kind}+{place}", rolling=(kind, place))


def parse_product(period: Period) -> Product:
    if isinstance(period, tuple | list):
        try:
            first, last = (to_day(parse_date(date)) for date in period)
        except ValueError:
            raise InputError(
                "A period is two dates, its first and its last delivery day, or a name."
            ) from None
        return fixed_product(first, last + 1)
    # A plus that is typed into a URL arrives as a space.
    contract = parse_contract(re.sub(r"^(WE|[DWMQSY]) (\d)$", r"\1+\2", str(period).strip()))
    if contract is None or contract.rank == 0:
        raise InputError(
            f"{str(period)[:60]!r} is not a delivery period. Write one as {_EXAMPLES}."
        )
    if contract.rank:
        return rolling_product(contract.kind or "M", contract.rank)
    assert contract.start is not None
    return fixed_product(contract.start, contract.end or contract.start + 1)


def fixed_product(start: int, end: int) -> Product:
    if end <= start:
        raise InputError("The delivery period ends before it starts. Swap its dates.")
    return Product(period_name(start, end), (start, end))
