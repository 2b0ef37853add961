"""A trade's period, market and size from their text.

The page, a file and the command line share these rules.
"""

import math
import re
from collections.abc import Iterable

from powerfwd.errors import AmbiguityError, InputError
from powerfwd.market.contracts.names import parse_contract
from powerfwd.market.contracts.words import AREAS, LOADS
from powerfwd.market.products import Period, Product, parse_product
from powerfwd.reading.cells import decimal_mark, parse_number
from powerfwd.reading.sheets import Cell, text_of

_MEGAWATTS = re.compile(r"(?i)\s*MW$")
_LARGEST = 1e9


def period_and_market(period: Period, tickers: bool = False) -> tuple[Product, str]:
    """A market follows an @, or is an area or a load in the name.

    With `tickers`, any other word in it is one too.
    """
    if not isinstance(period, str):
        return parse_product(period), ""
    text, at, market = (part.strip() for part in period.partition("@"))
    if at and not market:
        raise InputError(f"{period[:60]!r} lacks a market after the @. Write one as in Y+1@FR.")
    if re.search("[=:;]", text):
        raise InputError(
            f"{text[:60]!r} is not a delivery period. Write the period alone, as in Q1-27 or Y+1."
        )
    product, contract = parse_product(text), parse_contract(text)
    stem = contract.stem if contract else ""
    names_market = any(word in AREAS or word in LOADS for word in stem.split())
    return product, market or (stem if tickers or names_market else "")


def shown_decimal_mark(cells: Iterable[Cell], separator: str | None) -> str | None:
    """The mark that a book's own numbers show.

    It is `None` if one such as 1,000 could be read either way.
    """
    try:
        return decimal_mark([_without_unit(cell) for cell in cells], "", separator)
    except AmbiguityError:
        return None


def number_in(cell: Cell, mark: str | None, what: str) -> float:
    """`what` opens the message about a cell that holds no number, as in "The size must be a
    number".
    """
    if isinstance(cell, float) and abs(cell) < _LARGEST:
        return cell
    text = text_of(cell)[:30]
    readings = {parse_number(_without_unit(cell), one) for one in mark or ".,"}
    if any(math.isnan(number) or abs(number) >= _LARGEST for number in readings):
        raise InputError(f"{what}, not {text!r}." if text else f"{what}, but it is empty.")
    if len(readings) > 1:
        small, large = sorted(readings, key=abs)
        plain = f"{small:g}" if small * 100 % 1 == 0 else f"{small:.4f}"
        raise InputError(
            f"{text} could mean {large:.0f} or {small:g}, since its mark may part thousands or "
            f"decimals. Write it as {large:.0f} or as {plain}."
        )
    return readings.pop()


def _without_unit(cell: Cell) -> Cell:
    return _MEGAWATTS.sub("", cell) if isinstance(cell, str) else cell
