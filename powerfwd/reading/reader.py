"""The one reader, for the page, the command line and Python."""

import os
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import IO, Any, TypeAlias

import numpy as np
import pandas as pd

from powerfwd.days import date_text
from powerfwd.errors import AmbiguityError, InputError
from powerfwd.market.names import dates_in
from powerfwd.market.periods import period_code, period_name, with_period
from powerfwd.market.quotes import DEFAULT_UNIT, Quotes, split_markets
from powerfwd.market.reading_log import ReadingLog
from powerfwd.option_names import written
from powerfwd.reading import limits
from powerfwd.reading.cells import date_order, decimal_mark
from powerfwd.reading.layout import ColumnError, Layout, find_layout
from powerfwd.reading.markets import source_label
from powerfwd.reading.options import FILE_NAME, ReadOptions
from powerfwd.reading.rows import Conventions, Rows, read_rows
from powerfwd.reading.sheets import Cell, Sheet, file_sheets, frame_sheet, text_of
from powerfwd.reading.tables import Table, find_tables

Source: TypeAlias = str | os.PathLike[str] | IO[bytes] | IO[str] | pd.DataFrame
_PREVIEW_ROWS, _PREVIEW_COLUMNS, _PREVIEW_TABLES = 6, 40, 3


def read_sources(sources: Iterable[Source], options: ReadOptions) -> Quotes:
    return read_sheets(_sheets_of(sources, options), options, ReadingLog())


def read_files(files: Iterable[tuple[str, bytes]], options: ReadOptions, reading: ReadingLog) -> Quotes:
    """Read named contents. If that fails, `reading` still shows the tables that were found."""
    return read_sheets((file_sheets(name, content, options.encoding) for name, content in files), options, reading)


def _sheets_of(sources: Iterable[Source], options: ReadOptions) -> Iterator[Iterable[Sheet]]:
    for source in sources:
        if isinstance(source, pd.DataFrame):
            yield [frame_sheet(source, "the DataFrame")]
            continue
        if hasattr(source, "read"):
            yield _stream_sheets(source, options)
            continue
        if not isinstance(source, str | os.PathLike):
            raise InputError(f"Quotes are read from a path, a file or a DataFrame, not from {type(source).__name__}.")
        path = Path(source)
        try:
            files = (
                sorted(p for p in path.iterdir() if p.is_file() and p.name[0] not in ".~") if path.is_dir() else [path]
            )
            for file in files:
                limits.check_size(file.name, file.stat().st_size)
                yield file_sheets(file.name, file.read_bytes(), options.encoding)
        except OSError as error:
            raise InputError(f"{path} cannot be read: {error.strerror}.") from None


def _stream_sheets(stream: Any, options: ReadOptions) -> Iterable[Sheet]:
    name = Path(stream.name).name if isinstance(getattr(stream, "name", None), str) else "the file"
    try:
        content = stream.read(limits.MAX_FILE_BYTES + 1)
    except UnicodeError:
        raise InputError(f'{name} is not text in the encoding that it was opened with. Open it with "rb".') from None
    except (OSError, ValueError) as error:
        raise InputError(f"{name} cannot be read: {error}.") from None
    if isinstance(content, str):
        return file_sheets(name, content.encode("utf-8", "replace"), "utf-8")
    return file_sheets(name, content, options.encoding)


def read_sheets(files: Iterable[Iterable[Sheet]], options: ReadOptions, reading: ReadingLog) -> Quotes:
    parts: list[Rows] = []
    for sheets in files:
        layouts = _layouts(list(sheets), options, reading)
        conventions = _conventions(layouts, options, reading)
        parts += [rows for layout in layouts for rows in read_rows(layout, conventions)]
        limits.check_shape("The data set", sum(len(rows.row) for rows in parts))
    parts = [rows for rows in parts if len(rows.row)]
    if not parts:
        raise InputError(" ".join(["No quotes were found.", *reading.lines()]))
    quotes = _assemble(parts, options, reading)
    for flag, found in quotes.flagged.groupby("flag", sort=False):
        first = found.iloc[0]
        reading.note(
            f"Flagged as likely {flag}s and kept: {len(found):,} (first: {first.price:g} for {first.contract} on "
            f"{date_text(first.trade_date)}). The exclude setting leaves them out."
        )
    return quotes


def _layouts(sheets: list[Sheet], options: ReadOptions, reading: ReadingLog) -> list[Layout]:
    """One file's tables. A sheet of notes beside sheets of quotes is passed over, and counted."""
    layouts, failures = [], []
    shown = len(reading.tables)
    for sheet in sheets:
        if sheet.guessed_encoding:
            reading.note(f"{sheet.file} is read as {sheet.guessed_encoding}. If names look wrong, give the encoding.")
        tables = find_tables(sheet, reading)
        if not tables:
            problem = (
                f"No table of quotes was found in {sheet.label}: it needs a header, then rows with a date and a price."
            )
            failures.append((InputError(problem), len(sheet), sheet.label))
        for table in tables:
            preview = _preview(table)
            if len(reading.tables) < shown + _PREVIEW_TABLES:
                reading.tables.append(preview)
            try:
                layout = find_layout(table, options)
            except ColumnError as error:
                failures.append((error, len(table.lines), table.label))
                continue
            layouts.append(layout)
            roles = layout.roles()
            preview["shape"] = "blocks" if table.block else "wide" if layout.wide else "long"
            preview["roles"] = [roles.get(id(column), "") for column in table.columns[:_PREVIEW_COLUMNS]]
    if not layouts:
        raise max(failures, key=lambda failure: failure[1])[0] if failures else InputError("The workbook is empty.")
    for _, rows, label in failures:
        reading.leave_out("the sheet or block is not a table of quotes", rows, label)
    return layouts


def _preview(table: Table) -> dict[str, Any]:
    columns = table.columns[:_PREVIEW_COLUMNS]
    rows = [[text_of(column[row])[:60] for column in columns] for row in range(min(len(table.lines), _PREVIEW_ROWS))]
    names = [column.name for column in columns]
    return {"label": table.label, "shape": "", "columns": names, "roles": [""] * len(names), "rows": rows}


def _conventions(layouts: list[Layout], options: ReadOptions, reading: ReadingLog) -> Conventions:
    sheet = layouts[0].table.sheet
    dates: dict[Cell, None] = {}
    prices: list[Cell] = []
    for layout in layouts:
        for column in filter(None, (layout.date, layout.start, layout.end)):
            dates.update(dict.fromkeys(column.values))
        names = layout.contract.values if layout.contract else [column.name for column in layout.prices]
        dates.update(dict.fromkeys(date for name in names for date in dates_in(text_of(name))))
        prices += [cell for column in layout.prices for cell in column.values]
    order = options.date_order or date_order(dates, sheet.file, reading)
    chosen = {"point": ".", "comma": ","}.get(options.decimal or "")
    return Conventions(order, chosen or decimal_mark(prices, sheet.file, sheet.separator), options, reading)


def _market_codes(parts: list[Rows], options: ReadOptions) -> tuple[np.ndarray, list[str], list[str | None]]:
    by_name = FILE_NAME in (options.market_columns or ())
    labels = [source_label(rows.table.sheet, by_name) for rows in parts]
    # The names of files tell markets apart only where they all say something, and not all the same.
    if not by_name and (options.market_columns is not None or len(set(labels)) < 2 or not all(labels)):
        labels = [""] * len(parts)
    found: dict[str, tuple[str, str | None]] = {}
    keys = []
    for rows, label in zip(parts, labels, strict=True):
        names = [f"{label} {name}".strip() if by_name else name or label for name in rows.markets]
        for index in np.flatnonzero(np.bincount(rows.market)):
            name, unit = found.get(names[index].casefold(), (names[index], None))
            found[name.casefold()] = (name, unit or rows.units[index])
        keys.append([name.casefold() for name in names])
    ordered = sorted(found)
    number = {key: index for index, key in enumerate(ordered)}
    codes = [np.array([number.get(key, 0) for key in own])[rows.market] for rows, own in zip(parts, keys, strict=True)]
    return np.concatenate(codes), [found[key][0] for key in ordered], [found[key][1] for key in ordered]


def _assemble(parts: list[Rows], options: ReadOptions, reading: ReadingLog) -> Quotes:
    market, names, units = _market_codes(parts, options)
    trade, start, end, price, row = (
        np.concatenate([getattr(rows, name) for rows in parts]) for name in ("trade", "start", "end", "price", "row")
    )
    owner = np.repeat(np.arange(len(parts)), [len(rows.row) for rows in parts])
    key = with_period(trade, period_code(start, end))
    order = np.lexsort((key, market))
    repeat = np.r_[False, (np.diff(key[order]) == 0) & (np.diff(market[order]) == 0)]
    clash = repeat & np.r_[False, np.abs(np.diff(price[order])) > 1e-9]

    def place(at: int) -> str:
        return parts[owner[order[at]]].table.place(row[order[at]])

    if clash.any() and not options.duplicates:
        at = int(np.argmax(clash))
        first, second = order[at - 1], order[at]
        apart = parts[owner[first]].table.sheet is not parts[owner[second]].table.sheet
        hint = written("market_columns", FILE_NAME if apart else None)
        raise AmbiguityError(
            f"{period_name(start[first], end[first])} has two prices on {date_text(trade[first])}: "
            f"{price[first]:g} in {place(at - 1)} and {price[second]:g} in {place(at)} ({clash.sum():,} such in all). "
            f"If they are different markets, say what tells them apart with {hint}.",
            "duplicates",
            ("first", "last"),
        )
    for reason, rows in (
        ("the quote is a duplicate", repeat & ~clash),
        (f"another price came {options.duplicates}", clash),
    ):
        if rows.any():
            reading.leave_out(reason, rows.sum(), place(int(np.argmax(rows))))
    keep = order[~(np.roll(repeat, -1) if options.duplicates == "last" else repeat)]
    if not options.unit and not all(units):
        reading.note(f"No unit is stated, so prices are labelled {DEFAULT_UNIT}. The unit option changes the label.")
    labels = tuple(options.unit or unit or DEFAULT_UNIT for unit in units)
    columns = (trade[keep], start[keep], end[keep], price[keep])
    return Quotes(split_markets(columns, market[keep], names, labels), reading)
