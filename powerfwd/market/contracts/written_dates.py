"""Dates, however they are spelled."""

import contextlib
import datetime as dt
import re
from dataclasses import dataclass
from functools import lru_cache

from powerfwd._core.days import to_day
from powerfwd.market.contracts.words import MONTH, MONTHS, capitals

_EXCEL_EPOCH = to_day(dt.date(1899, 12, 30))
_SERIAL = re.compile(r"[2-7]\d{4}([.,]\d+)?")
_UNIX = re.compile(
    r"(?:[6-9]\d{8}|1\d{9}|2[0-2]\d{8})(?:000)?"
)  # in seconds or milliseconds, from 1989 to 2042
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
    """A date as written.

    `dmy` and `mdy` are its two readings, which differ only for forms like 03/04/21.
    """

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


def parse_stamp(cell: str | float, serials: bool = True) -> Stamp | None:
    if not isinstance(cell, str) and cell < 20_000:
        return None
    text = cell if isinstance(cell, str) else repr(cell).removesuffix(".0")
    if not 5 <= len(text) <= 60:
        return None
    if serials and _SERIAL.fullmatch(text):
        whole, minutes = divmod(round(float(text.replace(",", ".")) * 1440), 1440)
        return Stamp(whole + _EXCEL_EPOCH, whole + _EXCEL_EPOCH, minutes)
    if serials and _UNIX.fullmatch(text):
        day, seconds = divmod(int(text[:-3] if len(text) > 10 else text), 86_400)
        return Stamp(day, day, seconds // 60, utc=True)
    return _written_date(text)


@lru_cache(maxsize=50_000)
def _written_date(text: str) -> Stamp | None:
    if (
        len(text) == 10 and text[4] == text[7] == "-"
    ):  # by far the commonest, so it skips the patterns
        with contextlib.suppress(ValueError):
            day = to_day(dt.date.fromisoformat(text))
            return Stamp(day, day)
    text = (
        re.sub(r"(?<=\d)\. (?=\d)", ".", capitals(re.sub("[年月]", "-", text).replace("日", "")))
        .replace(" DE ", " ")
        .rstrip(".")
    )
    found = next((match for pattern in _DATES if (match := pattern.fullmatch(text))), None)
    if not found:
        return None
    part = found.groupdict()
    year = full_year(part["y"])
    if "a" in part:
        dmy, mdy = (
            day_of(year, int(part["b"]), int(part["a"])),
            day_of(year, int(part["a"]), int(part["b"])),
        )
    else:
        dmy = mdy = day_of(
            year, MONTHS[part["name"]] if "name" in part else int(part["m"]), int(part["d"])
        )
    if dmy is None and mdy is None:
        return None
    hour = int(part["hour"] or 0)
    if part["half"]:
        hour = hour % 12 + 12 * (part["half"] == "PM")
    utc = bool(part["zone"] and re.fullmatch(r"Z|(UTC|GMT)?([+-]00:?(00)?)?", part["zone"]))
    return Stamp(dmy, mdy, 60 * hour + int(part["minute"] or 0), utc, part.get("s") == ".")
