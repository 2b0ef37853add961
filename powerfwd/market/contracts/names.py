"""The grammar of contract names: "Q1-21", "ENOFUTBLYR-27", "Week 5 2021", "TRFRBMc1", "M+1" and the
like.

A name is a delivery period, or a place in a rolling queue, inside other text. That text is the
name's stem, and says which market the contract belongs to.
"""

import datetime as dt
import re
from collections.abc import Callable
from dataclasses import replace
from functools import lru_cache

from powerfwd._core.days import FIRST_DAY, LAST_DAY, to_day
from powerfwd.market.contracts.contract import MONTH_CODES, Contract, months
from powerfwd.market.contracts.vendors import vendor_contract
from powerfwd.market.contracts.words import (
    AREAS,
    CURRENCIES,
    LENGTHS,
    LOT,
    MONTH,
    MONTHS,
    NOT_A_PRICE,
    UNIT,
    capitals,
)
from powerfwd.market.contracts.written_dates import DATE_FORMS, full_year, parse_stamp
from powerfwd.market.periods import MONTHS_IN


def _week(year: int, week: int, kind: str) -> Contract:
    monday = to_day(dt.date.fromisocalendar(year, week, 1))
    return Contract(kind, monday + 5 * (kind == "WE"), monday + 7)


_Y = r"(?P<y>(?:19|20|21)\d\d|\d\d)(?!\d)"
_Y4 = r"(?<!\d)(?P<y>(?:19|20|21)\d\d)"
_SEP, _GAP = r"[-/. ']*", r"[-/. ']+"
_OPEN, _SHUT = r"(?<![A-Z0-9])", r"(?![A-Z0-9])"
_WEEK, _WEEKEND = r"(?:WEEK|WOCHE|SEMAINE|SEMANA|WK|KW|CW|W)", r"(?:WEEKEND|WKND|WKEND|WKD|WE)"
_SEASON = r"(?P<n>SUMMER|SOMMER|SUM|WINTER|WIN)"
_QUARTER = (
    r"(?:QUARTER|QUARTAL|TRIMESTRE|TRIM|KWARTAAL|KVARTAL|KWARTAL|QTR|Q|(?<![A-Z])T(?=[1-4]|"
    r"[-/. ]*(?:20)?\d\d$))"
)
_YEAR = (
    r"(?:CALENDAR YEAR|CALENDAR|CAL YEAR|CAL|YEAR|JAHR|YR|CY|(?<![A-Z])(?:ANNEE|ANNO|ANO|JAAR|ROK))"
)
_N = r"(?P<n>\d{1,2})"

Builder = Callable[[int, str], Contract]


def _month(year: int, n: str) -> Contract:
    if not 1 <= (month := MONTHS.get(n) or int(n)) <= 12:
        raise ValueError(n)
    return months(year, month, 1, "M")


def _quarter(year: int, n: str) -> Contract:
    return months(year, 3 * int(n) - 2, 3, "Q")


def _season(year: int, n: str) -> Contract:
    return months(year, 10 if n.startswith("W") else 4, 6, "S")


def _year(year: int, _: str) -> Contract:
    return months(year, 1, 12, "Y")


def _day(year: int, n: str) -> Contract:
    return Contract("D", to_day(dt.date(year, int(n[2:]), int(n[:2])))).of_kind("D")


def _weekend(year: int, n: str) -> Contract:
    return _week(year, int(n), "WE")


def _iso_week(year: int, n: str) -> Contract:
    return _week(year, int(n), "W")


def _lettered(year: int, n: str) -> Contract:
    return months(year, int(n[1:]), MONTHS_IN[n[0]], n[0])


def _half_year(year: int, n: str) -> Contract:
    return months(year, 6 * int(n) - 5, 6, "S")


def _gas_year(year: int, _: str) -> Contract:
    return months(year, 10, 12, "Y")


def _month_code(year: int, n: str) -> Contract:
    return replace(_month(year, str(MONTH_CODES.index(n) + 1)), coded=True)


# An example, its pattern, and the period that it names. The first pattern that matches wins, so the
# more particular ones come first; a test holds each example to its own pattern.
NAMED: list[tuple[str, str, Builder]] = [
    ("WE03-21", rf"{_WEEKEND}{_SEP}{_N}{_GAP}{_Y}", _weekend),
    ("2021-WE03", rf"{_Y4}{_SEP}{_WEEKEND}{_SEP}{_N}{_SHUT}", _weekend),
    ("DEBQ042021", rf"(?<=[BPL])(?P<n>[MQY](?:0[1-9]|1[0-2])){_Y4[7:]}{_SHUT}", _lettered),
    ("WK1-2019", rf"{_WEEK}{_SEP}{_N}{_GAP}{_Y}", _iso_week),
    ("2019-W01", rf"{_Y4}{_SEP}{_WEEK}{_SEP}{_N}{_SHUT}", _iso_week),
    ("W0521", rf"{_OPEN}{_WEEK}(?P<n>\d\d){_Y}", _iso_week),
    ("ENOD2501-21", rf"D(?P<n>\d{{4}})-{_Y}", _day),
    ("Q2-21", rf"{_QUARTER}{_SEP}(?P<n>0?[1-4]){_GAP}{_Y}", _quarter),
    ("2021Q2", rf"{_Y4}{_SEP}{_QUARTER}{_SEP}(?P<n>0?[1-4]){_SHUT}", _quarter),
    ("2Q21", rf"{_OPEN}(?P<n>[1-4])(?:ST|ND|RD|TH|\.)? ?{_QUARTER}{_SEP}{_Y}", _quarter),
    ("Q221", rf"Q(?P<n>[1-4])(?P<y>20\d\d|\d\d){_SHUT}", _quarter),
    ("21Q2", rf"{_OPEN}{_Y}{_SEP}Q(?P<n>[1-4]){_SHUT}", _quarter),
    ("WINTER 2021/22", rf"{_SEASON}{_SEP}{_Y}(?:[-/](?:\d{{4}}|\d\d))?", _season),
    ("2021 SUMMER", rf"{_Y4}{_SEP}{_SEASON}{_SHUT}", _season),
    ("H2-21", rf"{_OPEN}H(?P<n>[12]){_GAP}{_Y}", _half_year),
    ("GY21", rf"{_OPEN}(?:GAS ?YEAR|GY){_SEP}{_Y}(?:[-/](?:\d{{4}}|\d\d))?", _gas_year),
    ("JAN-21", rf"(?P<n>{MONTH}){_SEP}{_Y}", _month),
    ("2021 JAN", rf"{_Y4}{_SEP}(?P<n>{MONTH}){_SHUT}", _month),
    ("M01-21", rf"{_OPEN}(?:MONTH|M){_SEP}{_N}{_GAP}{_Y}", _month),
    ("DEBM01-21", rf"(?<=[BPL])M(?P<n>\d\d){_GAP}{_Y}", _month),
    ("2021-01", rf"{_Y4}(?:{_SEP}M|[-/. ]){_N}{_SHUT}(?![-/.]\d)", _month),
    ("01/2021", rf"(?<![\w./-]){_N}[-/.]{_Y4}{_SHUT}", _month),
    ("01/21", rf"(?<![\w./-])(?P<n>\d\d)[-/](?P<y>\d\d){_SHUT}(?![-/.]\d)", _month),
    ("CAL-21", rf"{_YEAR}{_SEP}{_Y}", _year),
    ("2021 CALENDAR YEAR", rf"{_Y4} {_YEAR}{_SHUT}", _year),
    ("Y-2021", rf"(?:{_OPEN}|(?<=[BPL]))Y{_SEP}{_Y}", _year),
    ("202101", rf"{_OPEN}{_Y4}(?P<n>0[1-9]|1[0-2]){_SHUT}", _month),
    (
        "NGF21",
        rf"(?<=[A-Z0-9 ])(?P<n>[{MONTH_CODES}])(?P<y>(?:19|20)\d\d|\d\d){_SHUT}",
        _month_code,
    ),
    ("H21", rf"^(?P<n>[FGHJKNUVXZ]){_Y}$", _month_code),
    ("M21", r"^(?P<n>[MQ])(?P<y>20\d\d|[2-4]\d)$", _month_code),
    ("BASE 2021", rf"(?:^|(?<=BASE )|(?<=PEAK )|(?<=LOAD )){_Y4}(?= (?:BASE|PEAK)|$)", _year),
]
_KIND = "(?P<k>" + "|".join(sorted(LENGTHS, key=len, reverse=True)) + ")"
_KIND_WORD = (
    "(?P<k>"
    + "|".join(word for word in sorted(LENGTHS, key=len, reverse=True) if len(word) > 2)
    + ")"
)
_ORDINALS = {word: place for place, word in enumerate(("FIRST", "SECOND", "THIRD", "FOURTH"), 1)}
# Places in a rolling queue. These two are tried before the named periods, and the rest after them.
SURELY_ROLLING = [
    ("M+1", rf"{_KIND} ?\+ ?{_N}{_SHUT}"),
    ("TRFRBMC1", rf"(?P<k>WE|WK|YR|[DWMQSY])[ .]?C\.?{_N}{_SHUT}"),
]
ROLLING = [
    ("QUARTER 2", rf"{_OPEN}{_KIND_WORD} (?:CONTRACT |POSITION |C)?{_N}$"),
    (
        "CONTRACT 1",
        rf"(?:(?:CONTRACT|POSITION|NEARBY|FUTURES?|KONTRAKT|CONTRAT|CONTRATO) ?#?|C){_N}{_SHUT}",
    ),
    ("2ND MONTH", rf"{_OPEN}{_N}(?:ST|ND|RD|TH) (?:NEARBY |FRONT )?{_KIND_WORD}{_SHUT}"),
    ("SECOND MONTH", rf"{_OPEN}(?P<nth>{'|'.join(_ORDINALS)})[- ]?{_KIND_WORD}{_SHUT}"),
    ("2MA", rf"{_OPEN}{_N} ?{_KIND}[- ]?(?:AHEAD|A){_SHUT}"),
    ("FRONT MONTH", rf"{_OPEN}(?:FRONT|NEXT|PROMPT|NEAR|NEARBY|FOLGE)[- ]?{_KIND_WORD}{_SHUT}"),
    ("YEAR AHEAD", rf"{_OPEN}{_KIND_WORD}[- ]?AHEAD{_SHUT}"),
    ("1M", rf"{_OPEN}{_N}(?P<k>[MQY])$"),
    (
        "M1",
        rf"{_OPEN}(?P<k>WE|WK|CAL|MONTH|QUARTER|YEAR|[DWMQSY])(?P<n>0?\d|1\d){_SHUT}"
        r"(?![-/.]\d| 20\d\d\b)",  # before a year, the number counts within that year
    ),
    ("F7B1", r"(?<=^[A-Z][A-Z0-9][BP])(?P<weekly>)(?P<n>[1-5])$"),  # a week, in the paper's tickers
]
# Averages, strips and spot series mention periods without being contracts on them.
_NOT_A_CONTRACT = re.compile(
    r"\b(?:FROM|SPOT|AVERAGE|AVG|INDEX|SPREAD|VS|BALANCE|BOM|BALMO|CALL|PUT|OPTION|FY|FINANCIAL|UPDATED?)\b"
    r"|^G[NQVS][HMUZ]20\d\d$"  # ASX's caps are options on a quarter
)
_FILLER = re.compile(
    r"FUTURES?|FORWARDS?|CONTRACTS?|PRICES?|PX|SETTLE\w*|CLOSE|LAST|OF|COMDTY|INCL|THE|\w*PREIS|PRIX|PRECIO|PRECO|PREZZO|"
    + "|".join(
        ("EURO", "MWH", "IN", "DATA", "HISTORY", "HISTORICAL", "DOWNLOAD", *sorted(CURRENCIES))
    )
)
_ANY_DATE = re.compile(
    _OPEN
    + "(?:"
    + "|".join(re.sub(r"\(\?P<\w+>", "(?:", form).replace("(?P=s)", "[-/.]") for form in DATE_FORMS)
    + r")(?![\d])"
)
# Only the English months, since a foreign one such as GEN or SET is more likely a ticker with its
# place in a queue.
_SHORT_YEAR = re.compile(
    rf"{_OPEN}(?P<n>JAN|FEB|MAR|APR|MAY|JUN|JUL|AUG|SEP|OCT|NOV|DEC)(?P<y>\d)(?![A-Z0-9]|"
    r"[-/., ]+\d)"
)
_TWO_YEARS = re.compile(rf"(?<!GAS)(?<!GAS ){_YEAR}{_SEP}(?:20)?(\d\d)[-/](\d\d){_SHUT}(?![-/.]\d)")
# In capitals it is the Irish market, and before one digit it may be a half-year.
_SHORT_FOR_WEEK = re.compile(r"\b[Ss]em(?=[-. ]*\d\d[-/. '])")
_NAMED = [(re.compile(pattern), build) for _, pattern, build in NAMED]
_SURELY_ROLLING, _ROLLING = (
    [re.compile(pattern) for _, pattern in group] for group in (SURELY_ROLLING, ROLLING)
)


@lru_cache(maxsize=50_000)
def parse_contract(name: str, order: str = "dmy") -> Contract | None:
    if len(name) > 200:
        return None
    if stamp := parse_stamp(name):
        day = stamp.day(order)
        return Contract(None, day) if day is not None and FIRST_DAY <= day <= LAST_DAY else None
    name = _SHORT_FOR_WEEK.sub("Week", name)
    text = capitals(re.sub(r"[_()\[\],:|]", " ", LOT.sub(" ", UNIT.sub(" ", name))))
    text = re.sub(
        rf"\b(?:MO|TU|WE|TH|FR|SA|SU)(?=\d\d(?:{MONTH}))", "", text
    )  # a weekday, as in Mo25Jan-21
    if _NOT_A_CONTRACT.search(text) or _spans_two_years(text):
        return None
    if month := _month_of_any_decade(text):
        return month
    if coded := vendor_contract(text):
        if coded[0].any_decade and re.fullmatch(r"[A-Z][a-z]{3,}\d", name.strip()):
            return None  # Block1 is a word and a number, and not May of the ticker BLOC
        return replace(coded[0], stem=_without_period(coded[1], coded[0]))
    if contract := _dated(text, order) or _surely_rolling(text) or _named(text):
        return contract
    # In "Q2-Q3 25", a name that was not understood, the "Q2" is no place in a queue.
    if any(pattern.search(text) for pattern, _ in _NAMED):
        return None
    return _rolling(text, _ROLLING)


def _spans_two_years(text: str) -> bool:
    """As "Cal 11/12" does. That is a strip, a spread or a financial year, and not a November."""
    found = _TWO_YEARS.search(text)
    return found is not None and int(found[2]) == int(found[1]) + 1


def _month_of_any_decade(text: str) -> Contract | None:
    if not (found := _SHORT_YEAR.search(text)):
        return None
    month = replace(_month(2000 + int(found["y"]), found["n"]), any_decade=True)
    rest = f"{text[: found.start()]} {text[found.end() :]}"
    rolling = _rolling(rest, _SURELY_ROLLING)
    return beside(month, rolling) if rolling else replace(month, stem=stem_of(rest))


def _surely_rolling(text: str) -> Contract | None:
    """In "F1BMc2 Dec-23" the name overrules the place, which rests on a guess about the roll."""
    for pattern in _SURELY_ROLLING:
        if (found := pattern.search(text)) and (rolling := _rolling(text, [pattern])):
            named = _named(f"{text[: found.start()]} {text[found.end() :]}")
            return replace(beside(named, rolling), stem=named.stem) if named else rolling
    return None


def beside(named: Contract, rolling: Contract) -> Contract:
    """The period that a name gives, in the market of the rolling code beside it, and as long as
    that code says.
    """
    if named.kind is None or (named.kind == "M" and rolling.kind in MONTHS_IN):
        named = named.of_kind(rolling.kind or "M")
    return replace(named, stem=rolling.stem)


def as_one_queue(names: list[str]) -> list[str]:
    """Beside "M1", the name "M24" is the 24th month ahead and not the futures code for
    June 2024.
    """
    letters = {
        found[1].upper()
        for name in names
        if (found := re.search(r"(?i)(?<![a-z0-9])([WMQY])0?1$", name)) and _is_rolling(name)
    }
    pattern = rf"(?i)(?<![a-z0-9])([{''.join(letters)}])(\d\d)$"
    return _numbered_queues(
        [re.sub(pattern, r"\1+\2", name) for name in names] if letters else names
    )


_NUMBERED = re.compile(
    r"((?:[A-Z][A-Z0-9]*[ _./-])*[A-Z]*?)[ _.-]?(\d\d?)((?: COMDTY\b)?(?:[ _][A-Z_ ]+)?)"
)
_COUNTED = re.compile(
    r"\b(?:AREA|ZONE|NODE|HUB|REGION|COLUMN|UNNAMED|KEY|HOUR|HE?|VALUE|DK|NO|SE|SUM|WIN|Y|CY|GY|FY)$"
)


def _numbered_queues(names: list[str]) -> list[str]:
    """NG01, NG02 and NG03 are places in a queue, and not February of 2001, 2002 and 2003."""
    found = [
        _NUMBERED.fullmatch(capitals(UNIT.sub("", name).strip(" ()"))) if len(name) < 80 else None
        for name in names
    ]
    numbers: dict[str, set[int]] = {}
    for match in filter(None, found):
        numbers.setdefault(match[1], set()).add(int(match[2]))

    def is_queue(root: str) -> bool:
        last = re.split(r"[ _./-]", root)[-1]
        counted = (
            {1, 2} <= numbers[root] or (1 in numbers[root] and root.endswith("YR"))
        ) and 2 * len(numbers[root]) >= max(numbers[root])
        # CLF01, CLF02 and CLG01 are months all the same: their roots differ in a month's letter.
        lettered = (
            {other[-1] for other in numbers if other and other[:-1] == root[:-1]}
            if len(root) > 2
            else set()
        )
        dated = len(lettered - set("MQY")) > 1 and lettered <= set(MONTH_CODES) | {"Y"}
        known = (
            last in (*MONTHS, *LENGTHS, *AREAS - {"TTF", "NBP"})
            or _COUNTED.search(root)
            or re.search(r"Q[1-4]", root)
        )
        return counted and not (dated or known)

    def has_sibling(root: str) -> bool:
        """Beside ENOYR, the last letter of ENOQ is a length."""
        return (
            root[-1:] in ("M", "Q", "Y")
            and sum(root[:-1] + kind in numbers for kind in ("M", "Q", "Y", "YR")) > 1
        )

    def renamed(name: str, match: re.Match[str] | None) -> str:
        if not match or match[1] not in queues or _is_rolling(name):
            return name
        joint = (
            "C"
            if re.search(r"\w\w[BPL][MQY]$|YR$", match[1]) or has_sibling(match[1])
            else " CONTRACT "
        )
        return f"{match[1]}{joint}{int(match[2])}{match[3].replace(' COMDTY', '')}".strip()

    queues = set(filter(is_queue, numbers)) if len(numbers) < 500 else set()
    return list(map(renamed, names, found))


def _is_rolling(name: str) -> bool:
    contract = parse_contract(name)
    return contract is not None and contract.rank is not None


def dates_in(name: str) -> list[str]:
    return _ANY_DATE.findall(capitals(name))


def _dated(text: str, order: str) -> Contract | None:
    """A name that spells out a day: "Weekend 23 Jan 2021", or a range of two."""
    found = list(_ANY_DATE.finditer(text))
    days = [stamp.day(order) for match in found if (stamp := parse_stamp(match[0]))]
    if not found or len(days) != len(found) or days[0] is None:
        return None
    rest = _ANY_DATE.sub(" ", text)
    if re.search(rf"\b(?:{MONTH})[-/ ]+$", rest) or not FIRST_DAY <= days[0] <= LAST_DAY:
        return None  # in "Jan-21/Feb-21", the "21/Feb-21" is no date
    if len(days) == 2 and days[1] is not None:
        return Contract("other", days[0], days[1] + 1, stem=stem_of(re.sub(r"\bTO\b", " ", rest)))
    # In "M 01 Jan 21" the letter is a kind; so is every word such as "Week".
    kind = next((LENGTHS[word] for word in re.findall(r"[A-Z0-9]+", rest) if word in LENGTHS), None)
    contract = Contract(None, days[0], stem=stem_of(rest))
    return contract.of_kind(kind) if kind else contract


def _named(text: str) -> Contract | None:
    for pattern, build in _NAMED:
        if not (found := pattern.search(text)):
            continue
        try:
            contract = build(full_year(found["y"]), found.groupdict().get("n") or "")
        except ValueError:
            return (
                None  # week 53 of a year with 52, or month 13: a looser pattern must not rescue it
            )
        before, after = text[: found.start()], text[found.end() :]
        if contract.kind == "M" and found["n"] in MONTHS:
            before = before.removesuffix("M")  # as in ENOFUTBLMJAN-26
        if second := re.fullmatch(r" ?(-|TO|/) ?(.+)", after):
            last = _named(second[2])
            if last and last.kind == contract.kind:
                # "Jan-21 - Mar-21" is a strip, and "Jan-21/Feb-21" a spread.
                return (
                    None
                    if second[1] == "/"
                    else replace(contract, kind="other", end=last.end, stem=stem_of(before))
                )
        if re.search(rf"(?:\b(?:{MONTH})|Q[1-4]) ?[-/] ?$", before):
            return None
        if contract.kind == "M" and (
            longer := re.search(r"\b(?:\w{2,}[BPL]([QYS])\1?|(QUARTER|YEAR|SEASON))\b", before)
        ):
            contract = contract.of_kind(
                longer[1] or LENGTHS[longer[2]]
            )  # "DEBQ Jan-21" is the quarter
        return replace(contract, stem=_without_period(f"{before} {after}", contract))
    return None


def _without_period(rest: str, contract: Contract) -> str:
    """The stem of a name that may give its period twice, as "CLH21 - Mar 21" does."""
    again = parse_contract(rest.strip(" -")) if re.search(r"\d", rest) else None
    return again.stem if again and again.start == contract.start else stem_of(rest)


def _rolling(text: str, patterns: list[re.Pattern[str]]) -> Contract | None:
    for pattern in patterns:
        if found := pattern.search(text):
            part = found.groupdict()
            kind = "W" if "weekly" in part else LENGTHS.get(part.get("k") or "")
            stem = stem_of(f"{text[: found.start()]} {text[found.end() :]}")
            return Contract(
                kind,
                rank=_ORDINALS.get(part.get("nth") or "") or int(part.get("n") or 1),
                stem=stem,
            )
    return None


def stem_of(text: str) -> str:
    """What is left of a name without its length: "DEBM" and "DEBQ" give "DEB"."""
    words = re.findall(
        r"[^\W_]+", capitals(text).replace("OFF-PEAK", "OFFPEAK").replace("OFF PEAK", "OFFPEAK")
    )
    kept = [word for word in words if word not in LENGTHS and not _FILLER.fullmatch(word)]
    return " ".join(re.sub(r"(?<=\w\w[BPOL])(?:QQ|[MQYW]|YR|WE|\d)$", "", word) for word in kept)


def is_price_series(heading: str) -> bool:
    """Whether a heading of a wide table names a contract's price, and not its volume or
    its high.
    """
    contract = parse_contract(heading) or parse_contract(heading, "mdy")
    return contract is not None and not NOT_A_PRICE.search(
        contract.stem.replace("AREA", "").replace("ZONE", "")
    )
