"""Which columns hold the prices: one, one for each contract or market, or a bid and an ask."""

import re
from dataclasses import dataclass, replace

import numpy as np

from powerfwd.errors import AmbiguityError
from powerfwd.market.contracts import words
from powerfwd.market.contracts.names import as_one_queue, is_price_series, parse_contract
from powerfwd.reading.cells import holds_numbers, holds_whole_numbers, is_number, parse_number
from powerfwd.reading.options import EACH_A_MARKET
from powerfwd.reading.roles.headings import CLOSE, PRICE, SETTLEMENT, is_price_heading
from powerfwd.reading.sheets import Column
from powerfwd.reading.tables import Table, no_column

_BID, _ASK = (
    re.compile(rf"(?i)(?<![a-z])(?:best[ _]?)?(?:{side})(?![a-z])")
    for side in (words.BID, words.ASK)
)


@dataclass(frozen=True)
class Series:
    column: Column
    ask: Column | None = None  # with one, `column` is the bid
    contract: str = ""
    market: str = ""
    note: str = ""
    beside: tuple[Column, Column] | None = None  # a bid and an ask beside a price of its own


def _spaced(name: str) -> str:
    return re.sub(r"(?<=[a-z])(?=Bid|Ask|Offer)", " ", name)


def _bids_and_asks(columns: list[Column]) -> list[tuple[Column, Column, str]]:
    """Each pair, and what else its headings say."""
    priced = [
        c
        for c in columns
        if not words.OTHER_FIGURE.search(words.plain(_ASK.sub(" ", _BID.sub(" ", _spaced(c.name)))))
    ]
    asks = {
        _ASK.sub(" ", _spaced(c.name)).strip(" _"): c
        for c in priced
        if _ASK.search(_spaced(c.name))
    }
    bids = {
        _BID.sub(" ", _spaced(c.name)).strip(" _"): c
        for c in priced
        if _BID.search(_spaced(c.name))
    }
    return [
        (bid, asks[rest], rest) for rest, bid in bids.items() if rest in asks and holds_numbers(bid)
    ]


def with_bids_and_asks(series: list[Series], spare: list[Column]) -> list[Series]:
    """Each price with the one bid and ask that are for the same contract or market, if there are
    such.
    """
    pairs = _bids_and_asks(spare)

    def period(name: str) -> object:
        found = parse_contract(name)
        return found and (found.kind, found.start, found.rank, found.stem)

    def paired(one: Series) -> Series:
        if one.contract:
            own = [pair for pair in pairs if period(pair[2]) == period(one.contract)]
        else:
            own = [pair for pair in pairs if len(series) == 1 or _market_in(pair[2]) == one.market]
        return replace(one, beside=own[0][:2]) if len(own) == 1 and not one.ask else one

    return list(map(paired, series)) if pairs else series


def wide_series(columns: list[Column], queues: bool) -> list[Series]:
    """The columns that are headed by contracts.

    Where one has a settlement column, its other prices are passed over.
    """
    names = [column.name for column in columns]
    names = as_one_queue(names) if queues else names
    series = [
        Series(c, contract=name)
        for c, name in zip(columns, names, strict=True)
        if is_price_series(name) and holds_numbers(c)
    ]
    if not series:
        return [
            Series(bid, ask, rest)
            for bid, ask, rest in _bids_and_asks(columns)
            if is_price_series(rest)
        ]
    settled = [one for one in series if SETTLEMENT.search(words.plain(one.contract))]
    covered = {parse_contract(one.contract) for one in settled}
    series = [
        one for one in series if one in settled or parse_contract(one.contract) not in covered
    ]

    # Beside a contract's prices, a column of whole numbers is a count, whatever its language.
    def period(one: Series) -> object:
        found = parse_contract(one.contract)
        return found and (found.kind, found.start, found.rank)

    priced = {period(one) for one in series if not holds_whole_numbers(one.column)}
    return [
        one
        for one in series
        if not (
            period(one) in priced and holds_whole_numbers(one.column) and len(one.column.values) > 3
        )
    ]


def _market_in(name: str) -> str:
    """A heading without its words for a price."""
    text = words.plain(name)
    for pattern in (SETTLEMENT, PRICE, CLOSE):
        text = pattern.sub(" ", text)
    return " ".join(word for word in text.split() if word not in words.CURRENCIES)


def _are_markets(names: list[str]) -> bool:
    rests = list(map(_market_in, names))
    return (
        len(set(rests)) == len(rests) > 1
        and all(rests)
        and 2 * sum(map(_names_market, rests)) > len(rests)
    )


def as_markets(columns: list[Column]) -> list[Series]:
    return [Series(column, market=_market_in(column.name) or column.name) for column in columns]


def long_series(table: Table, columns: list[Column], each: bool) -> list[Series]:
    """`each` takes every likely column for a market."""

    def is_other(column: Column) -> bool:
        return bool(
            (words.OTHER_FIGURE if is_price_heading(column.name) else words.NOT_A_PRICE).search(
                words.plain(column.name)
            )
        )

    numeric = [
        c
        for c in columns
        if not is_other(c)
        and (c.share(is_number) > 0 if is_price_heading(c.name) else holds_numbers(c))
    ]
    likely = [c for c in numeric if is_price_heading(c.name)] or [
        c for c in numeric if words.unit_in(c.name)
    ]
    if any(_names_market(column.name) for column in likely):  # as in "Price DE", "FR", "NL"
        likely = [c for c in numeric if c in likely or words.plain(c.name) in words.AREAS]
    if not likely:
        likely = [
            column
            for column in numeric
            if _names_market(column.name) or not holds_whole_numbers(column)
        ]
    if not likely and (pairs := _bids_and_asks(columns)):
        return [
            Series(
                bid, ask, market=_market_in(rest) if len(pairs) > 1 or _names_market(rest) else ""
            )
            for bid, ask, rest in pairs
        ]
    if not (likely := likely or numeric):
        raise no_column(table, "prices")
    if not (each or _are_markets([column.name for column in likely])):
        rivals = [column for column in numeric if column in likely or words.unit_in(column.name)]
        settled = [column for column in likely if SETTLEMENT.search(words.plain(column.name))]
        if (daily := _always_set(rivals)) and settled in ([], [daily]):
            return [
                Series(
                    daily,
                    note=(
                        f"The price is {daily.name!r}, the only one that is given on days without "
                        "trades."
                    ),
                )
            ]
        counts = [int(column.filled.sum()) for column in likely]
        likely = [
            column for column, count in zip(likely, counts, strict=True) if count > max(counts) / 20
        ]
    # The settlement price is the official one; the close is only the day's last trade.
    if any(SETTLEMENT.search(words.plain(column.name)) for column in likely):
        likely = [
            c
            for c in likely
            if SETTLEMENT.search(words.plain(c.name)) or not CLOSE.search(words.plain(c.name))
        ]
    likely = [c for c in likely if not re.match(r"ADJ", words.plain(c.name))] or likely
    names = [column.name for column in likely]
    if each or _are_markets(names):
        return as_markets(likely)
    if any(other.values != likely[0].values for other in likely[1:]):
        choices = [_unique_name(column, table) for column in likely]
        if not all(map(is_price_heading, names)) or all(map(_market_in, names)):
            choices.append(EACH_A_MARKET)
        raise AmbiguityError(
            f"{table.label} has several likely price columns: {', '.join(names[:12])}.",
            "price_column",
            choices,
        )
    return [Series(likely[0])]


def _unique_name(column: Column, table: Table) -> str:
    """A heading that comes twice would choose the first of its columns."""
    is_repeated = sum(other.name == column.name for other in table.columns) > 1
    if is_repeated and isinstance(column.origin, int):
        return f"column {column.origin + 1}"
    return column.name


def _always_set(columns: list[Column]) -> Column | None:
    """An exchange sets its official price for every contract, and the others exist only where there
    were trades.
    """
    if len(columns) < 2:
        return None
    shares = [
        float(np.mean(column.map(lambda cell: abs(parse_number(cell)) > 0, bool)))
        for column in columns[:12]
    ]
    full = [
        column for column, share in zip(columns, shares, strict=False) if share > 0.8 * max(shares)
    ]
    return (
        full[0]
        if len(full) == 1 and max(shares) > 0.9 and not holds_whole_numbers(full[0])
        else None
    )


def _names_market(name: str) -> bool:
    return any(word in words.AREAS or word in words.LOADS for word in words.plain(name).split())
