"""Finding the tables on a sheet: the header row, and blocks of columns side by side."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from powerfwd.days import Bools, Ints
from powerfwd.errors import InputError
from powerfwd.market.names import parse_contract
from powerfwd.market.reading_log import ReadingLog
from powerfwd.market.words import plain
from powerfwd.market.written_dates import parse_stamp
from powerfwd.reading.cells import is_number
from powerfwd.reading.headings import CLOSE, HEADINGS, PRICE, SETTLEMENT, heading_rank
from powerfwd.reading.sheets import Cell, Column, Sheet, text_of

_SEARCHED_ROWS = 100


@dataclass(frozen=True, eq=False)
class Table:
    sheet: Sheet
    columns: list[Column]
    lines: Ints  # each row's number in the file
    titles: list[str]  # the text above the header, the nearest first
    block: int | None

    @property
    def label(self) -> str:
        return self.sheet.label + (f", block {self.block}" if self.block else "")

    def place(self, row: int | np.integer) -> str:
        return f"{self.label}, row {self.lines[row]}"


def find_tables(sheet: Sheet, reading: ReadingLog) -> list[Table]:
    top = [sheet.row(index) for index in range(min(len(sheet), _SEARCHED_ROWS))]
    header = _header_row(top)
    if header is None:
        return []
    names = [text_of(cell) for cell in top[header]] if header >= 0 else [""] * len(sheet.columns)
    above = top[: max(header, 0)]
    if titles := [index for index, row in enumerate(above) if any(cell != "" for cell in row)]:
        reading.leave_out("the row is above the header", len(titles), f"{sheet.label}, row {titles[0] + 1}")
    spans = _blocks(names)
    tables = []
    for number, (left, right) in enumerate(spans, 1):
        columns, headings = sheet.columns[left:right], names[left:right]
        filled = np.array([column.filled[header + 1 :] for column in columns])
        if header >= 0 and len(spans) == 1:
            _refuse_overflow(sheet, headings, filled, header)
        first = next((i for i, heading in enumerate(headings) if heading), 0)
        repeated = _repeats(columns[first], headings[first])[header + 1 :]
        rows = np.flatnonzero(filled.any(axis=0) & ~repeated) + header + 1
        if repeated.any():
            line = int(np.argmax(repeated)) + header + 2
            reading.leave_out("the header is repeated", repeated.sum(), f"{sheet.label}, row {line}")
        headings = _complete(headings, [row[left:right] for row in above], left)
        kept = [
            column.rows(rows, heading)
            for column, heading, cells in zip(columns, headings, filled, strict=True)
            if cells.any() or not heading.startswith("column ")
        ]
        over = [text_of(cell) for row in reversed(above) for cell in row[left:right] if cell != ""]
        if len(rows):
            tables.append(Table(sheet, kept, rows + 1, over, number if len(spans) > 1 else None))
    return tables


def _repeats(column: Column, heading: str) -> Bools:
    return column.map(lambda cell: bool(heading) and cell == heading, bool)


def _is_heading(cell: Cell) -> bool:
    if not isinstance(cell, str) or not cell:
        return False
    priced = any(pattern.search(plain(cell)) for pattern in (SETTLEMENT, PRICE, CLOSE))
    return (priced and len(cell) < 40) or any(heading_rank(cell, role) is not None for role in HEADINGS)


def _is_data(row: list[Cell]) -> bool:
    dates = [i for i, cell in enumerate(row) if parse_stamp(cell)]
    return bool(dates) and any(is_number(cell) for i, cell in enumerate(row) if i != dates[0])


def _header_row(top: list[list[Cell]]) -> int | None:
    """The row with the most headings that has data below it; -1 for data with no header."""

    def score(row: list[Cell]) -> float:
        cells = [cell for cell in row[:60] if cell != ""]
        headings = sum(map(_is_heading, cells))
        contracts = sum(parse_contract(text_of(cell)) is not None for cell in cells if not _is_heading(cell))
        # A row of data names a contract too, but it has a number that is no contract.
        numbers = any(is_number(cell) and not parse_contract(text_of(cell)) for cell in cells)
        return 0 if numbers or len(cells) < 2 else headings + 0.75 * contracts + 0.01 * len(cells)

    data = [index for index, row in enumerate(top) if _is_data(row[:60])]
    # A title line can look like data ("Exported, 2024-01-02, 3"), so look a little way past the first.
    limit = min(data[0] + 15, len(top)) if data else len(top)
    scores = [score(row) for row in top[:limit]]
    best = max(range(limit), key=lambda index: (scores[index], index), default=0)
    if scores and scores[best] >= 1.5:
        return top.index(top[best])  # a header may come again further down
    if not data:
        return None
    before = [index for index in range(data[0]) if sum(cell != "" for cell in top[index]) >= 2]
    return before[-1] if before else -1


def _blocks(names: list[str]) -> list[tuple[int, int]]:
    """Column ranges. A heading for the trade date that comes again starts a new block."""
    dates = [i for i, name in enumerate(names) if heading_rank(name, "date") is not None]
    repeats = [i for i in dates if plain(names[i]) == plain(names[dates[0]])]
    if len(repeats) < 2:
        return [(0, len(names))]
    lead = repeats[0] - next(i for i, name in enumerate(names) if name)
    edges = [0, *(max(date - lead, previous + 1) for previous, date in pairwise(repeats)), len(names)]
    return list(pairwise(edges))


def _complete(headings: list[str], above: list[list[Cell]], left: int) -> list[str]:
    """Give every column a name of its own. A repeated heading takes the text over it, as in two-row headers."""
    over, last = [], ""
    for cell in above[-1] if above else [""] * len(headings):
        last = text_of(cell) or last  # a merged cell has its text in its first column only
        over.append(last)
    named = [heading for heading in headings if heading]
    if len(set(named)) < len(named):
        headings = [
            f"{title} {heading}".strip() if heading and heading_rank(heading, "date") is None else heading
            for title, heading in zip(over, headings, strict=True)
        ]
    return [heading or f"column {left + i + 1}" for i, heading in enumerate(headings)]


def _refuse_overflow(sheet: Sheet, headings: list[str], filled: np.ndarray, header: int) -> None:
    """An unquoted decimal comma shifts the cells of its row, and would be misread silently."""
    width = max(i for i, heading in enumerate(headings) if heading) + 1
    if sheet.separator == "," and width < len(headings):
        for row in np.flatnonzero(filled[width] & filled[width - 1])[:50] + header + 1:
            cells = [text_of(cell) for cell in sheet.row(row)]
            if any(a.lstrip("-").isdecimal() and b[:1].isdecimal() for a, b in pairwise(cells)):
                raise InputError(
                    f"{sheet.label}, row {row + 1} has more cells than the header. If a number holds a comma, "
                    "put it in quotation marks or save the file with semicolons."
                )
