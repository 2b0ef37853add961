"""Which column of a table of trades holds what."""

import re
from collections.abc import Callable
from dataclasses import dataclass, fields

import numpy as np

from powerfwd._core.text import listed
from powerfwd.errors import InputError
from powerfwd.market.contracts import words
from powerfwd.market.contracts.names import parse_contract
from powerfwd.market.contracts.written_dates import parse_stamp
from powerfwd.reading.cells import holds_numbers, is_number
from powerfwd.reading.roles.headings import PRICE, heading_rank, is_headed
from powerfwd.reading.sheets import Cell, Column, Sheet, text_of

_SIDES = {
    **dict.fromkeys("BUY B BOUGHT BOT LONG PURCHASE PAY KAUF K ACHAT COMPRA + +1 1".split(), 1),  # noqa: SIM905
    **dict.fromkeys(
        [
            "SELL",
            "S",
            "SOLD",
            "SLD",
            "SHORT",
            "SALE",
            "REC",
            "RECEIVE",
            "VERKAUF",
            "V",
            "VENTE",
            "VENTA",
            "-",
            "-1",
        ],
        -1,
    ),
}
_SHORT_LOADS = {
    "BL": "Base",
    "B": "Base",
    "PK": "Peak",
    "PL": "Peak",
    "P": "Peak",
    "OP": "Off-Peak",
}
_SEARCHED_ROWS = 30
_MW = re.compile(r"(?i)(?<![a-z/])(?:MW|megawatts?)(?![a-z])(?![ -]hour)")
OTHER_AMOUNT = re.compile(r"(?i)(?<![a-z/])(?:[kMGT]Wh|[kG]W|therms?|MMBtu|GJ|lots?)(?![a-z])")
_SIZE = re.compile(
    r"\b(?:QUANTITY|QTY|VOLUME|SIZE|POSITION|CAPACITY|LEISTUNG|MENGE|PUISSANCE|POTENCIA)\b"
)
_SIDE = re.compile(
    r"SIDE|DIRECTION|SIGN|B S|BUY ?(?:OR )?SELL|LONG SHORT|PAY REC\w*|KAUF VERKAUF|K V|RICHTUNG|"
    r"SENS"
)
_DEALT = re.compile(r"\b(?:TRADED?|DEAL|FIXED|ENTRY|CONTRACT|BOUGHT|PURCHASE)\b")
_NOT_DEALT = re.compile(
    r"\b(?:MARKET|SETTLE\w*|CURRENT|LAST|CLOSE|MTM|MARK|VALUE|TOTAL|AREA|ZONE|UNIT|TYPE)\b"
)
_NO_DELIVERY = re.compile(
    r"\b(?:TRADED?|TRADING|DEAL|ID|REF\w*|BOOK|PORTFOLIO|COMMENTS?|NOTES?)\b|^DAT(?:E|UM)$"
)
_TRADE_DATE = re.compile(
    r"(?:(?:TRADED?|TRADING|DEAL|EXECUTION) ?)?(?:DATE|TIME(?:STAMP)?)|TRADED(?: ON)?|"
    r"(?:HANDELS|ABSCHLUSS)(?:TAG|DATUM)|DATUM"
)
LAYOUT = "Give it a header with the columns Period and MW, and if you like Market and Price."


@dataclass(frozen=True)
class BookColumns:
    lines: list[int]  # each row's number in the file
    everything: list[Column]
    size: Column
    period: Column | None = None
    start: Column | None = None
    end: Column | None = None
    side: Column | None = None
    length: Column | None = None
    markets: tuple[Column, ...] = ()  # such as an area and a commodity
    units: tuple[Column, ...] = ()
    load: Column | None = None
    price: Column | None = None
    dealt: Column | None = None  # the trade dates

    @property
    def says_mw(self) -> bool:
        return bool(_MW.search(self.size.name)) or any(
            "MW" in column.values for column in self.units
        )

    @property
    def unused(self) -> list[Column]:
        used = [
            *self.markets,
            *self.units,
            *(getattr(self, member.name) for member in fields(self)),
        ]
        return [column for column in self.everything if not any(column is other for other in used)]


def header_row(sheet: Sheet) -> int | None:
    """The first row of words that heads a column of sizes."""
    for index in range(min(len(sheet), _SEARCHED_ROWS)):
        cells = [cell for cell in sheet.row(index) if cell != ""]
        if (
            len(cells) > 1
            and not any(map(is_number, cells))
            and any(_heads_a_size(text_of(cell)) for cell in cells)
        ):
            return index
    return None


def book_columns(sheet: Sheet, header: int | None) -> BookColumns:
    first = 0 if header is None else header + 1
    names = [""] * len(sheet.columns) if header is None else list(map(text_of, sheet.row(header)))
    rows = first + np.flatnonzero(
        np.any([column.filled[first:] for column in sheet.columns], axis=0)
    )
    columns = [column.rows(rows, name) for column, name in zip(sheet.columns, names, strict=True)]
    columns = [column for column in columns if column.name or column.filled.any()]
    if not len(rows):
        raise InputError(f"{sheet.label} holds no trades.")
    lines = (rows + 1).tolist()
    return (
        _by_place(sheet, lines, columns) if header is None else _by_heading(sheet, lines, columns)
    )


def _by_place(sheet: Sheet, lines: list[int], columns: list[Column]) -> BookColumns:
    """Without a header the period comes first, and the MW before the price."""
    numeric = [column for column in columns[1:] if holds_numbers(column)]
    worded = [column for column in columns[1:] if column not in numeric]
    side = next(filter(_holds_sides, worded), None)
    markets = [column for column in worded if column is not side]
    if not (columns[0].share(_is_period) and 1 <= len(numeric) <= 2 and len(markets) <= 1):
        raise InputError(f"{sheet.label} is not a table of trades. {LAYOUT}")
    price = next(iter(numeric[1:]), None)
    return BookColumns(
        lines, columns, numeric[0], columns[0], side=side, markets=tuple(markets), price=price
    )


def _by_heading(sheet: Sheet, lines: list[int], columns: list[Column]) -> BookColumns:
    def first(fits: Callable[[Column], object]) -> Column | None:
        return next(filter(fits, columns), None)

    size = _size_column(sheet, columns)
    start = first(lambda column: is_headed(column.name, "start"))
    end = first(lambda column: is_headed(column.name, "end"))
    period = _period_column([column for column in columns if column not in (size, start, end)])
    if not (period or (start and end)):
        raise InputError(
            f"{sheet.label} has no column of delivery periods, nor one of first and one of last "
            f"delivery days. {LAYOUT}"
        )
    free = [column for column in columns if column not in (size, period, start, end)]
    side = first(lambda column: _SIDE.fullmatch(words.plain(column.name))) or first(_holds_sides)
    if not side and {"BUYER", "SELLER"} <= {words.plain(column.name) for column in columns}:
        raise InputError(
            f"{sheet.label} names a buyer and a seller, but not which of them you are. "
            "Add a column Side, with Buy or Sell."
        )
    return BookColumns(
        lines,
        columns,
        size,
        period,
        start=start if end else None,
        end=end if start else None,
        side=side,
        length=first(
            lambda column: column in free and column is not side and _holds_lengths(column)
        ),
        markets=tuple(filter(_holds_markets, free)),
        units=tuple(
            column
            for column in free
            if is_headed(column.name, "unit") or words.plain(column.name) == "CCY"
        ),
        load=first(lambda column: column in free and _holds_loads(column)),
        price=_price_column(sheet, [column for column in columns if column is not size]),
        dealt=first(
            lambda column: column in free and _TRADE_DATE.fullmatch(words.plain(column.name))
        ),
    )


def _heads_a_size(heading: str) -> bool:
    text = words.UNIT.sub(" ", heading)
    return len(text) < 40 and bool(
        _MW.search(text) or _SIZE.search(words.plain(text)) or OTHER_AMOUNT.search(text)
    )


def _size_column(sheet: Sheet, columns: list[Column]) -> Column:
    sized = [
        column for column in columns if _heads_a_size(column.name) and not _holds_sides(column)
    ]
    found = [column for column in sized if _MW.search(column.name)]
    found = found or [column for column in sized if not OTHER_AMOUNT.search(column.name)]
    if not found:
        given = f", but only {sized[0].name[:40]!r}" if sized else ""
        raise InputError(
            f"{sheet.label} has no column of MW{given}. Add one, with each trade's power in MW."
        )
    if len(found) > 1:
        raise _several(sheet, found, "size", "MW")
    return found[0]


def _period_column(columns: list[Column]) -> Column | None:
    def fit(column: Column) -> tuple[float, bool]:
        headed = is_headed(column.name, "contract")
        if not headed and (_NO_DELIVERY.search(words.plain(column.name)) or holds_numbers(column)):
            return 0, False
        # A spreadsheet turns Jan-27 into a date, so under the right heading dates count too.
        return column.share(
            lambda cell: _is_period(cell) and (headed or not parse_stamp(cell))
        ), headed

    best = max(columns, key=fit, default=None)
    return best if best and any(fit(best)) else None


def _holds_markets(column: Column) -> bool:
    if heading_rank(column.name, "market") == 0 or re.search(
        r"\b(?:POINT|LIEFERORT)\b", words.plain(column.name)
    ):
        return True
    return (
        column.share(lambda cell: words.plain(text_of(cell)) in (*words.AREAS, "GAS", "POWER"))
        > 0.5
    )


def _holds_lengths(column: Column) -> bool:
    headed = is_headed(column.name, "length", "contract")
    return (
        column.share(
            lambda cell: (
                (text := words.plain(text_of(cell))) in words.LENGTHS and (headed or len(text) > 2)
            )
        )
        > 0.5
    )


def _price_column(sheet: Sheet, columns: list[Column]) -> Column | None:
    def is_price(heading: str) -> bool:
        text = words.plain(heading)
        named = PRICE.search(text) or (words.unit_in(heading) and (not text or _DEALT.search(text)))
        return bool(named) and not _NOT_DEALT.search(text)

    found = [column for column in columns if is_price(column.name)]
    found = [column for column in found if _DEALT.search(words.plain(column.name))] or found
    if len(found) > 1:
        raise _several(sheet, found, "trade price", "Trade price")
    return next(iter(found), None)


def _several(sheet: Sheet, columns: list[Column], what: str, heading: str) -> InputError:
    names = listed([repr(column.name[:40]) for column in columns])
    return InputError(
        f"In {sheet.label}, each of {names} could be the {what}. Keep one, and head it {heading}."
    )


def _is_period(cell: Cell) -> bool:
    return parse_contract(text_of(cell).partition("@")[0].strip()) is not None


def load_of(cell: Cell) -> str:
    return words.load_in(text_of(cell)) or _SHORT_LOADS.get(words.plain(text_of(cell)), "")


def _holds_loads(column: Column) -> bool:
    spelt_out = column.share(lambda cell: len(text_of(cell)) > 1 and load_of(cell)) >= 0.5
    return heading_rank(column.name, "market") == 1 or (spelt_out and not _holds_markets(column))


def side_of(cell: Cell) -> int | None:
    return _SIDES.get(words.capitals(text_of(cell)))


def _holds_sides(column: Column) -> bool:
    sides = {text_of(cell): side for cell in column.values if (side := side_of(cell))}
    # A lone letter may be a grade or a book's name, so letters count only where both sides occur.
    sure = any(len(text) > 2 for text in sides) or (
        len(set(sides.values())) == 2 and not _heads_a_size(column.name)
    )
    return sure and bool(column.map(lambda cell: side_of(cell) is not None, bool).mean() >= 0.5)
