"""The vocabulary of markets: month names, loads, lengths, areas and units."""

import re
import unicodedata
from functools import lru_cache

_MONTH_NAMES = (
    "jan january januar januari janv janvier ene enero gen gennaio janner",
    "feb february februar februari fev fevr fevrier febrero febbraio",
    "mar march marz maerz mrz mars maart mrt marzo",
    "apr april avr avril abr abril aprile",
    "may mai mei mayo mag maggio maj",
    "jun june juni juin junio giu giugno",
    "jul july juli juil juillet julio lug luglio",
    "aug august augustus aout ago agosto",
    "sep sept september septembre septiembre set settembre",
    "oct october okt oktober octobre octubre ott ottobre",
    "nov november novembre noviembre",
    "dec december dez dezember des desember decembre dic diciembre dicembre",
)
MONTHS = {name.upper(): number for number, names in enumerate(_MONTH_NAMES, 1) for name in names.split()}
MONTH = "|".join(sorted(MONTHS, key=len, reverse=True))

LOADS = {"BASE": "Base", "BASELOAD": "Base", "PEAK": "Peak", "PEAKLOAD": "Peak", "OFFPEAK": "Off-Peak"}
_LENGTH_WORDS = {
    "D": "DAY DAYS DAILY TAG",
    "WE": "WEEKEND WEEKENDS WKND",
    "W": "WEEK WEEKS WEEKLY WK WOCHE",
    "M": "MONTH MONTHS MONTHLY MON MONAT MOIS",
    "Q": "QUARTER QUARTERS QUARTERLY QTR QUARTAL TRIMESTRE",
    "S": "SEASON SEASONS SEASONAL",
    "Y": "YEAR YEARS YEARLY ANNUAL CAL CALENDAR YR JAHR ANNEE",
}
LENGTHS = {word: kind for kind, names in _LENGTH_WORDS.items() for word in (kind, *names.split())}

NOT_A_PRICE = re.compile(
    r"\b(?:OPEN|OPENING|HIGH|LOW|BID|ASK|OFFER|VOL|VOLUME|INTEREST|OI|CHANGE|CHG|PREV|PREVIOUS|PRIOR|TRADES|"
    r"LOTS|QUANTITY|DATE|DAY|TIME|UPDATE|AREA|ZONE|UNIT|TYPE|STATUS|ID)\b"
)
UNIT = re.compile(
    r"(?<![A-Za-z])(EUR|GBP|USD|NZD|AUD|CHF|NOK|SEK|DKK|PLN|CZK|JPY|CAD|[A-Z]{0,2}\$|€|£|p|ct?)\s*(?:/|_|\sper\s)\s*"
    r"(MWh|kWh|MMBtu|therm|th|GJ|bbl)(?![A-Za-z])",
    re.IGNORECASE,
)
_AREA_NAMES = (
    "AT BE BG CH CZ DE DK DK1 DK2 ES FI FR GB GR HU IT JP NL NO1 NO2 NO3 NO4 NO5 PL PT RO SE SE1 SE2 SE3 SE4 SK "
    "UK AUSTRIA AUSTRIAN BELGIUM BELGIAN CZECH DUTCH FRANCE FRENCH GERMAN GERMANY HUNGARY HUNGARIAN ITALY ITALIAN "
    "NETHERLANDS NORDIC POLAND POLISH SPAIN SPANISH SWISS NSW QLD VIC BENMORE OTAHUHU TTF NBP "
)
AREAS = frozenset(_AREA_NAMES.split())


def capitals(text: str) -> str:
    """Upper case without accents, and with plain dashes and spaces."""
    if not text.isascii():
        text = re.sub("[‐-―−]", "-", unicodedata.normalize("NFKD", text)).replace("’", "'")
        text = "".join(letter for letter in text if not unicodedata.combining(letter))
    return " ".join(text.upper().split())


@lru_cache(maxsize=8192)
def plain(text: str) -> str:
    """The words of a heading: "SettlementPrice (EUR/MWh)" gives "SETTLEMENT PRICE"."""
    text = re.sub(r"[(\[].*?[)\]]", " ", UNIT.sub(" ", text[:200]))
    words = " ".join(re.findall(r"[A-Z0-9]+", capitals(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text))))
    return words.replace("OFF PEAK", "OFFPEAK")


def unit_in(text: str) -> str | None:
    if not (found := UNIT.search(text)):
        return None
    money, amount = found[1], found[2].lower()
    spelled = {"mwh": "MWh", "kwh": "kWh", "mmbtu": "MMBtu", "gj": "GJ"}.get(amount, amount)
    return f"{money.upper() if len(money) == 3 else money}/{spelled}".replace("€", "EUR").replace("£", "GBP")


def load_in(text: str) -> str:
    return next((LOADS[word] for word in plain(text).split() if word in LOADS), "")


def length_in(text: str, letters: bool = True) -> str | None:
    """The kind of contract that a text names, as in "Base Quarter Future", "…_BASE_M" or "DEBQ"."""
    tokens = plain(text).split()
    kinds = {LENGTHS[word] for word in tokens if word in LENGTHS and (letters or len(word) > 2)}
    if letters and not kinds:
        kinds = {word[-1] for word in tokens if re.fullmatch(r"\w{2,}[BPL][MQYW]", word)}
    return kinds.pop() if len(kinds) == 1 else None
