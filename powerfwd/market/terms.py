"""A market's terms, its unit and its load, as the user sets them."""

import re
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from powerfwd.market.load import LOAD_NAMES
from powerfwd.market.quotes import Market, Quotes
from powerfwd.market.words import currency_in, unit_in

Terms = Mapping[str, Mapping[str, str]]  # by the market's name: its "unit", its "load", or both


def with_terms(quotes: Quotes, terms: Terms) -> Quotes:
    """The terms of a market that is not among the quotes are passed over."""
    if not terms:
        return quotes

    def term(market: Market, name: str) -> Any:
        return terms.get(market.name, {}).get(name, getattr(market, name))

    markets = [replace(market, unit=term(market, "unit"), load=term(market, "load")) for market in quotes._markets]
    return Quotes(markets, quotes._log)


def merged_terms(old: Terms, new: Terms) -> dict[str, dict[str, str]]:
    return {name: {**old.get(name, {}), **new.get(name, {})} for name in (*old, *new)}


def terms_in(quotes: Quotes, unit: str | None, loads: str | None) -> dict[str, dict[str, str]]:
    """From options that give one value for every market, or a value for each, as "DE=base,FR=peak"."""
    terms: dict[str, dict[str, str]] = {}
    for name, text in (("unit", unit), ("load", loads)):
        for market, value in _pairs(text or ""):
            for found in quotes.markets if market is None else quotes.select(market).markets:
                terms.setdefault(found, {})[name] = value
    return terms


def as_options(quotes: Quotes, terms: Terms) -> dict[str, str]:
    """The reading options that give these quotes the terms that they have, where any were set."""
    options = {}
    for name, option in (("unit", "unit"), ("load", "loads")):
        if not any(name in own for own in terms.values()):
            continue
        values = {market.name: getattr(market, name) for market in quotes._markets}
        each = per_market_text({market: value for market, value in values.items() if value})
        options[option] = values[quotes.markets[0]] if len(set(values.values())) == 1 else each
    return options


def per_market_text(value: Any) -> str:
    """An option's value, which in Python may be a dictionary by market."""
    if isinstance(value, Mapping):
        return ",".join(f"{' '.join(re.split('[,=]', market))}={own}" for market, own in value.items())
    return str(value)


def loads_text(value: Any) -> str:
    pairs = [(market, load.lower()) for market, load in _pairs(per_market_text(value))]
    if not pairs or any(load not in LOAD_NAMES for _, load in pairs):
        raise ValueError(value)
    return ",".join(load if market is None else f"{market}={load}" for market, load in pairs)


def _pairs(text: str) -> list[tuple[str | None, str]]:
    """A value without a market is for all of them. An empty name before the = is that of an unnamed market."""
    pairs = [tuple(side.strip() for side in part.rpartition("=")[::2]) for part in text.split(",")]
    if "=" in text and any(unit_in(value) or currency_in(value) or value.lower() in LOAD_NAMES for _, value in pairs):
        return [(market, value) for market, value in pairs if value]
    return [(None, text.strip())] if text.strip() else []
