"""What a column's heading says of its role."""

import re
from functools import lru_cache

from powerfwd.market.contracts.words import plain

# Each role's headings, the surest first. They are matched whole, on `plain` text.
_DELIVERY = r"(?:(?:DELIVERY|DELIV|DEL|CONTRACT|PERIOD|SUPPLY|LIEFER|LIEFERUNG|LIVRAISON) ?)*"
_SUFFIX = (
    r"(?: ?(?:DATE|DAY|TIME|DATUM|DT|UTC|GMT|CET|LOCAL|INCL|EXCL|INCLUSIVE|EXCLUSIVE|DELIVERY|OF|"
    r"DE|LIVRAISON))*"
)
HEADINGS = {
    "date": (
        r"(?:TRADE|TRADING|TRADED|SETTLEMENT|SETTLE|QUOTE|QUOTATION|BUSINESS|PRICE|PRICING|CURVE|VALUATION|MARKET|"
        r"OBSERVATION|SESSION|COB|AS ?OF|EXCHANGE|ASSESSMENT|BIZ|TRAD|REPORT) ?(?:DATE|DAY|DT|TIME)"
        + _SUFFIX
        + r"|AS ?OF|HANDELS(?:TAG|DATUM)",
        r"(?:DATES?|DAY|DATUM|TAG|FECHA|DATA|DATO|JOUR|TIME ?STAMP|DATE ?TIME)" + _SUFFIX,
    ),
    "start": (_DELIVERY + r"(?:START|BEGIN|BEGINN|FROM|FIRST|VON|DEBUT|INICIO)" + _SUFFIX,),
    "end": (_DELIVERY + r"(?:END|ENDE|TO|UNTIL|STOP|BIS|FIN|LAST (?:DELIVERY|DAY))" + _SUFFIX,),
    "contract": (
        r"(?:CONTRACT|DELIVERY|KONTRAKT|CONTRAT|LIEFER)(?: ?(?:NAME|CODE|ID|PERIOD|PERIODE|MONTH|"
        r"DATE|YEAR|ZEITRAUM))*|MATURITY|TENOR|STRIP|SERIES",
        r"(?:PRODUCT|PRODUKT|PRODUIT|INSTRUMENT|SYMBOL|SYM|ROOT|TICKER|RIC|IDENTIFIER|CODE|NAME|"
        r"SHORT ?(?:CODE|NAME)|PERIOD|MONTH|QUARTER|YEAR|DESCRIPTION)"
        r"(?: ?(?:NAME|CODE|ID|SERIES|SYMBOL))?",
    ),
    "market": (
        r"(?:(?:MARKET|PRICE|BIDDING|DELIVERY|GRID|REFERENCE) ?)?(?:MARKET|AREA|ZONE|NODE|HUB|"
        r"LOCATION|REGION|COUNTRY|STATE|MARKT|MARKTGEBIET|GEBIET|LAND|PAYS|MARCHE|"
        r"COMMODITY)(?: ?(?:NAME|CODE|ID))?",
        r"(?:LOAD ?)?(?:PROFILE|PROFIL|SHAPE|LOAD|LOAD ?TYPE|COMMODITY TYPE|PEAK TYPE)",
    ),
    "length": (
        r"(?:(?:CONTRACT|PRODUCT|PERIOD|MATURITY|DELIVERY) ?)?(?:TYPE|LENGTH|DURATION|GRANULARITY|"
        r"KIND)",
    ),
    "expiry": (
        r".*\b(?:EXPIR\w*|EXP|MAT|MATURITY|LAST (?:TRAD\w*|TRD)|LTD|VERFALL\w*|VENCIM\w*|SCADENZA|"
        r"ECHEANCE)\b.*",
    ),
    "other date": (
        r".*\b(?:UPDATED?|MODIFIED|CREATED|LOADED|FETCHED|SCRAPED|RETRIEVED|PUBLISHED|"
        r"FIRST TRAD\w*|LISTING)\b.*",
    ),
    "strike": (r"(?:STRIKE|STRK|EXERCISE|BASISPREIS)(?: ?(?:PRICE|PX))?",),
    "unit": (r"(?:PRICE )?(?:UNITS?|CURRENCY|EINHEIT|UOM)",),
}
SETTLEMENT = re.compile(
    r"\b(?:SETTLE\w*|SETTL?|DSP|FIX|FIXING|ABRECHNUNG\w*|COMPENSATION|LIQUIDACION|AJUSTE|"
    r"REGOLAMENTO|ROZLICZENIOW\w+|DKR|REFERENCIA)\b"
)
PRICE = re.compile(
    r"\b(?:PRICES?|\w*PREIS|PRIX|PRECIO|PREZZO|PRECO|PRIJS|PRIS|CENA|KURS|FIYAT|HINTA|PX|VALUE|MID|QUOTE)\b"
)
CLOSE = re.compile(
    r"\b(?:CLOSE|CLOSING|LAST|SCHLUSS\w*|CIERRE|CLOTURE|CHIUSURA|FECHAMENTO|ULTIMO|DERNIER|ZULETZT|SLOT)\b"
)


@lru_cache(maxsize=8192)
def heading_rank(heading: str, role: str) -> int | None:
    return next(
        (i for i, pattern in enumerate(HEADINGS[role]) if re.fullmatch(pattern, plain(heading))),
        None,
    )


def is_headed(heading: str, *roles: str) -> bool:
    return any(heading_rank(heading, role) is not None for role in roles)


def is_price_heading(heading: str) -> bool:
    return any(pattern.search(plain(heading)) for pattern in (SETTLEMENT, PRICE, CLOSE))
