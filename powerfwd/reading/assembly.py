"""From the rows of all tables to one set of quotes: markets, duplicates and units."""

from dataclasses import dataclass, replace

import numpy as np

from powerfwd._core.days import Ints, date_text
from powerfwd._core.option_names import written
from powerfwd._core.text import count
from powerfwd.errors import AmbiguityError, InputError
from powerfwd.market.contracts.vendors import KNOWN_MARKETS
from powerfwd.market.market import split_markets
from powerfwd.market.periods import period_code, period_name, with_period
from powerfwd.market.quote_rows import QuoteRows, joined_bid_ask
from powerfwd.market.quotes import Quotes
from powerfwd.market.reading_log import ReadingLog
from powerfwd.market.terms import terms_in, with_terms
from powerfwd.market.units import SIMULATED_UNIT, UNKNOWN_UNIT
from powerfwd.reading import padding
from powerfwd.reading.markets import sheets_load, source_label, with_loads, with_sheets_load
from powerfwd.reading.misread_markets import mend_markets
from powerfwd.reading.options import FILE_NAME, ReadOptions
from powerfwd.reading.rows import Rows

_SAME, _OTHER, _PADDED = 1, 2, 3  # why a row is dropped


def _market_codes(
    parts: list[Rows], options: ReadOptions
) -> tuple[list[Rows], list[str], list[str | None]]:
    """The parts with each row's market as a place in one list of names, those names, and their
    units.
    """
    by_name = FILE_NAME in (options.market_columns or ())
    labels = [source_label(rows.layout.table.sheet, by_name) for rows in parts]
    telling = [label for label, rows in zip(labels, parts, strict=True) if len(rows.row)]
    # The names of files tell markets apart only where they all say something, and not all the same.
    if not by_name and (
        options.market_columns is not None or len(set(telling)) < 2 or not all(telling)
    ):
        labels = [""] * len(parts)
    found: dict[str, tuple[str, str | None]] = {}
    keys, loads = [], {sheets_load(rows.layout.table.sheet) for rows in parts}
    for rows, label in zip(parts, labels, strict=True):
        names = [
            f"{label} {name}".strip() if by_name and not name.startswith(label) else name or label
            for name in rows.markets
        ]
        if options.market_columns != ("none",):
            names = with_sheets_load(names, rows.layout.table.sheet, loads)
        for index in np.flatnonzero(np.bincount(rows.market)):
            name, unit = found.get(names[index].casefold(), (names[index], None))
            found[name.casefold()] = (name, unit or rows.units[index])
        keys.append([name.casefold() for name in names])
    ordered = sorted(found)
    number = {key: index for index, key in enumerate(ordered)}
    codes = [
        np.array([number.get(key, 0) for key in own])[rows.market]
        for rows, own in zip(parts, keys, strict=True)
    ]
    coded = [replace(rows, market=own) for rows, own in zip(parts, codes, strict=True)]
    return coded, with_loads([found[key][0] for key in ordered]), [found[key][1] for key in ordered]


@dataclass(frozen=True, eq=False)
class Assembled:
    quotes: Quotes
    parts: list[Rows]  # without the rows that repeat others
    markets: list[str]  # which the parts' rows point into


def assemble(parts: list[Rows], options: ReadOptions, reading: ReadingLog) -> Assembled:
    parts, names, units = _market_codes(parts, options)
    parts = mend_markets(parts, names, options, reading)
    trade, start, end, price, row, market = (
        np.concatenate([getattr(rows, name) for rows in parts])
        for name in ("trade", "start", "end", "price", "row", "market")
    )
    bid_ask = joined_bid_ask([(len(rows.row), rows.bid_ask) for rows in parts])
    owner = np.repeat(np.arange(len(parts)), [len(rows.row) for rows in parts])
    key = with_period(trade, period_code(start, end))
    order = np.lexsort((key, market))
    repeat = np.r_[False, (np.diff(key[order]) == 0) & (np.diff(market[order]) == 0)]
    clash = repeat & np.r_[False, np.abs(np.diff(price[order])) > 1e-9]

    def place(at: int) -> str:
        return parts[owner[order[at]]].layout.table.place(row[order[at]])

    if clash.any() and not options.duplicates:
        at = int(np.argmax(clash))
        first, second = order[at - 1], order[at]
        if place(at - 1) == place(at):
            raise InputError(
                f"Two columns of {place(at)} are both read as "
                f"{period_name(start[first], end[first])}, at {price[first]:g} and "
                f"{price[second]:g}. Correct the name of one, or leave it out."
            )
        raise AmbiguityError(
            f"{period_name(start[first], end[first])} has two prices on "
            f"{date_text(trade[first])}: {price[first]:g} in {place(at - 1)} and "
            f"{price[second]:g} in {place(at)} (that happens {count(int(clash.sum()), 'time')} in "
            "all).",
            "duplicates",
            ("first", "last"),
        )
    # `repeat` marks the later of two rows. Where the last price is kept, it is the earlier that
    # goes.
    shift = -1 if options.duplicates == "last" else 0
    gone = np.zeros(len(order), np.int8)
    gone[order] = np.roll(repeat.astype(np.int8) + clash, shift)
    keep = order[gone[order] == 0]
    for own in np.split(keep, np.flatnonzero(np.diff(market[keep])) + 1):
        gone[own[padding.padded_rows(trade[own], price[own])]] = _PADDED
    keep = keep[gone[keep] == 0]
    if len(keep) < len(order):
        pieces = np.split(gone, np.cumsum([len(rows.row) for rows in parts])[:-1])
        parts = [
            _without_repeats(rows, own, options) for rows, own in zip(parts, pieces, strict=True)
        ]
    kept = QuoteRows(trade, start, end, price, bid_ask).where(keep)
    markets = split_markets(kept, market[keep], names, [UNKNOWN_UNIT] * len(names))
    quotes = Quotes([one for one in markets if len(one.rows)], reading)
    terms, held = terms_in(quotes, options.unit, options.loads), set(quotes.markets)
    for name, unit in zip(names, units, strict=True):
        if name in held and "unit" not in terms.setdefault(name, {}):
            terms[name]["unit"] = _unit(name, unit, reading)
    return Assembled(with_terms(quotes, terms), parts, names)


def _without_repeats(rows: Rows, gone: Ints, options: ReadOptions) -> Rows:
    reasons = {
        _SAME: "the quote is a duplicate",
        _OTHER: f"another price came {options.duplicates}",
    }
    for code, reason in (reasons | {_PADDED: padding.REASON}).items():
        rows, gone = rows.without(gone == code, reason), gone[gone != code]
    return rows


def _unit(market: str, stated: str | None, reading: ReadingLog) -> str:
    usual = (
        KNOWN_MARKETS[market][1]
        if market in KNOWN_MARKETS
        else SIMULATED_UNIT
        if "simulated" in market.lower()
        else ""
    )
    if usual and usual.startswith((stated or "").replace("USD", "$")) and usual != stated:
        reading.note(f"Prices of {market} are taken to be in {usual}, as they usually are.")
        return usual
    if not stated:
        reading.note(
            f"No unit is stated. To label the prices, give {written('unit', 'EUR/MWh')} or the "
            "like."
        )
    return stated or UNKNOWN_UNIT
