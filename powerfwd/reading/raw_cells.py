"""The top of each sheet as it is, with what each column was taken for, so that the user can read it
by hand.
"""

from typing import Any

from powerfwd.market.reading_log import ReadingLog
from powerfwd.reading.corrections import as_written
from powerfwd.reading.roles.layout import Layout
from powerfwd.reading.sheets import Sheet, text_of
from powerfwd.reading.tables import Table

_MOST_SHEETS, _ROWS, _COLUMNS, _LETTERS = 12, 30, 60, 40


def show_sheet(sheet: Sheet, header_row: int | None, log: ReadingLog) -> None:
    if len(log.sheets) >= _MOST_SHEETS:
        return
    first = max((header_row or 0) - _ROWS + 10, 0)
    lines = list(range(first, min(first + _ROWS, len(sheet))))
    rows = [
        [text_of(column[line])[:_LETTERS] for column in sheet.columns[:_COLUMNS]] for line in lines
    ]
    width = max((place + 1 for row in rows for place, cell in enumerate(row) if cell), default=0)
    shown = {
        "label": sheet.label,
        "name": sheet.name,
        "first_row": first + 1,
        "rows": [row[:width] for row in rows],
    }
    names = [f"column {place + 1}" for place in range(width)]
    log.sheets.append(
        shown | {"header_row": None, "columns": names, "roles": [""] * width, "prices": []}
    )


def show_table(table: Table, layout: Layout | None, log: ReadingLog) -> None:
    shown: dict[str, Any] | None = next(
        (entry for entry in log.sheets if entry["label"] == table.sheet.label), None
    )
    if shown is None:
        return
    shown["header_row"], roles = table.header + 1, layout.roles() if layout else {}
    headings = [as_written(column.name) for column in table.columns]
    shown["prices"] = [as_written(one.column.name) for one in layout.series] if layout else []
    for column, heading in zip(table.columns, headings, strict=True):
        if isinstance(column.origin, int) and column.origin < len(shown["columns"]):
            if (
                heading and headings.count(heading) == 1 and "," not in heading
            ):  # or it is known by its place
                shown["columns"][column.origin] = heading
            shown["roles"][column.origin] = roles.get(column.name, "")
