"""The one settings object. The URL, the command line and Python all make it through `Settings.of`."""

import datetime as dt
import math
from collections.abc import Callable, Iterable
from dataclasses import asdict, dataclass, fields, replace
from typing import Any

from powerfwd.errors import InputError

KINDS = {"D": "day", "WE": "weekend", "W": "week", "M": "month", "Q": "quarter", "S": "season", "Y": "year"}
MAX_MATURITY = 18_263  # fifty years, the longest delivery span that a file may have

METHODS: dict[str, dict[str, Any]] = {
    "desk": {"increments": "market", "carry": 10, "until": "last-step", "p_values": "calibrated"},
    "paper": {"increments": "level", "carry": 0, "until": "last-jump", "p_values": "textbook"},
}
CHOICES = {
    "method": tuple(METHODS),
    "direction": ("up", "down", "both"),
    "increments": ("market", "level"),
    "scale": ("global", "local"),
    "until": ("last-step", "last-jump"),
    "p_values": ("calibrated", "textbook"),
    "exclude": ("none", "placeholders", "outliers", "flagged"),
}

Rule = tuple[Callable[[Any], Any], str]  # a parser, and what it expects in words


@dataclass(frozen=True)
class Settings:
    market: str | None = None
    start: dt.date | None = None
    end: dt.date | None = None
    maturity: int | None = None  # None: 200 days, or the nearest that the data supports
    threshold: float = 3.0
    iterations: int = 2  # 0: until no more jumps are found
    direction: str = "up"
    method: str = "desk"
    increments: str = "market"
    contracts: tuple[str, ...] | None = None
    depth: int | None = None
    seasonality: str | tuple[float, float] = "fitted"
    carry: int = 10
    tension: float | None = None
    exclude: str = "none"
    scale: str = "global"
    until: str = "last-step"
    p_values: str = "calibrated"
    replicates: int = 999
    seed: int = 0

    @classmethod
    def of(cls, **options: Any) -> "Settings":
        """Validate options given as text or as values. `None` stands for the default."""
        given = {name: parse_option(name, value) for name, value in options.items() if value is not None}
        return cls(**METHODS[given.get("method", "desk")] | given)

    def with_method(self, method: str) -> "Settings":
        """The same question under all the defaults of another method."""
        return replace(self, method=method, **METHODS[method])

    def as_text(self) -> dict[str, str]:
        """What differs from the method's defaults, under the names of the URL and the command line."""
        default = Settings.of(method=self.method)
        changed = [name for name in NAMES if getattr(self, name) != getattr(default, name)]
        if self.method != "desk":
            changed.insert(0, "method")
        return {public_name(name): spell(getattr(self, name)) for name in changed}

    def to_dict(self) -> dict[str, Any]:
        return {name: _plain(value) for name, value in asdict(self).items()}


NAMES = tuple(field.name for field in fields(Settings))


def public_name(name: str) -> str:
    return {"start": "from", "end": "to"}.get(name, name).replace("_", "-")


def spell(value: object) -> str:
    if isinstance(value, tuple):
        return ",".join(map(spell, value))
    return repr(value).removesuffix(".0") if isinstance(value, float) else str(value)


def parse_option(name: str, value: Any, rules: dict[str, Rule] | None = None) -> Any:
    rules = rules or _RULES
    if name not in rules:
        raise InputError(f"There is no option {name!r}. The options are {', '.join(rules)}.")
    parse, expected = rules[name]
    try:
        return parse(value.strip() if isinstance(value, str) else value)
    except (ValueError, TypeError, OverflowError):
        raise InputError(f"{public_name(name)} must be {expected}, not {str(value)[:60]!r}.") from None


def parse_date(value: Any) -> dt.date:
    date = dt.datetime.fromisoformat(str(value)[:19]).date()
    if not 1900 <= date.year <= 2200:
        raise ValueError(value)
    return date


def _plain(value: object) -> object:
    if isinstance(value, dt.date):
        return value.isoformat()
    return list(value) if isinstance(value, tuple) else value


def number_rule(low: float, high: float, *, whole: bool = False, off: Iterable[str] = (), to: Any = None) -> Rule:
    words = tuple(off)

    def parse(value: Any) -> Any:
        if spell(value).lower() in words:
            return to
        number = float(value)
        if isinstance(value, bool) or not low <= number <= high or (whole and number % 1):
            raise ValueError(value)
        return int(number) if whole else number

    expected = f"a {'whole ' if whole else ''}number from {spell(low)} to {spell(high)}"
    return parse, expected + (f", or {words[0]}" if words else "")


def choice_rule(choices: tuple[str, ...]) -> Rule:
    return (lambda value: choices[choices.index(str(value).lower())]), " or ".join(choices)


def _contracts(value: Any) -> tuple[str, ...] | None:
    kinds = {str(kind).strip().upper() for kind in (value.split(",") if isinstance(value, str) else value)}
    if kinds == {"ALL"}:
        return None
    if not kinds or not kinds <= set(KINDS):
        raise ValueError(value)
    return tuple(kind for kind in KINDS if kind in kinds)


def _seasonality(value: Any) -> str | tuple[float, float]:
    if isinstance(value, str) and value.lower() in ("fitted", "none", "paper"):
        return value.lower()
    a, b = map(float, value.split(",") if isinstance(value, str) else value)
    if not (abs(a) < 1e9 and math.isfinite(b)):
        raise ValueError(value)
    return a, b


_RULES: dict[str, Rule] = {
    "market": (str, "a name"),
    "start": (parse_date, "a date such as 2008-01-31"),
    "end": (parse_date, "a date such as 2008-01-31"),
    "maturity": number_rule(1, MAX_MATURITY, whole=True),
    "threshold": number_rule(0.5, 100),
    "iterations": number_rule(1, 100, whole=True, off=("all", "0"), to=0),
    "contracts": (_contracts, f"a list of {', '.join(KINDS)}, such as W,M,Y"),
    "depth": number_rule(1, 1000, whole=True, off=("all",)),
    "seasonality": (_seasonality, "fitted, none, paper or two numbers A,B"),
    "carry": number_rule(0, 60, whole=True),
    "tension": number_rule(0.1, 100_000, off=("off", "none", "0")),
    "replicates": number_rule(0, 99_999, whole=True),
    "seed": number_rule(0, 2**32 - 1, whole=True),
    **{name: choice_rule(choices) for name, choices in CHOICES.items()},
}
