"""Every setting of an analysis, declared once.

The commands, the controls and the docstrings follow from here.
"""

import datetime as dt
import math
import re
from dataclasses import dataclass, replace
from enum import IntEnum
from typing import Any, Literal, Self
from zoneinfo import ZoneInfo

from powerfwd._core.option_names import url_name
from powerfwd._core.options import (
    DATE,
    TEXT,
    Options,
    Rule,
    choice_rule,
    number_rule,
    option,
    option_text,
)
from powerfwd.market.load import LOAD_NAMES
from powerfwd.market.own_shape import OwnShape
from powerfwd.market.periods import KINDS
from powerfwd.market.terms import HOLIDAYS, PEAK_HOURS

USUAL_THRESHOLD = 3.0
MAX_MATURITY = 18_263  # fifty years, the longest delivery span that a file may have
BID_ASK = "bid-ask"

Tension = float | Literal["taut"] | None

METHODS: dict[str, dict[str, Any]] = {
    "desk": {
        "increments": "market",
        "seasonality": "shaped",
        "load": None,
        "carry": 10,
        "scale": "garch",
        "until": "last-step",
        "p_values": "calibrated",
    },
    "paper": {
        "increments": "level",
        "seasonality": "fitted",
        "load": "base",
        "carry": 0,
        "scale": "global",
        "until": "last-jump",
        "p_values": "textbook",
    },
}
LAPSE_WITH_METHOD = (
    "increments",
    "carry",
    "until",
    "p_values",
)  # what tells the two methods' moves and tests apart


class Stage(IntEnum):
    """The stages of an analysis, in order. A setting affects its own stage and all later ones."""

    MARKET = 1
    CURVES = 2
    MATURITY = 3
    JUMPS = 4
    TESTS = 5


def _contracts(value: Any) -> tuple[str, ...] | None:
    kinds = {
        str(kind).strip().upper()
        for kind in (value.split(",") if isinstance(value, str) else value)
    }
    if kinds == {"ALL"}:
        return None
    if not kinds or not kinds <= set(KINDS):
        raise ValueError(value)
    return tuple(kind for kind in KINDS if kind in kinds)


TIME = choice_rule(("daily", "continuous"))
_SEASONS = {"shaped": "Shaped", "fitted": "Cosine", "none": "None", "paper": "Paper's rule"}


def _seasonality(value: Any) -> str | tuple[float, float]:
    if isinstance(value, str) and value.lower() in _SEASONS:
        return value.lower()
    a, b = map(float, value.split(",") if isinstance(value, str) else value)
    if not (abs(a) < 1e9 and math.isfinite(b)):
        raise ValueError(value)
    return a, b


def _shape(value: Any) -> OwnShape:
    if not isinstance(value, OwnShape):
        raise TypeError(value)
    return value


def _timezone(value: Any) -> str | None:
    if str(value).lower() in ("off", "none", ""):
        return None
    try:
        return ZoneInfo(str(value)).key
    except (KeyError, OSError):
        raise ValueError(value) from None


def _tolerance(value: Any) -> float | str | None:
    text = option_text(value).lower().replace(" ", "")
    text = (
        text if re.fullmatch(r"[1-9]\d*,\d{3}%?", text) else text.replace(",", ".")
    )  # 1,000 could be either
    if re.sub("[-_/]", "", text) == "bidask":
        return BID_ASK
    size = 0.0 if text in ("off", "none") else float(text.removesuffix("%"))
    if not 0 <= size <= (50 if text.endswith("%") else 1e9):
        raise ValueError(value)
    return (f"{option_text(size)}%" if text.endswith("%") else size) if size else None


TOLERANCE = Rule(
    _tolerance,
    f"a price such as 0.25, a percentage up to 50%, {BID_ASK} or off",
    f"PRICE|N%|{BID_ASK}",
)


def product_days(product: str) -> int | None:
    """On average, the middle of the n-th next period lies n lengths ahead.

    A plus in a URL arrives as a space.
    """
    found = re.fullmatch(r"([WMQSY])[+ ](\d\d?)", product.upper())
    return (
        round(
            int(found[2]) * {"W": 7, "M": 365 / 12, "Q": 365 / 4, "S": 365 / 2, "Y": 365}[found[1]]
        )
        if found
        else None
    )


_DAYS = number_rule(1, MAX_MATURITY, whole=True, metavar="DAYS")
_MATURITY = replace(_DAYS, parse=lambda value: _DAYS.parse(product_days(str(value)) or value))


@dataclass(frozen=True)
class Settings(Options):
    market: str | None = option(
        None,
        TEXT,
        "Market",
        "Which market to use, if the data hold several. Give its name, or words that only its "
        "name has.",
        unset="the only one",
        stage=Stage.MARKET,
    )
    start: dt.date | None = option(
        None,
        DATE,
        "First trade date",
        "The first trading day to use.",
        unset="the earliest",
        stage=Stage.CURVES,
    )
    end: dt.date | None = option(
        None,
        DATE,
        "Last trade date",
        "The last trading day to use.",
        unset="the latest",
        stage=Stage.CURVES,
    )
    maturity: int | None = option(
        None,
        _MATURITY,
        "Maturity, days",
        "Which price to follow, as the number of days to its delivery. A contract such as Q+1 "
        "stands for the usual days to the middle of its delivery.",
        unset="200, or the nearest that the data support",
        stage=Stage.MATURITY,
    )
    threshold: float | None = option(
        None,
        number_rule(0.5, 100, metavar="K"),
        "Threshold",
        "A daily move counts as a jump if it is at least this many times the volatility.",
        unset="3, lowered as far as 2 if that finds fewer than 15 jumps with GARCH volatility",
        stage=Stage.JUMPS,
    )
    iterations: int = option(
        2,
        number_rule(1, 100, whole=True, words={"all": 0, "0": 0}),
        "Passes",
        "With constant volatility: how often to measure it again without the jumps found so far. "
        "0 goes on until no more appear.",
        stage=Stage.JUMPS,
    )
    direction: str = option(
        "up",
        choice_rule(("up", "down", "both")),
        "Direction",
        "Whether to look for rises, falls or both.",
        stage=Stage.JUMPS,
    )
    # A method acts only through the defaults that it sets, so on its own it affects nothing but a
    # label.
    method: str = option(
        "desk",
        choice_rule(tuple(METHODS)),
        "Method",
        "Sets the defaults of the other settings. Paper follows the published study, and desk is "
        "made for trading.",
        stage=Stage.TESTS,
    )
    increments: str = option(
        "market",
        choice_rule({"market": "Quoted prices", "level": "The curve's level"}),
        "A move is the change of",
        "Quoted prices (market) count only what contracts really did. The curve's level (level) "
        "also moves when a contract rolls, as in the paper.",
        stage=Stage.JUMPS,
    )
    contracts: tuple[str, ...] | None = option(
        None,
        Rule(_contracts, f"a list of {', '.join(KINDS)}, such as W,M,Y", ",".join(KINDS)),
        "Contracts",
        "The kinds of contract that the curves are built from: days, weekends, weeks, months, "
        "quarters, seasons and years.",
        unset="all",
        stage=Stage.CURVES,
    )
    depth: int | None = option(
        None,
        number_rule(1, 1000, whole=True, words={"all": None}),
        "Nearest contracts",
        "How many contracts of each kind to use, counting from the nearest.",
        unset="all",
        stage=Stage.CURVES,
    )
    seasonality: str | tuple[float, float] = option(
        "shaped",
        Rule(
            _seasonality,
            f"{', '.join(_SEASONS)} or two numbers A,B",
            "|".join([*_SEASONS, "A,B"]),
            _SEASONS,
        ),
        "Seasonality",
        "How prices vary over the year. Shaped learns that from the quotes. The others use a "
        "cosine wave, as the paper does, or no pattern.",
        stage=Stage.CURVES,
    )
    shape: OwnShape | None = option(
        None,
        Rule(_shape, "a shape that has been read", "FILE", reads_files=True),
        "Shape",
        "Your own seasonal pattern, in place of the learnt one. Give a file, twelve monthly "
        "factors with commas, or flat.",
        stage=Stage.CURVES,
    )
    load: str | None = option(
        None,
        choice_rule(LOAD_NAMES),
        "Load",
        "The hours in which the contracts deliver.",
        unset="from the market's name",
        stage=Stage.CURVES,
    )
    timezone: str | None = option(
        None,
        Rule(_timezone, "a time zone such as Europe/Berlin, or off", "ZONE"),
        "Time zone",
        "A time zone such as Europe/Berlin, to count the hour that is lost or gained when its "
        "clocks change.",
        unset="off",
        stage=Stage.CURVES,
    )
    peak_hours: str | None = option(
        None,
        PEAK_HOURS,
        "Peak hours",
        "When peak load delivers, such as 7-22 or Mon-Sat 6-22. For several markets, write "
        "PL=7-22,DE=8-20.",
        unset="as stored with the market, or else 8-20",
        stage=Stage.CURVES,
    )
    holidays: str | None = option(
        None,
        HOLIDAYS,
        "Holidays",
        "The country whose public holidays have no peak hours, such as PL or DE-BY.",
        unset="as stored with the market, or else none",
        stage=Stage.CURVES,
    )
    carry: int = option(
        10,
        number_rule(0, 60, whole=True),
        "Carry missing quotes",
        "For how many trading days a missing quote is carried forward. It moves with the nearest "
        "quoted contract.",
        stage=Stage.CURVES,
    )
    tension: Tension = option(
        "taut",
        number_rule(
            0.1,
            100_000,
            words={"taut": "taut", "off": None, "none": None, "0": None},
            metavar="DAYS|off",
        ),
        "Tension",
        "Stops the curve from swinging between quotes that lie far apart. A smaller number of "
        "days pulls it tighter, and taut is the tightest.",
        unset="taut with shaped seasonality, and otherwise off",
        stage=Stage.CURVES,
    )
    tolerance: float | str | None = option(
        None,
        TOLERANCE,
        "Tolerance",
        "How far the curve may differ from a quote. Give a price, a percentage such as 1%, or "
        "bid-ask for the file's own bids and asks.",
        unset="off, so that every quote is matched exactly",
        stage=Stage.CURVES,
    )
    exclude: str = option(
        "none",
        choice_rule(
            {
                "none": "Nothing",
                "placeholders": "Placeholders",
                "outliers": "Outliers",
                "flagged": "Both",
            }
        ),
        "Leave out",
        "Which suspect quotes to leave out. Placeholders are dummy prices such as 0.1, and "
        "outliers are one-day spikes in a single contract.",
        stage=Stage.CURVES,
    )
    scale: str = option(
        "garch",
        choice_rule({"garch": "GARCH", "global": "Constant", "local": "Trailing"}),
        "Volatility",
        "The volatility that a move is measured against. GARCH follows it day by day. Constant "
        "(global) is the paper's. Trailing (local) is that of the last 60 days.",
        stage=Stage.JUMPS,
    )
    until: str = option(
        "last-step",
        choice_rule({"last-step": "The last day", "last-jump": "The last jump"}),
        "The models are fitted up to",
        "Whether the models also see the quiet days after the last jump. The paper stops at that "
        "jump.",
        stage=Stage.TESTS,
    )
    p_values: str = option(
        "calibrated",
        choice_rule({"calibrated": "Calibrated p", "textbook": "Textbook p"}),
        "The verdict rests on",
        "Calibrated p-values come from simulation, and are the more accurate. The paper uses the "
        "textbook's table.",
        stage=Stage.TESTS,
    )
    time: str = option(
        "daily",
        TIME,
        "Tests take time as",
        "Daily lets the tests allow for jumps being dated only to the day. Continuous takes their "
        "times as exact.",
        unset="daily with GARCH volatility, and otherwise continuous",
        stage=Stage.TESTS,
    )
    replicates: int = option(
        999,
        number_rule(0, 99_999, whole=True),
        "Simulations",
        "How many histories are simulated to calibrate the p-values. More give a steadier answer, "
        "and 0 skips this.",
        stage=Stage.TESTS,
    )
    seed: int = option(
        0,
        number_rule(0, 2**32 - 1, whole=True),
        "Seed",
        "Any whole number. The same one gives the same simulations again.",
        stage=Stage.TESTS,
    )

    @classmethod
    def of(cls, **options: Any) -> Self:
        given = cls.checked(options)
        return cls(**_defaults(given) | given)

    @classmethod
    def names_up_to(cls, stage: Stage) -> list[str]:
        return [name for name, declared in cls.declared().items() if declared.stage <= stage]

    @classmethod
    def default_text(cls, name: str) -> str | None:
        usual = super().default_text(name)
        return (
            f"{usual}, or {METHODS['paper'][name]} under the paper's method"
            if name in METHODS["paper"]
            else usual
        )

    def up_to(self, stage: Stage) -> "Settings":
        """These settings as far as a stage can see them. The later ones are at their defaults."""
        return Settings(**{name: getattr(self, name) for name in self.names_up_to(stage)})

    def defaults(self) -> dict[str, Any]:
        """What each setting would be if it alone were left out."""
        chosen = {name: getattr(self, name) for name in self.declared()}
        plain = vars(Settings()) | _defaults(chosen) | {"method": "desk"}
        return plain | {"seasonality": _defaults(chosen | {"seasonality": None})["seasonality"]}

    def chosen(self) -> dict[str, Any]:
        """The settings that differ from their defaults, in a form that `of` takes."""
        changed = {
            name: value
            for name, usual in self.defaults().items()
            if (value := getattr(self, name)) != usual
        }
        return {name: "off" if value is None else value for name, value in changed.items()}

    def but(self, **changes: Any) -> "Settings":
        """With some settings changed, and the defaults that follow from those.

        `None` stands for the default.
        """
        return Settings.of(**self.chosen() | changes)

    def with_method(self, method: str) -> "Settings":
        """The same question, asked in another method's way."""
        return self.but(method=method, **dict.fromkeys(LAPSE_WITH_METHOD))

    def as_text(self) -> dict[str, str]:
        """The chosen settings, under the names of the URL and the command line."""
        return {url_name(name): option_text(value) for name, value in self.chosen().items()}

    def to_dict(self) -> dict[str, Any]:
        return {name: _plain(getattr(self, name)) for name in self.declared()}


def _defaults(given: dict[str, Any]) -> dict[str, Any]:
    """The defaults that depend on other settings."""
    usual = dict(METHODS[given.get("method", "desk")])
    if given.get("shape"):
        usual["seasonality"] = "shaped"
    shaped, scale = (
        (given.get("seasonality") or usual["seasonality"]) == "shaped",
        given.get("scale", usual["scale"]),
    )
    return usual | {
        "tension": "taut" if shaped else None,
        "time": "daily" if scale == "garch" else "continuous",
    }


def _plain(value: object) -> object:
    if isinstance(value, dt.date | OwnShape):
        return str(value)
    return list(value) if isinstance(value, tuple) else value
