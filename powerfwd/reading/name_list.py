"""How each contract name was read, for the user to check."""

import re
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from powerfwd._core.days import Ints, date_text
from powerfwd.market.contracts import words
from powerfwd.market.contracts.contract import MONTH_CODES, Contract
from powerfwd.market.periods import KIND_CODES, KINDS, kind_of, period_name
from powerfwd.market.products import parse_product
from powerfwd.reading.cells import holds_numbers
from powerfwd.reading.corrections import LEAVE_OUT, as_written
from powerfwd.reading.rows import Rows

MOST_NAMES = 20_000
# Formulas, and what looks like a date. The reader takes a leading apostrophe off again.
_CHANGED_BY_SPREADSHEETS = re.compile(rf"(?i)[-=+@']|(?:{words.MONTH})[-/ ]?\d+$|[\d./-]+$")
_MONTH = re.compile(rf"(?:{words.MONTH})(?![A-Z])")


def list_names(parts: Sequence[Rows], markets: Sequence[str]) -> list[dict[str, Any]]:
    """The unknown names come first.

    A rolling name is shown as the period that it was on its last date.
    """
    found: dict[str, dict[str, Any]] = {}
    for rows in parts:
        if rows.names is None:
            continue
        names, codes = rows.names, rows.names.codes[rows.row]
        last, counts = np.full(len(names.texts), -1), np.bincount(codes, minlength=len(names.texts))
        order = np.argsort(rows.trade, kind="stable")
        last[codes[order]] = order
        in_markets = _markets_of(codes, rows.market, markets)
        for code in np.flatnonzero(counts).tolist():
            entry = _known(
                names.contracts[code], int(rows.start[last[code]]), int(rows.end[last[code]])
            )
            _add(
                found,
                names.texts[code],
                entry,
                int(counts[code]),
                in_markets[code],
                int(rows.trade[last[code]]),
            )
        for code, prices in rows.unread_names.items():
            _add(found, names.texts[code], _unknown(code in names.left_out), prices, set(), 0)
    for layout in {id(rows.layout): rows.layout for rows in parts if rows.layout.wide}.values():
        for column in filter(holds_numbers, layout.spare):
            if not words.OTHER_FIGURE.search(words.plain(column.name)):
                _add(
                    found,
                    as_written(column.name),
                    _unknown(False),
                    int(column.filled.sum()),
                    set(),
                    0,
                )
    return _in_patterns(found)[:MOST_NAMES]


def _markets_of(codes: Ints, market: Ints, markets: Sequence[str]) -> dict[int, set[str]]:
    found: dict[int, set[str]] = {}
    for pair in np.unique(codes * len(markets) + market).tolist():
        found.setdefault(pair // len(markets), set()).add(markets[pair % len(markets)])
    return found


def _known(contract: Contract | None, start: int, end: int) -> dict[str, Any]:
    assert contract is not None
    if contract.rank is not None:
        period = f"{contract.kind}+{contract.rank}"
    # a year of one digit is another period every ten years, so there is no one period to write down
    else:
        period = "" if contract.any_decade else _spelling(start, end)
    length = (
        _length_of(start, end) if contract.rank is None else f"rolling {_length_of(start, end)}"
    )
    return {
        "period": period,
        "delivery": f"{date_text(start)} to {date_text(end - 1)}",
        "length": length,
        "start": start,
    }


def _spelling(start: int, end: int) -> str:
    """A name that reads back as just these days."""
    name = period_name(start, end)
    return (
        name
        if parse_product(name).fixed == (start, end) and end > start + 1
        else f"{date_text(start)} to {date_text(end - 1)}"
    )


def _length_of(start: int, end: int) -> str:
    return KINDS.get(KIND_CODES[kind_of(np.array(start), np.array(end))], "period")


def _unknown(left_out: bool) -> dict[str, Any]:
    return {"period": LEAVE_OUT if left_out else "", "delivery": "", "length": "", "start": 0}


def _add(
    found: dict[str, dict[str, Any]],
    name: str,
    entry: dict[str, Any],
    prices: int,
    markets: set[str],
    day: int,
) -> None:
    """One name may stand in several tables. What it meant last is kept."""
    if not name:
        return
    old = found.setdefault(name, entry | {"prices": 0, "markets": set(), "day": day})
    differs = old["period"] != entry["period"] and entry["delivery"] and old["delivery"]
    latest = entry | {"day": day} if day > old["day"] else {}
    old |= latest | {"prices": old["prices"] + prices, "markets": old["markets"] | markets}
    old["varies"] = bool(old.get("varies") or differs)


def _in_patterns(found: dict[str, dict[str, Any]]) -> list[dict[str, Any]]:
    """Names of one shape, length and market make a pattern, which is known by its first name."""
    examples: dict[tuple[str, str, str], str] = {}
    listed = []
    for name, entry in sorted(
        found.items(), key=lambda item: (bool(item[1]["delivery"]), item[1]["start"], item[0])
    ):
        market = next(iter(entry["markets"])) if len(entry["markets"]) == 1 else ""
        shape = re.sub(r"\d+", "#", _MONTH.sub("@", words.capitals(name)))
        shape = re.sub(rf"[{MONTH_CODES}](?=#)", "@", shape)
        example = examples.setdefault(
            (shape, entry["length"], market) if entry["delivery"] else ("", "", ""), name
        )
        pattern = (
            f"{entry['length'].capitalize()}s like {example}"
            if entry["delivery"]
            else "Not read as contracts"
        )
        period = "" if entry["varies"] else entry["period"]
        row = {"name": name, "period": period, "market": market, "delivery": entry["delivery"]}
        listed.append(
            row | {"markets": len(entry["markets"]), "prices": entry["prices"], "pattern": pattern}
        )
    order = {
        pattern: place
        for place, pattern in enumerate(dict.fromkeys(row["pattern"] for row in listed))
    }
    return sorted(listed, key=lambda row: order[row["pattern"]])


def names_csv(names: Sequence[Mapping[str, Any]]) -> str:
    """Names are users' text, and a spreadsheet must take neither them nor a period such as Jan-27
    for anything else.
    """
    table = pd.DataFrame(
        names, columns=["name", "period", "market", "delivery", "prices", "pattern"]
    )
    for column in ("name", "period", "market"):
        table[column] = [
            f"'{text}" if _CHANGED_BY_SPREADSHEETS.match(text) else text for text in table[column]
        ]
    return table.to_csv(index=False, lineterminator="\n")
