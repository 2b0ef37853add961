"""Reading a user's own shape: a factor or a typical price for each month, or for each day."""

import os
import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from powerfwd._core.days import FIRST_DAY, LAST_DAY, month_of, starts_month
from powerfwd._core.options import Rule
from powerfwd.errors import AmbiguityError, InputError
from powerfwd.market.contracts.names import parse_contract
from powerfwd.market.contracts.words import MONTHS, capitals, plain
from powerfwd.market.contracts.written_dates import parse_stamp
from powerfwd.market.own_shape import OwnShape, ShapeKind
from powerfwd.market.reading_log import ReadingLog
from powerfwd.reading import limits
from powerfwd.reading.cells import date_order, decimal_mark, is_number, parse_number
from powerfwd.reading.formats.detect import file_sheets
from powerfwd.reading.sheets import Cell, Sheet, frame_sheet, text_of

ShapeSource: TypeAlias = (
    str | os.PathLike[str] | pd.Series | pd.DataFrame | Mapping[Any, float] | Sequence[float]
)
_ADVICE = (
    "It needs two columns: a month (Jan, 1 or 2026-01) or a date, and a positive factor or price."
)
_TOTAL = re.compile(
    r"(?:GRAND |YEAR |ANNUAL )?(?:TOTAL|SUM|SUMME|GESAMT|AVERAGE|AVG|MEAN|MITTEL\w*)|YEAR|ANNUAL|"
    r"JAHR|CAL"
)
_MOST_ROWS = 40_000
FLAT = "flat"


def read_shape(source: ShapeSource | OwnShape) -> OwnShape:
    if isinstance(source, OwnShape):
        return source
    if isinstance(source, str) and (shape := listed_shape(source)):
        return shape
    if isinstance(source, str | os.PathLike):
        return read_shape_file(str(source), limits.read_within_limit(source, "The shape"))
    if isinstance(source, pd.DataFrame):
        frame = source if source.shape[1] > 1 else source.reset_index()
    else:
        series = pd.Series(source)
        frame = (
            series.set_axis(series.index + 1) if series.index.equals(pd.RangeIndex(12)) else series
        ).reset_index()
    return _shape_on(frame_sheet(frame.set_axis([""] * frame.shape[1], axis=1), "own shape"))


SHAPE_SOURCE = Rule(read_shape, "a file, a Series or 12 factors", "FILE", reads_files=True)


def listed_shape(text: str) -> OwnShape | None:
    """A shape that is written out, and names no file: "flat", or twelve factors with commas between
    them.
    """
    factors = ["1"] * 12 if text == FLAT else text.split(",")
    if len(factors) != 12 or not all(
        re.fullmatch(r"\s*\d+(\.\d+)?\s*", factor) for factor in factors
    ):
        return None
    return replace(read_shape(list(map(float, factors))), name=text)


def read_shape_file(name: str, content: bytes) -> OwnShape:
    for sheet in sorted(file_sheets(name, content, None), key=lambda sheet: len(sheet) < 2):
        return _shape_on(sheet)
    raise InputError(f"{name} is empty. {_ADVICE}")


def _shape_on(sheet: Sheet) -> OwnShape:
    if len(sheet) > _MOST_ROWS:
        raise InputError(
            f"{sheet.file} has over {_MOST_ROWS:,} rows. A shape has one for each month or each "
            "day."
        )
    rows = [[cell for cell in sheet.row(index) if cell != ""] for index in range(len(sheet))]
    rows = [row for row in rows if row]
    if (
        len(rows) == 2 and len(rows[0]) == len(rows[1]) > 2
    ):  # months across, with their factors beneath
        rows = [list(pair) for pair in zip(*rows, strict=True)]
    totals = [
        text_of(row[0])
        for row in rows
        if _TOTAL.fullmatch(plain(text_of(row[0]))) and is_number(row[-1])
    ]
    rows = [row for row in rows if text_of(row[0]) not in totals]
    first = next(
        (index for index, row in enumerate(rows) if len(row) > 1 and is_number(row[-1])), None
    )
    if first is None or len(rows[first]) != 2:
        raise InputError(f"{sheet.file} is not a shape. {_ADVICE}")
    labels, cells = zip(
        *((row[0], row[1] if len(row) == 2 else "") for row in rows[first:]), strict=True
    )
    try:
        mark = decimal_mark(list(cells), sheet.file, sheet.separator)
    except (
        AmbiguityError
    ):  # 1,105 is a factor near 1; and read as 1105 throughout, its proportions are the same
        mark = "," if any("," in text_of(cell) for cell in cells) else "."
    values = [parse_number(cell, mark) for cell in cells]
    for label, cell, value in zip(labels, cells, values, strict=True):
        if not 0 < value < 1e12:
            raise InputError(
                f"{sheet.file} gives {text_of(cell)[:30]!r} for {text_of(label)[:30]}. {_ADVICE}"
            )
    if max(values) > 1000 * min(values):
        raise InputError(
            f"The factors in {sheet.file} run from {min(values):g} to {max(values):g}: too wide a "
            "shape."
        )
    kind, keys = _keys(labels, sheet.file)
    if len(set(keys)) < len(keys):
        twice = next(label for label, key in zip(labels, keys, strict=True) if keys.count(key) > 1)
        raise InputError(
            f"{sheet.file} gives {text_of(twice)[:30]} twice. A shape has one value for each month "
            "or day."
        )
    if kind == "yearly" and len(keys) != 12:
        raise InputError(f"{sheet.file} has {len(keys)} months, and needs all 12.")
    note = (
        f"In {sheet.file}, {totals[0]!r} is no month or day, and is left out of the shape."
        if totals
        else ""
    )
    ordered = sorted(zip(keys, values, strict=True))
    return OwnShape(
        kind,
        tuple(key for key, _ in ordered),
        tuple(value for _, value in ordered),
        sheet.file,
        note,
    )


def _keys(labels: Sequence[Cell], file: str) -> tuple[ShapeKind, list[int]]:
    names = {
        **MONTHS,
        **{f"{month:{width}d}": month for month in range(1, 13) for width in ("", "02")},
    }
    months = [names.get(capitals(text_of(label)).rstrip(".")) for label in labels]
    if all(months):
        return "yearly", [month - 1 for month in months if month]
    try:
        order = date_order(labels, file, ReadingLog()) or "dmy"
    except AmbiguityError as error:
        raise InputError(f"{error.cause} Write them as 2026-01-31.") from None
    days = []
    for label in labels:
        stamp, contract = parse_stamp(label), parse_contract(text_of(label), order)
        day = (
            stamp.day(order)
            if stamp
            else contract.start
            if contract and contract.kind == "M"
            else None
        )
        if day is None or not FIRST_DAY <= day <= LAST_DAY:
            raise InputError(
                f"{text_of(label)[:30]!r} in {file} is neither a month nor a date. {_ADVICE}"
            )
        days.append(day)
    return (
        ("monthly", month_of(np.array(days)).tolist())
        if starts_month(np.array(days)).all()
        else ("daily", days)
    )
