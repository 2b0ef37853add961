"""Dates and numbers, however they are spelled."""

import contextlib
import datetime as dt
import math
import re
from collections.abc import Iterable
from dataclasses import dataclass
from functools import lru_cache

from powerfwd.days import to_day
from powerfwd.errors import AmbiguityError
from powerfwd.market.reading import Reading
from powerfwd.market.sheets import Cell, text_of
from powerfwd.market.words import MONTH, MONTHS, capitals

_EXCEL_EPOCH = to_day(dt.date(1899, 12, 30))
_SERIAL = re.compile(r"[2-7]\d{4}([.,]\d+)?")
_WEEKDAY = r"(?:(?:MON|TUE|WED|THU|FRI|SAT|SUN)[A-Z]*\.?,? )?"
_TIME = (
    r"(?:(?:T|,? )(?P<hour>\d{1,2}):(?P<minute>\d\d)(?::\d\d(?:[.,]\d+)?)? ?(?P<half>[AP]M)?)?"
    r" ?(?P<zone>Z|(?:UTC|GMT)?[+-]\d\d(?::?\d\d)?|UTC|GMT|[A-Z]{1,3}T)?"
)
_YEAR = r"'?(?P<y>\d{4}|\d\d)"
DATE_FORMS = (
    r"(?P<y>\d{4})(?P<s>[-/.])(?P<m>\d{1,2})(?P=s)(?P<d>\d{1,2})",
    r"(?P<y>(?:19|20)\d\d)(?P<m>\d\d)(?P<d>\d\d)",
    r"(?P<a>\d{1,2})(?P<s>[-/.]) ?(?P<b>\d{1,2})(?P=s) ?" + _YEAR,
    rf"(?P<d>\d{{1,2}})(?:ST|ND|RD|TH|\.)?[-/ ]?(?P<name>{MONTH})\.?,?[-/ ]?" + _YEAR,
    rf"(?P<name>{MONTH})\.?[-/ ](?P<d>\d{{1,2}})(?:ST|ND|RD|TH)?(?:,? |[-/,])" + _YEAR,
    rf"(?P<y>\d{{4}})[-/ ](?P<name>{MONTH})[-/ ](?P<d>\d{{1,2}})",
)
_DATES = [re.compile(_WEEKDAY + form + _TIME) for form in DATE_FORMS]


@dataclass(frozen=True)
class Stamp:
    """A date as written. `dmy` and `mdy` are its two readings, which differ only for forms like 03/04/21."""

    dmy: int | None
    mdy: int | None
    minutes: int = 0
    utc: bool = False
    dotted: bool = False

    def day(self, order: str) -> int | None:
        return self.mdy if order == "mdy" else self.dmy


def full_year(digits: str) -> int:
    year = int(digits)
    return year if len(digits) == 4 else year + (2000 if year < 80 else 1900)


def day_of(year: int, month: int, day: int) -> int | None:
    try:
        return to_day(dt.date(year, month, day))
    except ValueError:
        return None


def parse_stamp(cell: Cell, serials: bool = True) -> Stamp | None:
    if not isinstance(cell, str) and cell < 20_000:
        return None
    text = text_of(cell)
    if not 5 <= len(text) <= 60:
        return None
    if serials and _SERIAL.fullmatch(text):
        whole, minutes = divmod(round(float(text.replace(",", ".")) * 1440), 1440)
        return Stamp(whole + _EXCEL_EPOCH, whole + _EXCEL_EPOCH, minutes)
    return _written_date(text)


@lru_cache(maxsize=50_000)
def _written_date(text: str) -> Stamp | None:
    if len(text) == 10 and text[4] == text[7] == "-":  # by far the commonest, so it skips the patterns
        with contextlib.suppress(ValueError):
            day = to_day(dt.date.fromisoformat(text))
            return Stamp(day, day)
    text = capitals(text)
    found = next((match for pattern in _DATES if (match := pattern.fullmatch(text))), None)
    if not found:
        return None
    part = found.groupdict()
    year = full_year(part["y"])
    if "a" in part:
        dmy, mdy = day_of(year, int(part["b"]), int(part["a"])), day_of(year, int(part["a"]), int(part["b"]))
    else:
        dmy = mdy = day_of(year, MONTHS[part["name"]] if "name" in part else int(part["m"]), int(part["d"]))
    if dmy is None and mdy is None:
        return None
    hour = int(part["hour"] or 0)
    if part["half"]:
        hour = hour % 12 + 12 * (part["half"] == "PM")
    utc = bool(part["zone"] and re.fullmatch(r"Z|(UTC|GMT)?([+-]00:?(00)?)?", part["zone"]))
    return Stamp(dmy, mdy, 60 * hour + int(part["minute"] or 0), utc, part.get("s") == ".")


def date_order(cells: Iterable[Cell], file: str, reading: Reading) -> str:
    """Whether a file puts the day or the month first, by the dates that can be read only one way."""
    seen: dict[str, Cell] = {}
    for cell in cells:
        stamp = parse_stamp(cell)
        if stamp and stamp.dmy != stamp.mdy:
            either = "dotted" if stamp.dotted else "either"
            seen.setdefault("dmy" if stamp.mdy is None else "mdy" if stamp.dmy is None else either, cell)
    if "dmy" in seen and "mdy" in seen:
        cause = f"{file} mixes day-first dates ({seen['dmy']}) with month-first dates ({seen['mdy']})."
        raise AmbiguityError(cause, "date_order", ("dmy", "mdy"))
    if "dmy" in seen or "mdy" in seen:
        return "dmy" if "dmy" in seen else "mdy"
    if "either" in seen:
        cause = f"The dates in {file} are ambiguous: {seen['either']} could have the day or the month first."
        raise AmbiguityError(cause, "date_order", ("dmy", "mdy"))
    if "dotted" in seen:
        reading.note(f"Dates with dots, such as {seen['dotted']}, are read day first.")
    return "dmy"


_MISSING = re.compile(r"|-+|\.+|#?N/?\.?A\.?(?: N/A)?|NAN|NULL|NONE|NIL|#[A-Z/0]+[!?]")
_DECORATION = re.compile(r"(?:EUR|USD|GBP|[A-Z]{0,2}\$|€|£)(?:/[A-Z]+)?|[ ']")
_PLAIN_NUMBER = re.compile(r"-?\d+(?:\.\d{1,2}|\.\d{4,})?")
_NUMBER = re.compile(r"[+-]?(?:\d[\d.,]*|[.,]\d+)(?:E[+-]?\d+)?")
_EITHER_MARK = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")
_GROUPED = {mark: re.compile(rf"[+-]?\d{{1,3}}(?:\{other}\d{{3}})+(?:\{mark}\d*)?") for mark, other in (".,", ",.")}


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


def decimal_mark(cells: list[Cell], file: str, separator: str | None) -> str:
    """A file's decimal mark, which matters only if it has numbers such as 1,234."""
    texts = [cell for cell in cells if isinstance(cell, str)]
    unclear = next(
        (text for text in texts if re.search(r"[.,]\d{3}(?!\d)", text) and _EITHER_MARK.fullmatch(_digits(text) or "")),
        None,
    )
    if unclear is None:
        return "."
    shown = {_own_mark(digits) for text in texts if (digits := _digits(text))} - {None}
    if len(shown) == 1:
        return str(shown.pop())
    if not shown and separator == "," and "." in unclear:
        return "."
    cause = f"The prices in {file} are ambiguous: the mark in {unclear} could be a decimal mark or separate thousands."
    raise AmbiguityError(cause, "decimal", ("point", "comma"))
