"""Vendors' and exchanges' codes for contracts, and plain names for their well-known markets."""

import datetime as dt
import re
from collections.abc import Callable
from dataclasses import replace

from powerfwd._core.days import to_day
from powerfwd.market.contracts.contract import MONTH_CODES, Contract, months
from powerfwd.market.contracts.words import AREAS, LENGTHS, MONTHS
from powerfwd.market.contracts.written_dates import full_year
from powerfwd.market.periods import MONTHS_IN

Parts = dict[str, str]
_CODE, _YEAR = f"(?P<n>[{MONTH_CODES}])", r"(?P<y>(?:19|20)\d\d|\d\d)"
_ROOT = r"(?P<root>[A-Z][A-Z0-9]{0,7}?)"
_YELLOW_KEY = r" (?:COMB )?COMDTY\b"


def _length_in_root(root: str) -> str:
    """A root that ends in BQ, BS or BY is longer than a month. Some vendors double that letter."""
    found = re.fullmatch(r"\w{2,}?[BP]([QSY])\1?", root)
    return found[1] if found else "M"


def _month(part: Parts) -> Contract:
    digit = len(part["y"]) == 1
    year = (
        2000 + 10 * int(part.get("decade") or 0) + int(part["y"]) if digit else full_year(part["y"])
    )
    contract = months(year, MONTH_CODES.index(part["n"]) + 1, 1, "M").of_kind(
        _length_in_root(part["root"])
    )
    return replace(contract, any_decade=digit and not part.get("decade"), coded=True)


def _day(part: Parts) -> Contract:
    day = dt.date(full_year(part["y"]), MONTH_CODES.index(part["n"]) + 1, int(part["day"]))
    return Contract("D", to_day(day)).of_kind("D")


def _place(part: Parts) -> Contract:
    kind = (
        part["root"][-1]
        if re.fullmatch(r"\w{2,}[BP]([MQSY])\1?", part["root"])
        else LENGTHS.get(part.get("k") or "M")
    )
    return Contract(kind, rank=int(part.get("rank") or 1))


def _numbered(part: Parts) -> Contract:
    length = MONTHS_IN[part["k"]]
    if not 1 <= int(part["n"]) <= 12 // length:
        raise ValueError(part)
    return months(int(part["y"]), (int(part["n"]) - 1) * length + 1, length, part["k"])


def _named_by_its_end(part: Parts) -> Contract:
    kind = {"B": "Q", "P": "Q", "H": "Y", "E": "M"}[part["k"]]
    return months(
        int(part["y"]), MONTH_CODES.index(part["n"]) + 2 - MONTHS_IN[kind], MONTHS_IN[kind], kind
    )


# Whose code it is, an example, its pattern, and what it names. A test holds each example to its own
# pattern.
VENDORS: list[tuple[str, str, str, Callable[[Parts], Contract]]] = [
    (
        "Bloomberg",
        "CLH1 COMDTY",
        rf"\b(?P<root>[A-Z0-9]{{2,6}}?|[A-Z] ){_CODE}(?P<y>\d\d?){_YELLOW_KEY}",
        _month,
    ),
    ("Bloomberg", "CL1 COMDTY", rf"\b{_ROOT} ?(?P<rank>\d\d?){_YELLOW_KEY}", _place),
    ("Refinitiv", "TFMBMG1^2", rf"\b{_ROOT}{_CODE}(?P<y>\d)\^(?P<decade>[0-4])", _month),
    ("Refinitiv", "NGG24^2", rf"\b{_ROOT}{_CODE}(?P<y>\d\d)\^\d", _month),
    ("Yahoo", "NG=F", rf"\b{_ROOT}=F\b", _place),
    ("Yahoo", "NGG21.NYM", rf"\b{_ROOT}{_CODE}{_YEAR}\.(?:NYM|CME|CBT|CMX|NYB)\b", _month),
    ("CME", "XDF21 D20", rf"\b{_ROOT}{_CODE}{_YEAR} ?D(?P<day>\d\d)\b", _day),
    (
        "CME",
        "NG.C.0",
        rf"\b{_ROOT}\.C\.(?P<from_zero>\d\d?)\b",
        lambda p: Contract("M", rank=int(p["from_zero"]) + 1),
    ),
    (
        "Norgate",
        "CL 2021H",
        rf"\b{_ROOT}[ -]?(?P<y>(?:19|20)\d\d){_CODE}(?![A-Z0-9]|[ -]?\d)",
        _month,
    ),
    ("TradingView", "NG1!", rf"\b{_ROOT}(?P<rank>\d)!", _place),
    ("Stooq", "NG.F", rf"^{_ROOT}\.F$", _place),
    ("EIA", "RNGC1", r"\b(?P<root>RNG|RCL)C(?P<rank>\d)\b", _place),
    ("Quandl", "CHRIS CME NG1", r"\b(?P<root>NG|CL|CO|TZT|HO|RB|XB|QS)(?P<rank>[1-9])$", _place),
    (
        "GME",
        "BL-Q-2021-02",
        r"(?P<root>\b[A-Z]+)-(?P<k>[MQ])-(?P<y>20\d\d)-(?P<n>\d\d?)\b(?!-)",
        _numbered,
    ),
    (
        "ASX",
        "BNH2021",
        rf"^(?:E|(?:[BH]|(?P<peak>P))(?=.[HMUZ]))(?P<root>[NQVS]){_CODE}(?P<y>20\d\d)$",
        _named_by_its_end,
    ),
    ("CME, Refinitiv", "NGH1", rf"^/?(?P<root>[A-Z][A-Z0-9]{{1,5}}?){_CODE}(?P<y>\d)$", _month),
]
_VENDORS = [(re.compile(pattern), build) for _, _, pattern, build in VENDORS]
_PLAIN = re.compile(r"[BPL][MQY]\d$")  # as in DEBM1, a place in a queue


def vendor_contract(text: str) -> tuple[Contract, str] | None:
    """The contract that a code in capitals names, and the text without its period."""
    for pattern, build in _VENDORS:
        if not (found := pattern.search(text)):
            continue
        part = {"k": text[0] if build is _named_by_its_end else ""} | {
            k: v for k, v in found.groupdict().items() if v
        }
        if (
            part["root"] in (*LENGTHS, *MONTHS, "SU", "WI") and build is not _named_by_its_end
        ) or text[:-1] in (
            *AREAS,
            *MONTHS,
            *LENGTHS,
            "SUM",
            "WIN",
        ):
            continue
        if build is _month and _PLAIN.search(text) and len(text) > 4 and text[-3:-1] != "LM":
            return _place({"root": text[:-1], "rank": text[-1]}), text[:-1]
        root = (
            _STATES[part["root"]] + (" PEAK" if "peak" in part else "")
            if build is _named_by_its_end
            else part["root"]
        )
        if build is _month and _length_in_root(root) == "S":
            root = root.rstrip("S")
        try:
            return build(part), f"{text[: found.start()]} {root} {text[found.end() :]}"
        except ValueError:
            return None
    return None


_STATES = {"N": "NSW", "Q": "QLD", "V": "VIC", "S": "SA"}
_COUNTRIES = {
    "DE": "German",
    "FR": "French",
    "NL": "Dutch",
    "BE": "Belgian",
    "IT": "Italian",
    "ES": "Spanish",
    "CH": "Swiss",
    "AT": "Austrian",
    "F1": "German and Austrian",
    "F7": "French",
    "FD": "Italian",
    "FE": "Spanish",
}
_LOADS = {"B": "base", "P": "peak"}
KNOWN_MARKETS = {
    **{
        f"{vendor}{area}{load}": (f"{country} {_LOADS[load]}", "EUR/MWh")
        for area, country in _COUNTRIES.items()
        for load in _LOADS
        for vendor in ("", "TR")
    },
    "ENOFUTBL": ("Nordic base", "EUR/MWh"),
    "FTB": ("Spanish base", "EUR/MWh"),
    "FPB": ("Portuguese base", "EUR/MWh"),
    **dict.fromkeys(("TFMB", "TZT", "TRNLTTF"), ("Dutch TTF gas", "EUR/MWh")),
    **dict.fromkeys(("NG", "RNG"), ("Henry Hub gas", "$/MMBtu")),
    **dict.fromkeys(("CL", "RCL"), ("WTI crude oil", "$/bbl")),
    **dict.fromkeys(("CO", "LCO", "BZ"), ("Brent crude oil", "$/bbl")),
}


def market_label(name: str) -> str:
    return f"{KNOWN_MARKETS[name][0]} ({name})" if name in KNOWN_MARKETS else name
