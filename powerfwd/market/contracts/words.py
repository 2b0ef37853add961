"""The vocabulary of markets: month names, loads, lengths, areas and units."""

import re
import unicodedata
from functools import lru_cache

_MONTH_NAMES = (
    "jan january januar januari janv janvier ene enero gen gennaio janner janeiro sty styczen "
    "ocak tammikuu",
    "feb february februar februari fev fevr fevrier febrero febbraio fevereiro lut luty subat "
    "helmikuu",
    "mar march marz maerz mrz mars maart mrt marzo marco marzec mart marts maaliskuu",
    "apr april avr avril abr abril aprile kwi kwiecien nisan huhtikuu",
    "may mai mei mayo mag maggio maj maio mayis toukokuu",
    "jun june juni juin junio giu giugno junho cze czerwiec haziran kesakuu",
    "jul july jly juli juil juillet julio lug luglio julho lip lipiec temmuz heinakuu",
    "aug august augustus augusti aout ago agosto sie sierpien agustos elokuu",
    "sep sept september septembre septiembre set settembre setembro wrz wrzesien eylul syyskuu",
    "oct october okt oktober octobre octubre ott ottobre out outubro paz pazdziernik ekim lokakuu",
    "nov november novembre noviembre novembro lis listopad kasim marraskuu",
    "dec december dez dezember des desember decembre dic diciembre dicembre dezembro gru grudzien "
    "aralik joulukuu",
)
MONTHS = {
    name.upper(): number for number, names in enumerate(_MONTH_NAMES, 1) for name in names.split()
}
MONTH = "|".join(sorted(MONTHS, key=len, reverse=True))

LOADS = {
    "BASE": "Base",
    "BASELOAD": "Base",
    "PEAK": "Peak",
    "PEAKLOAD": "Peak",
    "OFFPEAK": "Off-Peak",
}
LOADS |= dict.fromkeys(("GRUNDLAST", "PASMO"), "Base")
LOADS |= dict.fromkeys(
    ("SPITZENLAST", "POINTE", "PUNTA", "PONTA", "PICCO", "PIEK", "SZCZYT", "PEAK5"), "Peak"
)
_LENGTH_WORDS = {
    "D": "DAY DAYS DAILY TAG DIARIO",
    "WE": "WEEKEND WEEKENDS WKND WOCHENENDE",
    "W": "WEEK WEEKS WEEKLY WK WOCHE SEMAINE SEMANA SEMANAL SETTIMANA",
    "M": (
        "MONTH MONTHS MONTHLY MON MONAT MONATE MOIS MES MESE MENSUAL MENSAL MENSILE MAAND MANAD "
        "MIESIAC"
    ),
    "Q": (
        "QUARTER QUARTERS QUARTERLY QTR QUARTAL QUARTALE TRIMESTRE TRIMESTRAL TRIMESTRALE "
        "KWARTAAL KVARTAL KWARTAL"
    ),
    "S": "SEASON SEASONS SEASONAL SAISON",
    "Y": (
        "YEAR YEARS YEARLY ANNUAL CAL CALENDAR YR JAHR JAHRE KALENDERJAHR ANNEE ANO ANNO ANUAL "
        "ANNUALE JAAR ROK"
    ),
}
LENGTHS = {word: kind for kind, names in _LENGTH_WORDS.items() for word in (kind, *names.split())}

BID, ASK = "BID|GELD|COMPRA|ACHAT|DENARO", "ASK|OFFER|BRIEF|VENTA|VENDA|VENTE|LETTERA"
_OTHER_FIGURES = (
    rf"OPEN|OPENING|HIGH|LOW|MIN|MAX|MAKS|MINIMUM|MAXIMUM|TTM|DTE|TAU|[DT] 1|{BID}|{ASK}|VOL|"
    r"VOLUM\w*|WOLUMEN|INTEREST|INT|OI|CHANGE|CHG|VAR|VARIA\w+|PREV|PREVIOUS|PRIOR|TRADES|LOTS|"
    r"QUANTITY|QTY|COUNT|SIZE|HOURS|TURNOVER|UMSATZ|STRIKE|PREMIUM|VOLATILITY|DELTA|EROFFNUNG|"
    r"HOCH|TIEF|VORTAG|APERTURA|ABERTURA|OUVERTURE|MAXIM[OA]|MINIM[OA]|MASSIMO|ANTERIOR|"
    r"PRECEDENTE?|FIRST (?:PRICE|TRADE)|PIERWSZ\w+"
)
OTHER_FIGURE = re.compile(rf"\b(?:{_OTHER_FIGURES})\b")
NOT_A_PRICE = re.compile(
    rf"\b(?:{_OTHER_FIGURES}|DATE|DAYS?|TIME|UPDATE|AREA|ZONE|UNIT|TYPE|STATUS|ID)\b"
)
_CURRENCIES = "EUR GBP USD NZD AUD CHF NOK SEK DKK PLN CZK JPY CAD HUF RON BGN TRY BRL INR SGD COP"
_MONEY = {
    **{code: code for code in _CURRENCIES.split()},
    **{
        "EURO": "EUR",
        "EUROS": "EUR",
        "€": "EUR",
        "£": "GBP",
        "POUNDS": "GBP",
        "¥": "JPY",
        "YEN": "JPY",
        "ZŁ": "PLN",
    },
    **{"GBX": "p", "USC": "c", "EUC": "ct", "EURCT": "ct", "€CT": "ct", "¢": "c"},
    **{
        "DOLLAR": "$",
        "DOLLARS": "$",
        "PENCE": "p",
        "P": "p",
        "CENT": "ct",
        "CENTS": "ct",
        "CT": "ct",
        "C": "c",
    },
}
# Vendors write hundredths with a small last letter, so here the case matters.
_HUNDREDTHS = {"GBp": "p", "GBX": "p", "GBx": "p", "USd": "c", "USc": "c", "EUr": "ct", "EUc": "ct"}
_AMOUNTS = {
    **{
        name.upper(): name
        for name in ("MWh", "kWh", "MMBtu", "therm", "th", "GJ", "bbl", "gal", "Dth", "t")
    },
    **{
        "MILLION BTU": "MMBtu",
        "MEGAWATT HOUR": "MWh",
        "BARREL": "bbl",
        "GALLON": "gal",
        "TONNE": "t",
        "TON": "t",
    },
    **{"THERMS": "therm", "THM": "therm", "DEKATHERM": "Dth"},
}
UNIT = re.compile(
    rf"(?<![A-Za-z])({'|'.join(_MONEY)}|[A-Z]{{0,2}}\$)\s*(?:/|_per_|_|\s(?:per|pro|je|par|por)\s)\s*"
    rf"({'|'.join(_AMOUNTS)})(?![A-Za-z])",
    re.IGNORECASE,
)
LOT = re.compile(r"(?i)(?<![\w/.'-])\d{1,2}(?:[.,]\d)? ?MW\b")
CURRENCIES = frozenset(_CURRENCIES.split())
_AREA_NAMES = (
    "AT BE BG CH CZ DE DK DK1 DK2 ES FI FR GB GR HU IT JP NL NO1 NO2 NO3 NO4 NO5 PL PT RO SE SE1 "
    "SE2 SE3 SE4 SK UK AUSTRIA AUSTRIAN BELGIUM BELGIAN CZECH DUTCH FRANCE FRENCH GERMAN GERMANY "
    "HUNGARY HUNGARIAN ITALY ITALIAN NETHERLANDS NORDIC POLAND POLISH SPAIN SPANISH SWISS NSW QLD "
    "VIC BENMORE OTAHUHU TTF NBP SA TAS VICTORIA QUEENSLAND TOKYO KANSAI PORTUGAL SWITZERLAND "
    "DEUTSCHLAND OSTERREICH ESPANA ITALIA PSV PEG ZTP"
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
    money = _HUNDREDTHS.get(found[1]) or _MONEY.get(found[1].upper(), found[1])
    return f"{money}/{_AMOUNTS.get(found[2].upper(), found[2])}"


def currency_in(text: str) -> str | None:
    if small := next((word for word in re.findall("[A-Za-z]+", text) if word in _HUNDREDTHS), None):
        return _HUNDREDTHS[small]
    words = re.findall(r"[A-Z]+|[€£]", text.upper())
    if "PENCE" in words:
        return "p"
    return next(
        (_MONEY[word] for word in words if word in CURRENCIES or word in ("EURO", "€", "£")), None
    )


def load_in(text: str) -> str:
    return next((LOADS[word] for word in plain(text).split() if word in LOADS), "")


def length_in(text: str, letters: bool = True) -> str | None:
    """The kind of contract that a text names, as in "Base Quarter Future", "…_BASE_M" or "DEBQ"."""
    tokens = plain(text).split()
    kinds = {LENGTHS[word] for word in tokens if word in LENGTHS and (letters or len(word) > 2)}
    if letters and not kinds:
        kinds = {word[-1] for word in tokens if re.fullmatch(r"\w{2,}[BPL][MQYW]", word)}
    return kinds.pop() if len(kinds) == 1 else None
