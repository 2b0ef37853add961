"""Finding the tables on a sheet: the header row, and blocks of columns side by side."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, replace
from itertools import accumulate, pairwise

import numpy as np

from powerfwd._core.days import Bools, Ints, starts_month, to_date
from powerfwd.errors import InputError
from powerfwd.market.contracts.names import dates_in, parse_contract, stem_of
from powerfwd.market.contracts.words import AREAS, LOADS, MONTHS, plain
from powerfwd.market.contracts.written_dates import Stamp, parse_stamp
from powerfwd.reading.blocks import blocks_by_contracts, blocks_by_dates
from powerfwd.reading.cells import holds_dates, holds_prices, is_missing, is_number, parse_number
from powerfwd.reading.corrections import as_written
from powerfwd.reading.roles.headings import HEADINGS, heading_rank, is_headed, is_price_heading
from powerfwd.reading.sheets import Cell, Column, Sheet, text_of

_SEARCHED_ROWS, _MOST_HEADER_ROWS, _MOST_SECTIONED = 100, 3, 200_000
SECTION = "(section title)"


@dataclass(frozen=True, eq=False)
class Table:
    sheet: Sheet
    columns: list[Column]
    lines: Ints  # each row's number in the file
    titles: list[str]  # the text above the header, the nearest first
    block: int | None
    header: int  # its row on the sheet, counted from 0, or -1 if there is none

    @property
    def label(self) -> str:
        return self.sheet.label + (f", block {self.block}" if self.block else "")

    def place(self, row: int | np.integer) -> str:
        return f"{self.label}, row {self.lines[row]}"


def find_tables(sheet: Sheet, header_row: int | None) -> list[Table]:
    """`header_row` is the user's, counted from 1."""
    top = [sheet.row(index) for index in range(min(len(sheet), _SEARCHED_ROWS + (header_row or 0)))]
    header = _header_row(top) if header_row is None else header_row - 1
    if (
        header is None
        or header >= len(top)
        or (header >= 0 and all(cell == "" for cell in top[header]))
    ):
        return []
    names = [text_of(cell) for cell in top[header]] if header >= 0 else [""] * len(sheet.columns)
    above, below = top[: max(header, 0)], _more_header_rows(top, header)
    first_names, first_header, header = names, header, header + len(below)
    for row in below:
        names = [_joined(name, text_of(cell)) for name, cell in zip(names, row, strict=True)]
    own_dates = blocks_by_dates(names)
    own_contracts = [] if own_dates else blocks_by_contracts(sheet, names, header + 1)
    spans = own_dates or own_contracts or [(0, len(names))]
    tables = []
    for number, (left, right) in enumerate(spans, 1):
        columns = [
            replace(column, origin=place)
            for place, column in enumerate(sheet.columns[left:right], left)
        ]
        headings = names[left:right]
        filled = np.array([column.filled[header + 1 :] for column in columns])
        if header >= 0 and len(spans) == 1:
            _refuse_overflow(sheet, headings, filled, header)
        first = next((i for i, heading in enumerate(headings) if heading), 0)
        repeated = _repeats(columns[first], first_names[left + first])[header + 1 :]
        rows = np.flatnonzero(filled.any(axis=0) & ~repeated) + header + 1
        headings = _complete(headings, [row[left:right] for row in above], left)
        kept = [
            column.rows(rows, heading)
            for column, heading, cells in zip(columns, headings, filled, strict=True)
            if cells.any() or not heading.startswith("column ")
        ]
        over = [text_of(cell) for row in reversed(above) for cell in row[left:right] if cell != ""]
        if len(rows):
            table = Table(
                sheet, kept, rows + 1, over, number if len(spans) > 1 else None, first_header
            )
            tables.append(_with_sections(_upright(_with_months_in_rows(table))))
    return _sharing_titles(tables, above) if own_contracts else tables


def _sharing_titles(blocks: list[Table], above: list[list[Cell]]) -> list[Table]:
    """A title that stands alone in its row is for all the blocks.

    Titles that stand side by side name their markets, unless they only give a length.
    """
    rows = [[text_of(cell) for cell in row if cell != ""] for row in reversed(above)]
    shared = [row[0] for row in rows if len(row) == 1]
    own = [[title for title in block.titles if title not in shared] for block in blocks]
    markets = [stem_of(plain(titles[0])) if titles else "" for titles in own]
    named = []
    for block, titles, market in zip(blocks, own, markets, strict=True):
        section = Column.constant(market, len(block.lines), SECTION)
        columns = [*block.columns, section] if len(set(markets)) > 1 else block.columns
        named.append(replace(block, columns=columns, titles=[*titles, *shared]))
    return named


def _more_header_rows(top: list[list[Cell]], header: int) -> list[list[Cell]]:
    """Rows of words between the header and the data: tickers, fields or units."""
    rows: list[list[Cell]] = []
    for row in top[header + 1 : header + 5] if header >= 0 else []:
        cells = [cell for cell in row if cell != ""]
        if any(is_number(cell) or parse_stamp(cell) for cell in cells):
            return rows if any(cell != "" for row in rows for cell in row) else []
        if row == top[header] or (row[0] != "" and parse_contract(text_of(row[0]))):
            break
        if len(cells) == 1 and not is_headed(
            text_of(cells[0]), "date"
        ):  # the title of the first section
            return rows
        rows.append(row)
    return []


def _joined(upper: str, lower: str) -> str:
    if is_headed(upper, "date") or is_missing(lower):
        return upper
    return lower if is_headed(lower, "date") else f"{upper} {lower}".strip()


def _upright(table: Table) -> Table:
    """A table with its trade dates along the header becomes one with them in a column."""
    dated = [column for column in table.columns if parse_stamp(column.name)]
    labels = [column for column in table.columns if column not in dated]
    days = np.array(
        [stamp.dmy or stamp.mdy for column in dated if (stamp := parse_stamp(column.name))],
        dtype=np.int64,
    )

    def names_contracts(column: Column) -> bool:
        if not holds_dates(column):
            return column.share(lambda cell: parse_contract(text_of(cell))) > 0.5
        opening = column.share(
            lambda cell: (stamp := parse_stamp(cell)) and 1 in _days_of_month(stamp)
        )
        return opening == 1 and not is_headed(column.name, "date") and not starts_month(days).all()

    if (
        not dated
        or not any(map(names_contracts, labels))
        or any(is_headed(c.name, "date") and holds_dates(c) for c in labels)
    ):
        return table
    labels = [replace(c, name="") if is_headed(c.name, "date") else c for c in labels]
    return _stacked(table, labels, dated, "Trade date")


def _with_months_in_rows(table: Table) -> Table:
    """A grid of years by months becomes a table with a row for each month."""
    months = [column for column in table.columns if plain(column.name) in MONTHS]
    labels = [column for column in table.columns if column not in months]
    if len(months) < 6 or not any(
        column.share(lambda cell: re.fullmatch(r"20\d\d", text_of(cell))) > 0.9 for column in labels
    ):
        return table
    return _stacked(table, labels, months, "Month")


def _stacked(table: Table, labels: list[Column], priced: list[Column], heading: str) -> Table:
    """The priced columns, one under another. Their headings become a column of that name."""
    rows, count = len(table.lines), len(priced)
    offsets = np.cumsum([0, *(len(column.values) for column in priced)])
    prices = Column(
        np.concatenate([c.codes + offset for c, offset in zip(priced, offsets, strict=False)]),
        [v for c in priced for v in c.values],
        "Price",
        np.repeat([c.origin for c in priced], rows),
    )
    headings = Column(np.repeat(np.arange(count), rows), [c.name for c in priced], heading)
    repeated = [replace(column, codes=np.tile(column.codes, count)) for column in labels]
    return replace(table, columns=[headings, *repeated, prices], lines=np.tile(table.lines, count))


def _days_of_month(stamp: Stamp) -> list[int]:
    return [to_date(day).day for day in (stamp.dmy, stamp.mdy) if day is not None]


def _with_sections(table: Table) -> Table:
    """Rows that hold only a title, such as "Peak" or a date, head the rows beneath them."""
    if len(table.lines) > _MOST_SECTIONED or len(table.columns) < 2:
        return table
    first = table.columns[0]
    alone = first.filled & ~np.any([column.filled for column in table.columns[1:]], axis=0)
    dated = not any(map(holds_dates, (c.rows(np.flatnonzero(~alone), "") for c in table.columns)))

    def is_title(cell: Cell) -> bool:
        text = text_of(cell)
        if parse_contract(text) and not parse_stamp(cell):
            return not dated and len(table.columns) < 8
        return bool(dated and dates_in(text)) or (
            len(text) < 60 and any(w in LOADS or w in AREAS for w in plain(text).split())
        )

    titled = alone & first.map(is_title, bool) if alone.any() else alone
    if not titled[:-1].any():
        return table
    opening = next((title for title in table.titles[:2] if is_title(title)), "")
    titles = [
        str(dates[0]) if dated and (dates := dates_in(text_of(cell))) else cell
        for cell in (*first.values, opening)
    ]
    codes = np.where(titled, first.codes, len(titles))
    codes[0] = codes[0] if titled[0] else len(titles) - 1
    section, rows = Column(codes, [*titles, ""]).filled_down(), np.flatnonzero(~titled)
    columns = [
        *(column.rows(rows, column.name) for column in table.columns),
        section.rows(rows, SECTION),
    ]
    return replace(
        table,
        columns=columns,
        lines=table.lines[rows],
        titles=[t for t in table.titles if t != opening],
    )


def _repeats(column: Column, heading: str) -> Bools:
    return column.map(lambda cell: bool(heading) and cell == heading, bool)


def _is_heading(cell: Cell) -> bool:
    if not isinstance(cell, str) or not cell:
        return False
    return len(cell) < 40 and (is_price_heading(cell) or is_headed(cell, *HEADINGS))


def _is_data(row: list[Cell]) -> bool:
    """Whether a row has a date or a contract, and a number beside it."""
    keys = [
        i
        for i, cell in enumerate(row)
        if parse_stamp(cell) or (cell != "" and parse_contract(text_of(cell)))
    ]
    return bool(keys) and any(is_number(cell) for i, cell in enumerate(row) if i != keys[0])


def _header_row(top: list[list[Cell]]) -> int | None:
    """The row with the most headings that has data below it; -1 for data with no header."""

    def score(row: list[Cell]) -> float:
        cells = [cell for cell in row[:60] if cell != ""]
        headings = sum(map(_is_heading, cells))
        contracts = sum(
            parse_contract(text_of(cell)) is not None for cell in cells if not _is_heading(cell)
        )
        # A row of data names a contract too, but it has a number that is no contract.
        numbers = [
            text_of(cell) for cell in cells if is_number(cell) and not parse_contract(text_of(cell))
        ]
        if (
            headings
            and len(numbers) > 1
            and numbers == [str(place) for place in range(1, len(numbers) + 1)]
        ):
            return headings + 0.75 * len(numbers) * (
                not any(map(parse_stamp, cells))
            )  # places in a queue
        return 0 if numbers or len(cells) < 2 else headings + 0.75 * contracts + 0.01 * len(cells)

    data = [index for index, row in enumerate(top) if _is_data(row[:60])]
    # A title line can look like data ("Exported, 2024-01-02, 3"), so look a little way past the
    # first.
    limit = min(data[0] + 15, len(top)) if data else len(top)
    scores = [score(row) for row in top[:limit]]
    best = max(range(limit), key=lambda index: (scores[index], index), default=0)
    if (
        scores
        and scores[best] >= 1.5
        and (not data or best < data[-1] or len(top) == _SEARCHED_ROWS)
    ):
        return top.index(top[best])  # a header may come again further down
    if not data:
        return None
    before = [index for index in range(data[0]) if _could_head(top[index])]
    unpriced = [index for index in before if not holds_prices(top[index])]
    return (unpriced or before or [-1])[-1]


def _could_head(row: list[Cell]) -> bool:
    """A row of prices that lacks its date is no header."""
    cells = [cell for cell in row if cell != ""]
    return len(cells) >= 2 and not (
        all(map(is_number, cells)) and any(parse_number(cell) % 1 for cell in cells)
    )


def _complete(headings: list[str], above: list[list[Cell]], left: int) -> list[str]:
    """Give every column a name of its own.

    A repeated heading takes the text over it, as in two-row headers.
    """
    for height, row in enumerate(reversed(above[-_MOST_HEADER_ROWS:])):
        named = [heading for heading in headings if heading]
        # One contract over each of several prices, or a field over each of several tickers
        spanned = sum(
            bool(cell != "" and parse_contract(text_of(cell)) and not parse_stamp(cell))
            for cell in row
        )
        is_title = height > 0 and sum(cell != "" for cell in row) < 2
        if is_title or (len(set(named)) == len(named) and (height > 0 or spanned < 2)):
            break
        # A merged cell has its text in its first column only.
        texts = [text_of(cell) for cell in row]
        over: Iterable[str] = accumulate(texts, lambda last, text: text or last)
        headings = [
            f"{title} {heading}".strip()
            if heading and heading_rank(heading, "date") is None
            else heading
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
                    f"{sheet.label}, row {row + 1} has more cells than the header. If a number "
                    "holds a comma, put it in quotation marks or save the file with semicolons."
                )


class RoleError(InputError):
    """Something that a table of quotes needs was not found."""


def column_names(table: Table) -> str:
    return ", ".join(column.name[:40] for column in table.columns[:30])


class MissingColumnError(RoleError):
    """A column that an option names is not in this table."""

    def __init__(self, table: Table, name: str) -> None:
        super().__init__(
            f"{table.label} has no column {name!r}. Its columns are: {column_names(table)}."
        )
        self.name = name


def column_called(table: Table, name: str) -> Column | None:
    """By its heading, or by its place on the sheet, as in "column 3"."""
    wanted = name.strip().casefold()
    headed = (column for column in table.columns if as_written(column.name).casefold() == wanted)
    placed = (
        c for c in table.columns if isinstance(c.origin, int) and wanted == f"column {c.origin + 1}"
    )
    return next(headed, None) or next(placed, None)


def named_column(table: Table, name: str) -> Column:
    if not (column := column_called(table, name)):
        raise MissingColumnError(table, name)
    return column


def no_column(table: Table, what: str) -> RoleError:
    return RoleError(
        f"No column of {what} was found in {table.label}. Its columns are: {column_names(table)}."
    )
