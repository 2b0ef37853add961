"""Numbers however they are spelled, and the order of day and month in a file."""

import math
import re
from collections.abc import Iterable

from powerfwd.errors import AmbiguityError
from powerfwd.market.contracts.words import capitals
from powerfwd.market.contracts.written_dates import parse_stamp
from powerfwd.market.reading_log import ReadingLog
from powerfwd.reading.sheets import Cell, Column, text_of


class MixedDatesError(AmbiguityError):
    """A file with both day-first and month-first dates, which no other file can settle."""


def date_order(cells: Iterable[Cell], file: str, reading: ReadingLog) -> str | None:
    """Whether a file puts the day or the month first, by the dates that can be read only
    one way.
    """
    seen: dict[str, Cell] = {}
    for cell in cells:
        stamp = parse_stamp(cell)
        if stamp and stamp.dmy != stamp.mdy:
            either = "dotted" if stamp.dotted else "either"
            seen.setdefault(
                "dmy" if stamp.mdy is None else "mdy" if stamp.dmy is None else either, cell
            )
    if "dmy" in seen and "mdy" in seen:
        cause = (
            f"{file} mixes day-first dates ({seen['dmy']}) with month-first dates ({seen['mdy']})."
        )
        raise MixedDatesError(cause, "date_order", ("dmy", "mdy"))
    if "dmy" in seen or "mdy" in seen:
        return "dmy" if "dmy" in seen else "mdy"
    if "either" in seen:
        cause = (
            f"The dates in {file} are ambiguous: {seen['either']} could have the day or the month "
            "first."
        )
        raise AmbiguityError(cause, "date_order", ("dmy", "mdy"))
    if "dotted" in seen:
        reading.note(f"Dates with dots, such as {seen['dotted']}, are read day first.")
    return None


_MISSING = re.compile(r"|-+|\.+|#?N/?\.?A\.?(?: N/A)?|NAN|NULL|NONE|NIL|#[A-Z/0]+[!?]")
_DECORATION = re.compile(
    r"(?:EUR|USD|GBP|PLN|NOK|SEK|CHF|[A-Z]{0,2}\$|€|£)(?:/[A-Z]+)?|[ ']"
    r"|(?<=\d)S$"  # some vendors mark a settlement price so
)
_PLAIN_NUMBER = re.compile(r"-?\d+(?:\.\d{1,2}|\.\d{4,})?")
_NUMBER = re.compile(r"[+-]?(?:\d[\d.,]*|[.,]\d+)(?:E[+-]?\d+)?")
_EITHER_MARK = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")
_GROUPED = {
    mark: re.compile(rf"[+-]?\d{{1,3}}(?:\{other}\d{{3}})+(?:\{mark}\d*)?")
    for mark, other in (".,", ",.")
}


def is_missing(cell: Cell) -> bool:
    return isinstance(cell, str) and bool(_MISSING.fullmatch(capitals(cell)))


def _digits(text: str) -> str | None:
    text = _DECORATION.sub("", capitals(text))
    if text[:1] == "(" and text[-1:] == ")":
        text = "-" + text[1:-1]
    elif text[-1:] == "-":
        text = "-" + text[:-1]
    return text if _NUMBER.fullmatch(text) else None


def _own_mark(digits: str) -> str | None:
    """The decimal mark that a number shows by itself. 1,234 and 1234 show none."""
    marks = re.findall("[.,]", digits)
    if not marks or _EITHER_MARK.fullmatch(digits):
        return None
    if len(marks) > 1 and len(set(marks)) == 1:
        return "." if marks[0] == "," else ","
    return marks[-1]


def parse_number(cell: Cell, mark: str = ".") -> float:
    """The number in a cell, or NaN. `mark` decides only what the cell itself leaves open."""
    if not isinstance(cell, str):
        return cell if math.isfinite(cell) else math.nan
    if _PLAIN_NUMBER.fullmatch(cell):
        return float(cell)
    if (digits := _digits(cell)) is None:
        return math.nan
    mark = _own_mark(digits) or mark
    if _GROUPED[mark].fullmatch(digits):
        digits = digits.replace("," if mark == "." else ".", "")
    elif ("," if mark == "." else ".") in digits:
        return math.nan
    try:
        number = float(digits.replace(",", "."))
    except ValueError:
        return math.nan
    return number if math.isfinite(number) else math.nan


def is_number(cell: Cell) -> bool:
    return not math.isnan(parse_number(cell))


def holds_prices(row: list[Cell]) -> bool:
    """Whether a row has numbers with decimals, as a header seldom does."""
    return any(is_number(cell) and re.search(r"\d[.,]\d", text_of(cell)) for cell in row)


def decimal_mark(cells: list[Cell], file: str, separator: str | None) -> str:
    """A file's decimal mark, which matters only if it has numbers such as 1,234."""
    texts = [cell for cell in cells if isinstance(cell, str)]
    unclear = next(
        (
            text
            for text in texts
            if re.search(r"[.,]\d{3}(?!\d)", text) and _EITHER_MARK.fullmatch(_digits(text) or "")
        ),
        None,
    )
    if unclear is None:
        return "."
    shown = {_own_mark(digits) for text in texts if (digits := _digits(text))} - {None}
    if len(shown) == 1:
        return str(shown.pop())
    if not shown and separator == "," and "." in unclear:
        return "."
    cause = (
        f"The prices in {file} are ambiguous: the mark in {unclear} could be a decimal mark or "
        "separate thousands."
    )
    raise AmbiguityError(cause, "decimal", ("point", "comma"))


def holds_numbers(column: Column) -> bool:
    numbers = column.share(is_number)
    return numbers > 0.5 or numbers > 1 - numbers - column.share(is_missing) + 1e-9


def holds_dates(column: Column) -> bool:
    return column.share(parse_stamp) >= 0.3


def holds_whole_numbers(column: Column) -> bool:
    return not column.share(lambda cell: parse_number(cell) % 1 > 0)
