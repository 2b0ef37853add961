"""Where a table names its contracts: in a column, in several together, or in a title or a name."""

import re

from powerfwd.market.contracts import words
from powerfwd.market.contracts.contract import Contract
from powerfwd.market.contracts.names import as_one_queue, dates_in, parse_contract
from powerfwd.reading.cells import (
    holds_dates,
    holds_numbers,
    holds_whole_numbers,
    is_number,
    parse_number,
)
from powerfwd.reading.roles.headings import heading_rank, is_headed, is_price_heading
from powerfwd.reading.sheets import Cell, Column, combine, text_of
from powerfwd.reading.tables import Table

FINANCIAL_YEAR = re.compile(r"(?i)(?<![a-z])(?:FY|(?:financial|fiscal)(?: year)?)(?![a-z])")
_COUNTS_PLACES = re.compile(
    r"\b(?:MATURITY|TENOR|AHEAD|POSITION|RANK|NEARBY|HORIZON|OFFSET|TERM)\b"
)


def contract_in(cell: Cell) -> Contract | None:
    return parse_contract(text_of(cell)) or parse_contract(text_of(cell), "mdy")


def _is_named(cell: Cell) -> bool:
    return bool((found := contract_in(cell)) and found.kind and found.start is not None)


def contract_column(columns: list[Column]) -> Column | None:
    """The column most of whose cells are contracts' names, whatever its heading.

    Bare dates need a heading.
    """
    scored = []
    for column in columns:
        rank = heading_rank(column.name, "contract")
        if is_headed(column.name, "other date") or (rank is None and holds_dates(column)):
            continue
        if rank is None and holds_numbers(column) and not _holds_years_or_months(column):
            continue
        share = column.share(contract_in)
        if (
            share < 0.5
            and len(column.values) < 300
            and (rank is not None or not holds_numbers(column))
        ):
            share = Column(
                column.codes, list(as_one_queue(list(map(text_of, column.values))))
            ).share(contract_in)
        if share > (0.5 if rank is None else 0):
            bonus = (
                0
                if rank is None or (is_headed(column.name, "expiry") and holds_dates(column))
                else 0.6 - rank / 10
            )
            found = [contract for cell in column.values[:100] if (contract := contract_in(cell))]
            varied = len({(contract.start, contract.rank) for contract in found}) > 1
            named = sum(
                bool(one.kind and one.start is not None and not one.any_decade) for one in found
            ) / max(len(found), 1)
            scored.append((share + share * named / 2 + bonus + 0.55 * varied, column))
    return max(scored, key=lambda pair: pair[0])[1] if scored else None


def _holds_years_or_months(column: Column) -> bool:
    def is_period(cell: Cell) -> bool:
        return bool(re.fullmatch(r"20[0-6]\d([.-]?(0[1-9]|1[0-2]))?", text_of(cell)))

    figure = is_price_heading(column.name) or words.OTHER_FIGURE.search(words.plain(column.name))
    return not figure and column.share(is_period) > 0.95


def _holds_years(column: Column) -> bool:
    return (
        _holds_years_or_months(column) and column.share(lambda cell: len(text_of(cell)) == 4) > 0.95
    )


def places_in_queue(columns: list[Column]) -> tuple[Column, list[Column]] | None:
    """Rolling names from a column such as "Months ahead" that counts 1, 2, 3, and that column."""
    for column in columns:
        counts = (
            {"1", "2"} <= set(map(text_of, column.values))
            and len(column.values) <= 150
            and holds_whole_numbers(column)
        )
        kind = words.length_in(column.name, letters=False)
        if counts and kind != "D" and _COUNTS_PLACES.search(words.plain(column.name)):
            prefix = f"{kind}+" if kind else "Contract "
            return Column(
                column.codes, [f"{prefix}{text_of(cell)}" for cell in column.values], column.name
            ), [column]
    return None


def numbered_within_years(
    columns: list[Column], lengths: Column
) -> tuple[Column, list[Column]] | None:
    """Names from cells such as "Quarter, 2025, 2", and the columns of the year and the number."""
    years = [column for column in columns if _holds_years(column)]
    numbers = [
        column
        for column in columns
        if is_headed(column.name, "contract")
        and column.share(lambda cell: parse_number(cell) in range(54)) == 1
    ]
    if len(years) != 1 or len(numbers) != 1:
        return None

    def name(length: str, year: str, number: str) -> Cell:
        kind = words.length_in(length)
        return f"Cal {year}" if kind == "Y" else f"{kind}{number} {year}"

    codes, cells = combine([lengths, *years, *numbers], len(lengths.codes))
    heading = f"{numbers[0].name} and {years[0].name}"
    return Column(codes, [name(*row) for row in cells], heading), [*years, *numbers]


def unknown_codes(columns: list[Column]) -> Column | None:
    """A column that seems to name the contracts, in a code that is not understood."""
    coded = (
        column
        for column in columns
        if len(column.values) > 2
        and not (holds_numbers(column) or holds_dates(column))
        and column.share(lambda cell: re.search(r"[^\W\d].*\d\d", text_of(cell))) > 0.7
    )
    return next(coded, None)


def split_contract(columns: list[Column]) -> tuple[Column, list[Column]] | None:
    """A name that is spread over columns such as "Quarter" and "Year", and those columns."""

    def length(column: Column) -> str | None:
        return words.length_in(column.name, letters=False)

    years = [
        c for c in columns if c.share(is_number) > 0.9 and (length(c) == "Y" or _holds_years(c))
    ]
    days = [
        c
        for c in columns
        if length(c) == "D"
        and holds_whole_numbers(c)
        and c.share(lambda v: 1 <= parse_number(v) <= 31) == 1
        and "DAYS" not in c.name.upper()
    ]
    for year in years:
        for part in columns:
            if part is year or part in days or part.share(_is_named) or holds_dates(part):
                continue
            if (
                holds_numbers(part)
                and length(part) not in ("M", "Q", "W")
                and not is_headed(part.name, "contract")
            ):
                continue
            used = [part, year, *days[:1]] if length(part) == "M" else [part, year]
            codes, cells = combine(used, len(part.codes))
            joined = Column(
                codes,
                [_name(length(part) or "", *row) for row in cells],
                " and ".join(c.name for c in used),
            )
            if joined.share(_is_named) > 0.5:
                return joined, used
    return None


def _name(letter: str, part: str, year: str, day: str = "") -> Cell:
    if day.strip("0"):
        return f"Day {year}-{words.MONTHS.get(words.capitals(part), part)}-{day}"
    return f"{letter if part.isdecimal() else ''}{part} {year}"


def stated_contract(table: Table) -> str | None:
    """The one contract that a title, or the name of the sheet or the file, gives."""
    for title in (*table.titles, table.sheet.name, table.sheet.stem):
        # A date beside the name tells when the file was saved, and a span of years what it covers.
        undated = re.sub(
            r"(?:19|20)\d\d ?[-_] ?(?:19|20)\d\d", " ", words.capitals(title.replace("_", " "))
        )
        for date in dates_in(undated):
            undated = undated.replace(date, " ")
        dated_kind = words.length_in(title) and not re.search(r"(?i)daily|weekly|monthly", title)
        for text in (undated.strip(" -"), *([title] if dated_kind else [])):
            found = parse_contract(text)
            if (
                found
                and (found.kind or found.rank)
                and not (text.isdecimal() and table.titles[:1] != [title])
            ):
                return text
    return None
