"""A market's terms, as the user sets them: its unit, its load and its calendar."""

import re
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

from powerfwd._core.options import Rule
from powerfwd.market.calendars import holidays_text, peak_hours_text
from powerfwd.market.contracts.vendors import market_label
from powerfwd.market.contracts.words import currency_in, unit_in
from powerfwd.market.load import LOAD_NAMES, without_load
from powerfwd.market.market import CALENDAR, Market
from powerfwd.market.quotes import Quotes

Terms = Mapping[str, Mapping[str, str]]  # by the market's name: any of the keys of `_OPTIONS`
_OPTIONS = {
    "unit": "unit",
    "load": "loads",
    "peak_hours": "peak_hours",
    "holidays": "holidays",
}  # that set each term


def with_terms(quotes: Quotes, terms: Terms) -> Quotes:
    """The terms of a market that is not among the quotes are passed over."""

    def changed(market: Market) -> Market:
        own: dict[str, Any] = {
            name: value or None
            for name, value in terms.get(market.name, {}).items()
            if name in _OPTIONS
        }
        return replace(market, **own, related=tuple(map(changed, market.related)))

    return Quotes(list(map(changed, quotes.market_data)), quotes.reading_log) if terms else quotes


def with_calendars(quotes: Quotes, peak_hours: str | None, holidays: str | None) -> Quotes:
    """Each is one value for every market, or one for each market or area, as "PL=7-22,DE=8-20"."""
    terms: dict[str, dict[str, str]] = {}
    for term, text in zip(CALENDAR, (peak_hours, holidays), strict=True):
        for words, _, value in (part.rpartition("=") for part in (text.split(",") if text else ())):
            for name in _markets_called(quotes, words):
                terms.setdefault(name, {})[term] = value
    return with_terms(quotes, terms)


def _markets_called(quotes: Quotes, words: str) -> list[str]:
    names = [other.name for market in quotes.market_data for other in (market, *market.related)]

    def spellings(name: str) -> set[str]:
        return {
            "",
            *(
                text.casefold()
                for text in (name, without_load(name), without_load(market_label(name)))
            ),
        }

    return [name for name in names if words.casefold() in spellings(name)] or list(
        quotes.select(words).markets
    )


def _for_each_market(parse: Callable[[Any], str]) -> Callable[[Any], str]:
    def parse_all(value: Any) -> str:
        if isinstance(value, str) and "=" in value:
            value = dict(part.rpartition("=")[::2] for part in value.split(","))
        if isinstance(value, Mapping):
            return per_market_text(
                {str(market).strip(): parse(own) for market, own in value.items()}
            )
        return parse(value)

    return parse_all


PEAK_HOURS = Rule(
    _for_each_market(peak_hours_text), "hours such as 7-22, 07:00-22:00 or Mon-Sat 6-22", "FROM-TO"
)
HOLIDAYS = Rule(_for_each_market(holidays_text), "a country's code, such as PL", "COUNTRY")


def merged_terms(old: Terms, new: Terms) -> dict[str, dict[str, str]]:
    return {name: {**old.get(name, {}), **new.get(name, {})} for name in (*old, *new)}


def terms_in(quotes: Quotes, unit: str | None, loads: str | None) -> dict[str, dict[str, str]]:
    """From options that give one value for every market, or a value for each,
    as "DE=base,FR=peak".
    """
    terms: dict[str, dict[str, str]] = {}
    for name, text in (("unit", unit), ("load", loads)):
        for market, value in _pairs(text or ""):
            for found in quotes.markets if market is None else quotes.select(market).markets:
                terms.setdefault(found, {})[name] = value
    return terms


def as_options(quotes: Quotes, terms: Terms) -> dict[str, str]:
    """The options that give these quotes the terms that they have, where any were set."""
    options = {}
    for name, option in _OPTIONS.items():
        if not any(own.get(name) for own in terms.values()):
            continue
        values = {market.name: getattr(market, name) for market in quotes.market_data}
        each = per_market_text({market: value for market, value in values.items() if value})
        options[option] = values[quotes.markets[0]] if len(set(values.values())) == 1 else each
    return options


def per_market_text(value: Any) -> str:
    """An option's value, which in Python may be a dictionary by market."""
    if isinstance(value, Mapping):
        return ",".join(
            f"{' '.join(re.split('[,=]', market))}={own}" for market, own in value.items()
        )
    return str(value)


def loads_text(value: Any) -> str:
    pairs = [(market, load.lower()) for market, load in _pairs(per_market_text(value))]
    if not pairs or any(load not in LOAD_NAMES for _, load in pairs):
        raise ValueError(value)
    return ",".join(load if market is None else f"{market}={load}" for market, load in pairs)


def _pairs(text: str) -> list[tuple[str | None, str]]:
    """A value without a market is for all of them.

    An empty name before the = is that of an unnamed market.
    """
    pairs = [tuple(side.strip() for side in part.rpartition("=")[::2]) for part in text.split(",")]
    if "=" in text and any(
        unit_in(value) or currency_in(value) or value.lower() in LOAD_NAMES for _, value in pairs
    ):
        return [(market, value) for market, value in pairs if value]
    return [(None, text.strip())] if text.strip() else []
