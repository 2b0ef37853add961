"""One reading of the files, under one set of options."""

import re
from dataclasses import dataclass, field, replace

import numpy as np

from powerfwd._core.text import some_of
from powerfwd.errors import AmbiguityError, InputError
from powerfwd.market.contracts.names import dates_in
from powerfwd.market.contracts.words import plain
from powerfwd.market.reading_log import ReadingLog
from powerfwd.reading import limits
from powerfwd.reading.cells import (
    MixedDatesError,
    date_order,
    decimal_mark,
    holds_dates,
    parse_number,
)
from powerfwd.reading.conventions import Conventions
from powerfwd.reading.ledger import account
from powerfwd.reading.name_list import list_names
from powerfwd.reading.options import COLUMN_ROLES, ReadOptions
from powerfwd.reading.raw_cells import show_sheet, show_table
from powerfwd.reading.roles.contracts import contract_column
from powerfwd.reading.roles.layout import Layout, find_layout, names_contracts
from powerfwd.reading.rows import Rows, read_rows
from powerfwd.reading.sheets import Cell, Sheet, text_of
from powerfwd.reading.tables import MissingColumnError, RoleError, Table, column_called, find_tables

_COVER = re.compile(
    r"(?i)cover|contents?|index|inhalt|notes?|read ?me|info\w*|about|legend|metadata|disclaimer"
)
_OTHER_FIGURES = re.compile(
    r"\b(?:RATES?|FX|DISCOUNT\w*|INTEREST|EURIBOR|LIBOR|ZINS\w*|VOLS?|VOLATILIT\w+|VOLUMES?|OI|CORRELATIONS?|HOLIDAYS?)\b"
)
_NO_TABLE, _OUTSIDE = (
    "the sheet or block is not a table of quotes",
    "the number is outside the table of quotes",
)


@dataclass
class File:
    """A file's tables, which only the sheet, the header row and the corrected names change."""

    name: str
    tables: list[Table] = field(default_factory=list)
    empty: list[Sheet] = field(default_factory=list)  # sheets without a table of quotes
    reasons: dict[Sheet, str] = field(
        default_factory=dict
    )  # for every sheet: why what is left of it was not read


def find_file(sheets: list[Sheet], options: ReadOptions, reading: ReadingLog) -> File:
    if not sheets:
        raise InputError("The workbook is empty.")
    for sheet in sheets:
        show_sheet(sheet, options.header_row, reading)
    sheets = [options.names.spelt_out(sheet) for sheet in sheets] if options.names else sheets
    file = File(sheets[0].file, reasons=dict.fromkeys(sheets, "the sheet was not chosen"))
    for sheet in _chosen(sheets, options.sheet):
        if sheet.note:
            reading.note(sheet.note)
        tables = (
            []
            if not options.sheet and _is_cover(sheet, sheets)
            else find_tables(sheet, options.header_row)
        )
        file.tables += tables
        file.reasons[sheet] = _NO_TABLE
        if not tables:
            file.empty.append(sheet)
    aside = [] if options.sheet else _other_figures(file.tables)
    file.reasons |= {
        table.sheet: "the sheet holds other figures than prices, such as rates" for table in aside
    }
    file.tables = [table for table in file.tables if table not in aside]
    return file


def _chosen(sheets: list[Sheet], wanted: str | None) -> list[Sheet]:
    if not wanted or not sheets[0].name:
        return sheets
    by_name = {sheet.name.casefold(): sheet for sheet in sheets}
    names = (
        [wanted] if wanted.casefold() in by_name else [name.strip() for name in wanted.split(",")]
    )
    if missing := [name for name in names if name.casefold() not in by_name]:
        raise InputError(
            f"{sheets[0].file} has no sheet {missing[0][:60]!r}. It has: "
            f"{some_of([s.name for s in sheets])}."
        )
    return [by_name[name.casefold()] for name in names]


def _is_cover(sheet: Sheet, sheets: list[Sheet]) -> bool:
    """A short sheet that is named like one, or lists the others."""
    others = {
        other.name for other in sheets if other is not sheet and not _COVER.fullmatch(other.name)
    }
    if not others or len(sheet) > 60 + len(others):
        return False
    listed = max(len(others.intersection(column.values)) for column in sheet.columns)
    return bool(_COVER.fullmatch(sheet.name)) or (
        sheet is sheets[0] and listed == len(others) and len(sheet) < 20 + listed
    )


@dataclass(frozen=True, eq=False)
class Attempt:
    parts: list[Rows]
    reasons: dict[Sheet, str]  # as in `File`


def read_parts(files: list[File], options: ReadOptions, reading: ReadingLog) -> Attempt:
    reasons = {sheet: reason for file in files for sheet, reason in file.reasons.items()}
    layouts = [_layouts(file, options, reading, reasons) for file in files]
    orders = _date_orders(layouts, options, reading)
    parts: list[Rows] = []
    total = 0
    for own, order in zip(layouts, orders, strict=True):
        conventions = Conventions(order, _decimal_mark(own, options), options, reading)
        found = [rows for layout in own for rows in read_rows(layout, conventions)]
        total += sum(len(rows.row) for rows in found)
        limits.check_shape("The data set", total)
        parts += found
    if not total:
        account(reasons, parts, reading)
        reading.names = list_names(parts, [""])
        said = ["No quotes were found.", *_about_unread_names(parts), *reading.lines()[-6:]]
        raise InputError(" ".join(said))
    return Attempt(parts, reasons)


def _about_unread_names(parts: list[Rows]) -> list[str]:
    texts = [rows.names.texts[code] for rows in parts if rows.names for code in rows.unread_names]
    if not texts:
        return []
    return [
        f"Contract names such as {texts[0][:40]!r} are not understood. You can say what they mean "
        "on the Data page, or in a table of names."
    ]


def _layouts(
    file: File, options: ReadOptions, reading: ReadingLog, reasons: dict[Sheet, str]
) -> list[Layout]:
    """A sheet of notes or of other figures beside sheets of quotes is passed over."""
    advice = "it needs a header, then rows with a date or a contract, and a price."
    failures: list[tuple[InputError, Table | None]] = [
        (InputError(f"No table of quotes was found in {sheet.label}: {advice}"), None)
        for sheet in file.empty
    ]
    layouts: list[Layout] = []
    for table in file.tables:
        show_table(table, None, reading)
        try:
            layouts.append(find_layout(table, options))
        except RoleError as error:
            failures.append((error, table))
    if not layouts:
        raise max(failures, key=lambda failure: len(failure[1].lines) if failure[1] else 0)[0]
    reasons |= {layout.table.sheet: _OUTSIDE for layout in layouts}
    for fault, failed in failures:
        if failed and (layout := _like_the_others(failed, fault, layouts[0], options, reading)):
            layouts.append(layout)
        elif failed:
            reasons[failed.sheet] = _NO_TABLE
    for layout in layouts:
        show_table(layout.table, layout, reading)
        headings = [] if layout.wide else [one.column.name for one in layout.series]
        reading.price_columns += [name for name in headings if name not in reading.price_columns]
    return layouts


def _other_figures(tables: list[Table]) -> list[Table]:
    """Tables on a sheet that is named for other figures, or whose numbers are factors where
    another's are prices.
    """
    if len({table.sheet for table in tables}) < 2:
        return []

    def typical(table: Table) -> float:
        cells = [
            cell
            for column in table.columns[:40]
            if not holds_dates(column)
            for cell in column.values[:30]
        ]
        numbers = [abs(number) for number in map(parse_number, cells) if number % 1 > 0]
        return float(np.median(numbers)) if numbers else np.nan

    def has_contracts(table: Table) -> bool:
        return names_contracts(table) or sum(map(holds_dates, table.columns)) > 1

    quoting = [table for table in tables if not _OTHER_FIGURES.search(plain(table.sheet.name))]
    if not any(map(has_contracts, quoting)):
        return []
    has_prices = any(typical(table) > 10 for table in quoting)
    return [
        table
        for table in tables
        if table not in quoting
        or (has_prices and typical(table) < 1.2 and not contract_column(table.columns))
    ]


def _like_the_others(
    table: Table, fault: InputError, model: Layout, options: ReadOptions, reading: ReadingLog
) -> Layout | None:
    """A column that was chosen by one sheet's heading is, on a sheet of the same shape, the one in
    the same place.
    """
    known = model.table
    if (
        not isinstance(fault, MissingColumnError)
        or len(table.columns) != len(known.columns)
        or table.block != known.block
    ):
        return None
    places = {}
    for role in COLUMN_ROLES:
        if (
            (name := options.column(role))
            and (column := column_called(known, name))
            and not column_called(table, name)
        ):
            places[f"{role}_column"] = table.columns[known.columns.index(column)].name
    try:
        layout = find_layout(table, replace(options, **ReadOptions.checked(places)))
    except RoleError:
        return None
    reading.note(
        f"{table.label} has no column {fault.name!r}, so the one in the same place is read."
    )
    return layout


def _date_orders(files: list[list[Layout]], options: ReadOptions, reading: ReadingLog) -> list[str]:
    """A file whose dates could be read either way follows the other files, if they agree."""
    if options.date_order:
        return [options.date_order] * len(files)
    found: list[str | AmbiguityError | None] = []
    for layouts in files:
        dates: dict[Cell, None] = {}
        for layout in layouts:
            for column in filter(None, (layout.date, layout.start, layout.end)):
                dates.update(dict.fromkeys(column.values))
            names = (
                layout.contract.values
                if layout.contract
                else [one.contract for one in layout.series]
            )
            dates.update(dict.fromkeys(date for name in names for date in dates_in(text_of(name))))
        try:
            found.append(date_order(dates, layouts[0].table.sheet.file, reading))
        except MixedDatesError:
            raise
        except AmbiguityError as error:
            found.append(error)
    shown = {order for order in found if isinstance(order, str)}
    if len(shown) == 1:
        reading.infer("date_order", *shown)
        return [*shown] * len(files)
    if doubt := next((order for order in found if isinstance(order, AmbiguityError)), None):
        raise doubt
    return [str(order or "dmy") for order in found]


def _decimal_mark(layouts: list[Layout], options: ReadOptions) -> str:
    if options.decimal:
        return {"point": ".", "comma": ","}[options.decimal]
    sheet = layouts[0].table.sheet
    columns = [
        column
        for layout in layouts
        for one in layout.series
        for column in (one.column, one.ask)
        if column
    ]
    return decimal_mark(
        [cell for column in columns for cell in column.values], sheet.file, sheet.separator
    )
