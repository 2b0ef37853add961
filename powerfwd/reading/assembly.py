"""From the rows of all tables to one set of quotes: markets, duplicates and units."""

import numpy as np

from powerfwd.days import date_text
from powerfwd.errors import AmbiguityError, InputError
from powerfwd.market.periods import period_code, period_name, with_period
from powerfwd.market.quotes import Quotes, split_markets
from powerfwd.market.reading_log import ReadingLog
from powerfwd.market.terms import terms_in, with_terms
from powerfwd.market.units import SIMULATED_UNIT, UNKNOWN_UNIT
from powerfwd.market.vendors import KNOWN_MARKETS
from powerfwd.option_names import written
from powerfwd.reading.markets import sheets_load, source_label, with_loads, with_sheets_load
from powerfwd.reading.options import FILE_NAME, ReadOptions
from powerfwd.reading.rows import Rows


def _market_codes(parts: list[Rows], options: ReadOptions) -> tuple[np.ndarray, list[str], list[str | None]]:
    by_name = FILE_NAME in (options.market_columns or ())
    labels = [source_label(rows.layout.table.sheet, by_name) for rows in parts]
    # The names of files tell markets apart only where they all say something, and not all the same.
    if not by_name and (options.market_columns is not None or len(set(labels)) < 2 or not all(labels)):
        labels = [""] * len(parts)
    found: dict[str, tuple[str, str | None]] = {}
    keys, loads = [], {sheets_load(rows.layout.table.sheet) for rows in parts}
    for rows, label in zip(parts, labels, strict=True):
        names = [f"{label} {name}".strip() if by_name else name or label for name in rows.markets]
        if options.market_columns != ("none",):
            names = with_sheets_load(names, rows.layout.table.sheet, loads)
        for index in np.flatnonzero(np.bincount(rows.market)):
            name, unit = found.get(names[index].casefold(), (names[index], None))
            found[name.casefold()] = (name, unit or rows.units[index])
        keys.append([name.casefold() for name in names])
    ordered = sorted(found)
    number = {key: index for index, key in enumerate(ordered)}
    codes = [np.array([number.get(key, 0) for key in own])[rows.market] for rows, own in zip(parts, keys, strict=True)]
    return np.concatenate(codes), [found[key][0] for key in ordered], [found[key][1] for key in ordered]


def assemble(parts: list[Rows], options: ReadOptions, reading: ReadingLog) -> Quotes:
    market, names, units = _market_codes(parts, options)
    names = with_loads(names)
    trade, start, end, price, row = (
        np.concatenate([getattr(rows, name) for rows in parts]) for name in ("trade", "start", "end", "price", "row")
    )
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
        apart = parts[owner[first]].layout.table.sheet is not parts[owner[second]].layout.table.sheet
        hint = written("market_columns", FILE_NAME if apart else None)
        if place(at - 1) == place(at):
            raise InputError(
                f"Two columns of {place(at)} are both read as {period_name(start[first], end[first])}, at "
                f"{price[first]:g} "
                f"and {price[second]:g}. Rename them to say which contract and market each is, as in 'DE Q+1'."
            )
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
    columns = (trade[keep], start[keep], end[keep], price[keep])
    quotes = Quotes(split_markets(columns, market[keep], names, [UNKNOWN_UNIT] * len(names)), reading)
    terms = terms_in(quotes, options.unit, options.loads)
    for name, unit in zip(names, units, strict=True):
        if "unit" not in terms.setdefault(name, {}):
            terms[name]["unit"] = _unit(name, unit, reading)
    return with_terms(quotes, terms)


def _unit(market: str, stated: str | None, reading: ReadingLog) -> str:
    usual = (
        KNOWN_MARKETS[market][1] if market in KNOWN_MARKETS else SIMULATED_UNIT if "simulated" in market.lower() else ""
    )
    if usual and usual.startswith((stated or "").replace("USD", "$")) and usual != stated:
        reading.note(f"Prices of {market} are taken to be in {usual}, as they usually are.")
        return usual
    if not stated:
        reading.note(f"No unit is stated. To label the prices, give {written('unit', 'EUR/MWh')} or the like.")
    return stated or UNKNOWN_UNIT
