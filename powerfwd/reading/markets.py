"""Which market each row belongs to. Areas and loads part markets; contract lengths do not."""

import re
import unicodedata

import numpy as np
import pandas as pd

from powerfwd._core.days import Ints
from powerfwd.market.contracts import words
from powerfwd.market.contracts.names import parse_contract, stem_of
from powerfwd.market.load import load_named_in
from powerfwd.reading.cells import is_missing
from powerfwd.reading.roles.layout import Layout
from powerfwd.reading.sheets import Column, Sheet, combine, text_of


def market_names(layout: Layout, stems: Column | None, period: Ints, chosen: bool) -> Column:
    """Each row's market.

    `stems` is what is left of the contract names, and `period` tells periods apart.
    """
    named = len(layout.markets)
    hints = [] if chosen else [stems] if stems and any(stems.values) else []
    products = [] if chosen else [_stems(column) for column in layout.identifiers]
    products = [column for column in products if _names_products(column, period)]
    codes, combinations = combine([*layout.markets, *hints, *products], len(period))
    areas = [
        " ".join(_tidy(part) for part in cells[:named] if _tells(part)) for cells in combinations
    ]
    variants: dict[str, set[str]] = {}
    for area, cells in zip(areas, combinations, strict=True):
        variants.setdefault(area.casefold(), set()).update(cells[named : named + len(hints)])

    def name(area: str, cells: tuple[str, ...]) -> str:
        codes = [cell for cell in cells[named:] if cell]
        if not area or any(is_missing(cell) for cell in cells[:named]):
            extra = codes[0] if codes else ""
        else:
            extra = cells[named] if len(variants[area.casefold()]) > 1 else ""
        text = f"{area} {readable(extra)}".strip()
        load = "" if words.load_in(text) else next(filter(None, map(words.load_in, codes)), "")
        return f"{text} {load}".strip()

    return Column(
        codes, [name(area, cells) for area, cells in zip(areas, combinations, strict=True)]
    )


def _tidy(cell: str) -> str:
    return " ".join(unicodedata.normalize("NFKC", cell).rstrip(".").split())


def _tells(cell: str) -> bool:
    """Power goes without saying in a market's name."""
    return not is_missing(cell) and cell.casefold() not in ("power", "electricity")


def _stems(column: Column) -> Column:
    def stem(text: str) -> str:
        contract = parse_contract(text) if len(column.values) < 20_000 else None
        return contract.stem if contract else stem_of(text)

    return Column(
        column.codes, ["" if is_missing(cell) else stem(text_of(cell)) for cell in column.values]
    )


def _names_products(stems: Column, period: Ints) -> bool:
    """A product spans several periods, or shares one with another.

    A code for each contract does neither.
    """
    if len(set(stems.values)) == 1:
        return not re.search(r"\d\d", text_of(stems.values[0]))
    stem = pd.factorize(np.array(stems.values, dtype=object))[0][stems.codes]
    periods = pd.Series(period).groupby(stem).transform("nunique")
    rivals = pd.Series(stem).groupby(period).transform("nunique")
    return bool(((periods > 1) | (rivals > 1)).mean() > 0.5)


def readable(stem: str) -> str:
    known = {"POWER", "NATURAL", "GAS", "ELECTRICITY", "SIMULATED"} | {
        area for area in words.AREAS if len(area) > 3
    }
    return " ".join(
        words.LOADS.get(word) or (word.title() if word in known else word) for word in stem.split()
    )


def source_label(sheet: Sheet, whole_name: bool) -> str:
    """What the names of a file and a sheet say of the market: an area or a load, or
    else nothing.
    """
    if whole_name:
        return f"{sheet.stem} {sheet.name}".strip()
    tokens = words.plain(f"{sheet.stem} {sheet.name}").split()
    return readable(
        " ".join(
            dict.fromkeys(word for word in tokens if word in words.AREAS or word in words.LOADS)
        )
    )


def sheets_load(sheet: Sheet) -> str:
    """The one load that the sheet's name states, or failing that the file's."""
    for text in (sheet.name, sheet.stem):
        if loads := {
            words.LOADS[word] for word in words.plain(text).split() if word in words.LOADS
        }:
            return loads.pop() if len(loads) == 1 else ""
    return ""


def with_sheets_load(names: list[str], sheet: Sheet, all_loads: set[str]) -> list[str]:
    """A sheet named "Peak" holds peak, unless its contracts say otherwise.

    Base alone goes without saying.
    """
    load = sheets_load(sheet)
    if all_loads <= {"", "Base"} or set(map(load_named_in, names)) - {None, load.lower()}:
        return names
    return [name if load_named_in(name) else f"{name} {load}".strip() for name in names]


def with_loads(names: list[str]) -> list[str]:
    """Beside BL, PL is peak load and not Poland."""
    if not {"BL", "PL"} <= {word for name in names for word in name.split()}:
        return names
    loads = [
        next((load for code, load in (("BL", "Base"), ("PL", "Peak")) if code in name.split()), "")
        for name in names
    ]
    return [
        name if words.load_in(name) else f"{name} {load}".strip()
        for name, load in zip(names, loads, strict=True)
    ]
