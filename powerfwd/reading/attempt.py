"""One reading of the files, under one set of options."""

import re
from dataclasses import dataclass, field
from typing import Any

from powerfwd.errors import AmbiguityError, InputError
from powerfwd.market.names import dates_in
from powerfwd.market.reading_log import ReadingLog
from powerfwd.reading import limits
from powerfwd.reading.cells import date_order, decimal_mark
from powerfwd.reading.layout import Layout, find_layout
from powerfwd.reading.options import ReadOptions
from powerfwd.reading.rows import Conventions, Rows, read_rows
from powerfwd.reading.sheets import Cell, Sheet, text_of
from powerfwd.reading.tables import RoleError, Table, find_tables
from powerfwd.text import some_of

_PREVIEW_ROWS, _PREVIEW_COLUMNS, _PREVIEWS_A_FILE, _MOST_PREVIEWS = 6, 40, 3, 24
_COVER = re.compile(r"(?i)cover|contents?|index|inhalt|notes?|read ?me|info\w*|about|legend|metadata|disclaimer")


@dataclass
class File:
    """A file's tables, which no option but the sheet changes."""

    name: str
    tables: list[Table] = field(default_factory=list)
    empty: list[Sheet] = field(default_factory=list)  # sheets without a table of quotes


def find_file(sheets: list[Sheet], options: ReadOptions, reading: ReadingLog) -> File:
    if not sheets:
        raise InputError("The workbook is empty.")
    file = File(sheets[0].file)
    for sheet in _chosen(sheets, options.sheet):
        if sheet.note:
            reading.note(sheet.note)
        tables = [] if not options.sheet and _is_cover(sheet, sheets) else find_tables(sheet, reading)
        file.tables += tables
        if not tables:
            file.empty.append(sheet)
    return file


def _chosen(sheets: list[Sheet], wanted: str | None) -> list[Sheet]:
    if not wanted or not sheets[0].name:
        return sheets
    by_name = {sheet.name.casefold(): sheet for sheet in sheets}
    names = [wanted] if wanted.casefold() in by_name else [name.strip() for name in wanted.split(",")]
    if missing := [name for name in names if name.casefold() not in by_name]:
        raise InputError(
            f"{sheets[0].file} has no sheet {missing[0][:60]!r}. It has: {some_of([s.name for s in sheets])}."
        )
    return [by_name[name.casefold()] for name in names]


def _is_cover(sheet: Sheet, sheets: list[Sheet]) -> bool:
    """A short sheet that is named like one, or lists the others."""
    others = {other.name for other in sheets if other is not sheet and not _COVER.fullmatch(other.name)}
    if not others or len(sheet) > 60 + len(others):
        return False
    listed = max(len(others.intersection(column.values)) for column in sheet.columns)
    return bool(_COVER.fullmatch(sheet.name)) or (
        sheet is sheets[0] and listed == len(others) and len(sheet) < 20 + listed
    )


def read_parts(files: list[File], options: ReadOptions, reading: ReadingLog) -> list[Rows]:
    layouts = [_layouts(file, options, reading) for file in files]
    orders = _date_orders(layouts, options, reading)
    parts: list[Rows] = []
    total = 0
    for own, order in zip(layouts, orders, strict=True):
        conventions = Conventions(order, _decimal_mark(own, options), options, reading)
        found = [rows for layout in own for rows in read_rows(layout, conventions) if len(rows.row)]
        total += sum(len(rows.row) for rows in found)
        limits.check_shape("The data set", total)
        parts += found
    if not parts:
        raise InputError(" ".join(["No quotes were found.", *reading.lines()[-6:]]))
    return parts


def _layouts(file: File, options: ReadOptions, reading: ReadingLog) -> list[Layout]:
    """A sheet of notes beside sheets of quotes is passed over, and counted."""
    advice = "it needs a header, then rows with a date or a contract, and a price."
    failures = [
        (InputError(f"No table of quotes was found in {s.label}: {advice}"), 0, len(s), s.label) for s in file.empty
    ]
    layouts, room = [], min(len(reading.tables) + _PREVIEWS_A_FILE, _MOST_PREVIEWS)
    for table in file.tables:
        preview = _preview(table) if len(reading.tables) < room else {}
        reading.tables += [preview] if preview else []
        try:
            layout = find_layout(table, options)
        except RoleError as error:
            failures.append((error, 1, len(table.lines), table.label))
            continue
        layouts.append(layout)
        roles = layout.roles()
        preview["shape"] = "blocks" if table.block else "wide" if layout.wide else "long"
        preview["roles"] = [roles.get(column.name, "") for column in table.columns[:_PREVIEW_COLUMNS]]
    if not layouts:
        raise max(failures, key=lambda failure: failure[1:3])[0]
    for _, _, rows, label in failures:
        reading.leave_out("the sheet or block is not a table of quotes", rows, label)
    return layouts


def _preview(table: Table) -> dict[str, Any]:
    columns = table.columns[:_PREVIEW_COLUMNS]
    rows = [[text_of(column[row])[:60] for column in columns] for row in range(min(len(table.lines), _PREVIEW_ROWS))]
    names = [column.name for column in columns]
    return {"label": table.label, "shape": "", "columns": names, "roles": [""] * len(names), "rows": rows}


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
            names = layout.contract.values if layout.contract else [one.contract for one in layout.series]
            dates.update(dict.fromkeys(date for name in names for date in dates_in(text_of(name))))
        try:
            found.append(date_order(dates, layouts[0].table.sheet.file, reading))
        except AmbiguityError as error:
            if "mixes" in error.cause:
                raise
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
    columns = [column for layout in layouts for one in layout.series for column in (one.column, one.ask) if column]
    return decimal_mark([cell for column in columns for cell in column.values], sheet.file, sheet.separator)
