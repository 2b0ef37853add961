"""What the user says that contract names mean, where the reader took them wrongly or not at all."""

import os
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any, NamedTuple, Self, TypeAlias

import pandas as pd

from powerfwd._core.days import iso
from powerfwd.errors import InputError
from powerfwd.market.contracts import words
from powerfwd.market.contracts.contract import Contract
from powerfwd.market.contracts.names import parse_contract
from powerfwd.market.contracts.written_dates import parse_stamp
from powerfwd.market.periods import KINDS
from powerfwd.reading import limits
from powerfwd.reading.formats.detect import file_sheets
from powerfwd.reading.roles.headings import is_headed
from powerfwd.reading.sheets import Cell, Sheet, frame_sheet, text_of

NameSource: TypeAlias = (
    str | os.PathLike[str] | pd.DataFrame | Mapping[str, str] | Sequence[Sequence[str]]
)
LEAVE_OUT = "leave out"
_MOST_TITLE_ROWS = 10
_LENGTHS = {word: kind for kind, word in KINDS.items()}
_FORMS = (
    "Write a period such as Q1-27, M+1 or 2027-01-04 to 2027-02-12, a length such as quarter, or "
    f"{LEAVE_OUT}."
)


class Correction(NamedTuple):
    """An empty period or market is left as it was read. A * in the name stands for any text."""

    name: str
    period: str = ""
    market: str = ""

    @property
    def contract(self) -> Contract | None:
        """The period, if it is given in full."""
        return None if self.period in ("", LEAVE_OUT, *_LENGTHS) else parse_contract(self.period)

    def applied_to(self, read: Contract | None) -> Contract | None:
        if own := self.contract:
            read = replace(own, stem=read.stem if read else "")
        elif read and self.period in _LENGTHS:
            read = read.of_kind(_LENGTHS[self.period])
        if (
            self.market.casefold() == "unnamed"
        ):  # as the dashboard calls the market that has no name
            return read and replace(read, stem="", corrected=bool(self.period))
        return read and replace(read, market=self.market, corrected=bool(self.period))


class Corrections(tuple[Correction, ...]):
    source = ""  # the file that they came from

    def __reduce__(self) -> tuple[Any, ...]:
        return Corrections, (tuple(self),), {"source": self.source}

    @cached_property
    def _exact(self) -> dict[str, Correction]:
        return {_key(row.name): row for row in self}

    @cached_property
    def _patterns(self) -> list[tuple[re.Pattern[str], Correction]]:
        starred = [row for row in reversed(self) if "*" in row.name]
        return [
            (re.compile(".*".join(map(re.escape, re.split(r"\*+", _key(row.name))))), row)
            for row in starred
        ]

    def find(self, name: str) -> Correction | None:
        key = _key(name)
        return self._exact.get(key) or next(
            (row for pattern, row in self._patterns if pattern.fullmatch(key)), None
        )

    def spelt_out(self, sheet: Sheet) -> Sheet:
        """With each unknown name written as its period, so that its column is seen to hold
        contracts.
        """

        def cell_for(cell: Cell) -> Cell:
            row = self._exact.get(_key(cell)) if isinstance(cell, str) else None
            return (
                Alias(row.period, str(cell))
                if row and row.contract and not parse_contract(str(cell))
                else cell
            )

        columns = [
            replace(column, values=list(map(cell_for, column.values))) for column in sheet.columns
        ]
        return replace(sheet, columns=columns)


class Alias(str):
    """A period that stands in a cell for the name that was there."""

    original: str

    def __new__(cls, period: str, original: str) -> Self:
        alias = super().__new__(cls, period)
        alias.original = original
        return alias


def as_written(name: str) -> str:
    return name.original if isinstance(name, Alias) else name


def _key(name: str) -> str:
    return " ".join(name.casefold().split())


def read_corrections(source: NameSource) -> Corrections:
    if isinstance(source, Corrections):
        return source
    if isinstance(source, pd.DataFrame):
        return _checked(_rows_on(frame_sheet(source, "The table of names")))
    if isinstance(source, str | os.PathLike):
        return corrections_in(str(source), limits.read_within_limit(source, "The table of names"))
    return _checked(source.items() if isinstance(source, Mapping) else source)


def corrections_in(name: str, content: bytes) -> Corrections:
    table = _checked(
        row for sheet in file_sheets(name, content, None)[:1] for row in _rows_on(sheet)
    )
    table.source = name
    return table


def _rows_on(sheet: Sheet) -> list[tuple[str, str, str]]:
    """The name is under that heading, or else comes first.

    Without a header, the period and the market follow it.
    """
    rows = [
        cells for index in range(len(sheet)) if any(cells := list(map(text_of, sheet.row(index))))
    ]
    tops = [list(map(words.plain, row)) for row in rows[:_MOST_TITLE_ROWS]]
    top = next((at for at, row in enumerate(tops) if "NAME" in row), 0)
    rows, header = rows[top:], tops[top] if tops else []
    name = header.index("NAME") if "NAME" in header else 0
    # From here on the name is in the first column.
    rows, header = [_name_first(row, name) for row in rows], header and _name_first(header, name)

    def place(*headings: str, role: str = "") -> int | None:
        fits = (
            at
            for at, text in enumerate(header)
            if at and (text in headings or (role and is_headed(text, role)))
        )
        return next(fits, None)

    start, end, market = place(role="start"), place(role="end"), place(role="market")
    period = place("PERIOD", "MEANS", "MEANING", "READ AS", "CONTRACT", "DELIVERY PERIOD")
    if not (period or market or (start and end)):
        return [(row[0], *(*row[1:3], "", "")[:2]) for row in rows]  # type: ignore[misc]

    def meaning(row: list[str]) -> str:
        if (period and row[period]) or not (start and end and row[start]):
            return row[period] if period else ""
        stamps = [parse_stamp(row[at]) for at in (start, end)]
        days = [
            stamp.dmy
            for stamp in stamps
            if stamp and stamp.dmy is not None and stamp.dmy == stamp.mdy
        ]
        return " to ".join(iso(days) if len(days) == 2 else [f"{row[start]}?", f"{row[end]}?"])

    return [(row[0], meaning(row), row[market] if market else "") for row in rows[1:]]


def _name_first(row: list[str], name: int) -> list[str]:
    return [row[name], *row[:name], *row[name + 1 :]]


def _checked(rows: Iterable[Sequence[Any]]) -> Corrections:
    checked = []
    for row in rows:
        name, period, market = (" ".join(str(cell).split()) for cell in Correction(*row))
        if period.lower() in (LEAVE_OUT, "ignore", *_LENGTHS):
            period = LEAVE_OUT if period.lower() == "ignore" else period.lower()
        elif period and not _is_period(period):
            # A spreadsheet turns Jan-27 into a date, and could as well have made that date of
            # another name.
            raise InputError(
                f"{name[:60]!r} is said to mean {period[:60]!r}, which is no delivery period. "
                f"{_FORMS}"
            )
        if name.count("*") > 2:
            raise InputError(
                f"{name[:60]!r} has more than two *, which is the most that a name may have."
            )
        if name and (period or market):
            checked.append(Correction(name, period, market[:120]))
    return Corrections(checked)


def _is_period(text: str) -> bool:
    found = None if "?" in text else parse_contract(text)
    return bool(
        found and found.kind and (found.rank is not None or (found.end or 0) > (found.start or 0))
    )
