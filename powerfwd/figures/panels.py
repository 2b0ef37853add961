"""The panels that both a page and the exports show. Each is declared here, once.

The report lists them in this order, under their topics. A page places one with `LivePage.panel`.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any, Protocol

import pandas as pd

from powerfwd._core.options import TEXT, Rule, choice_rule
from powerfwd.figures import chances, curves, jumps, models, risk_tables, scenarios, tables
from powerfwd.figures.chart import Chart
from powerfwd.figures.market import nearest_prices
from powerfwd.figures.tables import TextTable
from powerfwd.intensity.chances.intensities import AHEAD
from powerfwd.intensity.chances.walk import HORIZONS
from powerfwd.intensity.ks import TESTS
from powerfwd.intensity.models import MODELS
from powerfwd.results.analysis import Analysis
from powerfwd.results.chances import Chances
from powerfwd.results.curves import Curves
from powerfwd.risk.forecast import Forecast
from powerfwd.risk.study import Study

CURVES, JUMPS, CHANCES = "The market", "The jumps", "The chance of a large move"
INTENSITIES, RISK = "Which model describes the jumps?", "The position's risk"


class Subject(Protocol):
    """What panels are drawn from. A property raises `InputError` if it cannot be had."""

    @property
    def curves(self) -> Curves: ...
    @property
    def maturity(self) -> int: ...
    @property
    def today(self) -> pd.Timestamp: ...
    @property
    def estimate(self) -> Analysis: ...
    @property
    def calibrated(self) -> Analysis: ...
    @property
    def chances(self) -> Chances: ...
    @property
    def study(self) -> Study: ...
    @property
    def forecast(self) -> Forecast: ...

    def option(self, key: str, rule: Rule) -> Any:
        """A choice that was made on the page. A report has none."""


@dataclass(frozen=True)
class Table:
    key: str
    title: str
    how_to_read: str | None
    build: Callable[..., TextTable]


@dataclass(frozen=True)
class Panel:
    topic: str
    content: Chart | Table
    inputs: Callable[[Subject], Sequence[Any]]  # the arguments of the content's `build`
    half: bool = False  # of the report's width
    slide: bool = False
    slide_shows: str | None = None  # where a slide has only a part of the chart
    slide_title: Callable[[Subject], str] | None = None  # by default, a chart's takeaway


PANELS: list[Panel] = []


def _declare(
    topic: str, content: Chart | Table, inputs: Callable[[Subject], Sequence[Any]], **look: Any
) -> Panel:
    PANELS.append(Panel(topic, content, inputs, **look))
    return PANELS[-1]


def steps_ahead(subject: Subject) -> int:
    return int(subject.option("ahead", choice_rule(map(str, HORIZONS))) or AHEAD)


def ks_test(subject: Subject) -> str:
    return subject.option("test", choice_rule(("paper", *TESTS))) or "paper"


def _ks_inputs(subject: Subject) -> tuple[Analysis, str | None]:
    return subject.calibrated, None if ks_test(subject) == "paper" else ks_test(subject)


def _leg_inputs(subject: Subject) -> tuple[Forecast, str | None]:
    """A leg that the position no longer holds is passed over."""
    leg = subject.option("leg", TEXT)
    return subject.forecast, leg if leg in subject.forecast.quantiles.index else None


DAY = _declare(
    CURVES,
    curves.day,
    lambda s: (s.curves, s.today, s.maturity),
    slide=True,
    slide_title=lambda s: nearest_prices(s.curves, s.today),
)
FAN = _declare(CURVES, curves.fan, lambda s: (s.curves, s.maturity, s.today), slide=True)

PRICE = _declare(JUMPS, jumps.price, lambda s: (s.estimate,), slide=True)
MOVES = _declare(JUMPS, jumps.increments, lambda s: (s.estimate,), slide=True)
SIZES = _declare(JUMPS, jumps.sizes, lambda s: (s.calibrated,))

CHANCE_HISTORY = _declare(
    CHANCES,
    chances.history,
    lambda s: (s.chances, steps_ahead(s)),
    slide=True,
    slide_shows="Each model's forecast at every past close",
    slide_title=lambda s: f"{s.chances.headline} {s.chances.detail}",
)
RELIABILITY = _declare(CHANCES, chances.reliability, lambda s: (s.chances, steps_ahead(s)))
TRACK_RECORD = {
    steps: _declare(
        CHANCES,
        Table(f"chance-record-{steps}", title, None, partial(chances.record, horizon=steps)),
        lambda s: (s.chances,),
        slide=steps == AHEAD,
        slide_title=lambda s: s.chances.record,
    )
    for steps, title in (
        (AHEAD, "Each model's track record, over ten moves"),
        (1, "Each model's track record, over one move"),
    )
}

INTENSITY = _declare(
    INTENSITIES, models.intensities, lambda s: (s.estimate, tuple(MODELS)), slide=True
)
KS = {name: _declare(INTENSITIES, models.KS[name], _ks_inputs, half=True) for name in MODELS}
COMPARISON = _declare(
    INTENSITIES,
    Table(
        "model-comparison",
        "Every test of every model",
        "A p-value under 0.05 rejects the model.",
        tables.comparison,
    ),
    lambda s: (s.calibrated,),
)
PARAMETERS = _declare(
    INTENSITIES,
    Table("parameters", "Parameters", "With their errors and intervals.", tables.parameters),
    lambda s: (s.estimate,),
)

PROFIT = _declare(RISK, scenarios.profit, lambda s: (s.forecast,), half=True, slide=True)
LEG = _declare(RISK, scenarios.leg_fan, _leg_inputs, half=True)
RISK_BY_LEG = _declare(
    RISK,
    Table("scenario-risk", "Risk by leg", None, risk_tables.legs),
    lambda s: (s.forecast,),
    slide=True,
    slide_title=lambda s: f"The position has a {s.forecast.summary_headline()}.",
)
VOLUMES = _declare(RISK, scenarios.volumes, lambda s: (s.study.position,), slide=True)
REPLAYS = _declare(
    RISK,
    Table(
        "scenario-replays",
        "The worst past episodes, on today's position",
        None,
        risk_tables.episodes,
    ),
    lambda s: (s.study,),
    slide=True,
    slide_title=lambda s: risk_tables.worst_episode(s.study),
)
