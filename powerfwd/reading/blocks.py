"""Where the columns of a sheet fall into tables that stand side by side."""

from itertools import pairwise

import numpy as np

from powerfwd.market.contracts.names import parse_contract
from powerfwd.market.contracts.words import plain
from powerfwd.reading.cells import holds_dates, holds_numbers
from powerfwd.reading.roles.headings import heading_rank
from powerfwd.reading.sheets import Column, Sheet, text_of

Span = tuple[int, int]  # a block's first column, and the one after its last
_ROWS_LOOKED_AT = 200


def blocks_by_dates(names: list[str]) -> list[Span]:
    """A heading for the trade date that comes again starts a new block."""
    dates = [i for i, name in enumerate(names) if heading_rank(name, "date") is not None]
    repeats = [i for i in dates if plain(names[i]) == plain(names[dates[0]])]
    if len(repeats) < 2:
        return []
    lead = repeats[0] - next(i for i, name in enumerate(names) if name)
    starts = [max(date - lead, previous + 1) for previous, date in pairwise(repeats)]
    return list(pairwise([0, *starts, len(names)]))


def blocks_by_contracts(sheet: Sheet, names: list[str], first_row: int) -> list[Span]:
    """On one day's sheet, each block lists contracts of its own, with their prices to the right.

    A block starts after an empty column, or where the heading of the contracts comes again.
    """
    rows = np.arange(first_row, min(len(sheet), first_row + _ROWS_LOOKED_AT))
    columns = [
        column.rows(rows, name) for column, name in zip(sheet.columns[:100], names, strict=False)
    ]
    lists = [place for place, column in enumerate(columns) if _lists_contracts(column)]
    starts = [
        place
        for place in lists[1:]
        if names[place] == names[lists[0]] or not columns[place - 1].filled.any()
    ]
    if not starts or all(_periods(columns[i]) == _periods(columns[lists[0]]) for i in starts):
        return []
    spans = list(pairwise([0, *starts, len(names)]))
    return spans if all(any(map(holds_numbers, columns[i:j])) for i, j in spans) else []


def _lists_contracts(column: Column) -> bool:
    if holds_numbers(column) or holds_dates(column):
        return False
    return column.share(lambda cell: parse_contract(text_of(cell))) > 0.5


def _periods(column: Column) -> list[object]:
    """Row by row."""
    contracts = [parse_contract(text_of(cell)) for cell in column.values]
    periods = [found and (found.start, found.end, found.rank) for found in contracts]
    return [periods[code] for code in column.codes.tolist()]
