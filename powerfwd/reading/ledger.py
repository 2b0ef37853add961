"""The reader's last step: every number that could be a price is a quote, or is counted as left out.

Each cell starts unexplained. The steps before say what they did with a cell, and whatever nobody
speaks for is counted here under where it stood. So no step can lose a number by forgetting to
report it.
"""

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence

import numpy as np

from powerfwd._core.days import Bools, Ints
from powerfwd._core.text import some_of
from powerfwd.market.reading_log import ReadingLog
from powerfwd.reading.cells import is_missing, is_number
from powerfwd.reading.corrections import as_written
from powerfwd.reading.roles.layout import Layout
from powerfwd.reading.rows import Rows
from powerfwd.reading.sheets import Cell, Column, Sheet, text_of
from powerfwd.reading.tables import Table

_COLUMNS_NAMED = 8


def account(sheets: Mapping[Sheet, str], parts: Sequence[Rows], log: ReadingLog) -> None:
    """`sheets` gives, for each, why what lies outside its tables of quotes was not read."""
    by_sheet: dict[Sheet, list[Rows]] = defaultdict(list)
    for rows in parts:
        by_sheet[rows.layout.table.sheet].append(rows)
    spare: dict[str, tuple[int, str]] = {}
    for sheet, reason in sheets.items():
        cells, layouts = (
            _Cells(sheet),
            list({id(rows.layout): rows.layout for rows in by_sheet[sheet]}.values()),
        )
        for rows in by_sheet[sheet]:
            _count_prices(cells, rows, log)
        for layout in layouts:
            _pass_over_roles(cells, layout)
            for column in (*layout.spare, *layout.ignored):
                _count_spare(cells, layout, column, spare, log)
        first_row = min((int(layout.table.lines.min()) for layout in layouts), default=1) - 1
        for why, rows_in_sheet in (
            ("the number is above the table", slice(first_row)),
            (reason, slice(None)),
        ):
            found = [
                cells.take(place, np.arange(len(sheet))[rows_in_sheet])
                for place in cells.open_columns()
            ]
            if total := sum(map(len, found)):
                log.leave_out(
                    why,
                    total,
                    f"{sheet.label}, row {min(rows[0] for rows in found if len(rows)) + 1}",
                )
        if sheet.lost:
            log.leave_out("the number is in no record of the table", *sheet.lost)
    if spare:
        names = some_of([repr(name[:30]) for name in spare], _COLUMNS_NAMED)
        total, first = sum(count for count, _ in spare.values()), next(iter(spare.values()))[1]
        log.leave_out(f"no price is taken from {names}", total, first)
        if len(log.price_columns) == 1:
            log.note(f"The prices are those under {log.price_columns[0][:60]!r}.")


class _Cells:
    """Which of a sheet's cells are still unexplained."""

    def __init__(self, sheet: Sheet) -> None:
        self._sheet, self._open = sheet, np.ones((len(sheet.columns), len(sheet)), bool)

    def explain(self, table: Table, column: Column, rows: Ints | slice) -> None:
        if column.origin is not None:
            origin = column.origin[rows] if isinstance(column.origin, np.ndarray) else column.origin
            self._open[origin, table.lines[rows] - 1] = False

    def explain_heading(self, table: Table, column: Column) -> None:
        """A heading such as 2027 names a contract."""
        if isinstance(column.origin, int):
            cells, words = self._sheet.columns[column.origin], as_written(column.name).split()
            for row in range(max(table.header - 1, 0), int(table.lines.min()) - 1):
                self._open[column.origin, row] &= text_of(cells[row]) not in words

    def open_columns(self) -> list[int]:
        return np.flatnonzero(self._open.any(axis=1)).tolist()

    def take(self, place: int, rows: Ints) -> Ints:
        """Of some rows of a column, those with an unexplained number.

        All of them then count as explained.
        """
        rows = rows[self._open[place, rows]]
        self._open[place, rows] = False
        if self._sheet.copies is not None:
            rows = rows[~self._sheet.copies[rows, place]]
        return rows[_holding(self._sheet.columns[place], rows, is_number)]


def _holding(column: Column, rows: Ints, test: Callable[[Cell], bool]) -> Bools:
    """Each distinct cell among the rows is tested once."""
    passes = np.zeros(len(column.values), bool)
    used = np.flatnonzero(np.bincount(column.codes[rows], minlength=1))
    passes[used] = [test(column.values[code]) for code in used.tolist()]
    return passes[column.codes[rows]]


def _price_columns(rows: Rows) -> Iterator[Column]:
    return filter(None, (rows.series.column, rows.series.ask))


def _count_prices(cells: _Cells, rows: Rows, log: ReadingLog) -> None:
    table = rows.layout.table
    for column in _price_columns(rows):
        cells.explain(table, column, rows.row)
        log.used += len(rows.row)
        for reason, left in rows.left_out:
            cells.explain(table, column, left)
            if len(filled := left[~_holding(column, left, is_missing)]):
                log.leave_out(reason, len(filled), table.place(filled[0]))
        if rows.layout.wide:
            cells.explain_heading(table, column)


def _pass_over_roles(cells: _Cells, layout: Layout) -> None:
    """A number that gave a date, a contract or a market is no price."""
    prices = [column for one in layout.series for column in (one.column, one.ask) if column]
    others = [
        column.origin
        for column in (*prices, *layout.spare, *layout.ignored)
        if isinstance(column.origin, int)
    ]
    for column in layout.table.columns:
        if isinstance(column.origin, int) and column.origin not in others:
            cells.explain(layout.table, column, slice(None))


def _count_spare(
    cells: _Cells,
    layout: Layout,
    column: Column,
    spare: dict[str, tuple[int, str]],
    log: ReadingLog,
) -> None:
    """Where each column is a contract, one that is not deserves a line of its own."""
    if not isinstance(column.origin, int) or not len(
        rows := cells.take(column.origin, np.unique(layout.table.lines - 1))
    ):
        return
    first = f"{layout.table.label}, row {rows[0] + 1}"
    reason = f"the column {column.name[:60]!r} is not a contract's price"
    if layout.wide and (reason in log.left_out or len(log.left_out) < _COLUMNS_NAMED):
        log.leave_out(reason, len(rows), first)
    else:
        count, place = spare.get(column.name, (0, first))
        spare[column.name] = (count + len(rows), place)
