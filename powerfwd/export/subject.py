"""What a report is about: the finished results that its panels are drawn from."""

from dataclasses import dataclass
from functools import cached_property

import pandas as pd

from powerfwd._core.options import Rule
from powerfwd.errors import InputError
from powerfwd.figures import panels
from powerfwd.results.analysis import Analysis
from powerfwd.results.chances import Chances
from powerfwd.results.curves import Curves
from powerfwd.risk.forecast import Forecast
from powerfwd.risk.reporting import ReportedRisk
from powerfwd.risk.study import Study


@dataclass(frozen=True)
class ReportSubject:
    calibrated: Analysis
    risk: ReportedRisk

    @property
    def estimate(self) -> Analysis:
        return self.calibrated

    @property
    def curves(self) -> Curves:
        return self.calibrated.curves

    @property
    def maturity(self) -> int:
        return self.calibrated.maturity

    @property
    def today(self) -> pd.Timestamp:
        return self.curves.as_of(self.risk.options.as_of)

    @cached_property
    def chances(self) -> Chances:
        return self.calibrated.chances.as_of(self.risk.options.as_of)

    @property
    def forecast(self) -> Forecast:
        if isinstance(self.risk.forecast, str):
            raise InputError(self.risk.forecast)
        return self.risk.forecast

    @property
    def study(self) -> Study:
        return self.forecast.study

    def option(self, key: str, rule: Rule) -> None:
        return None

    def introduction(self, topic: str) -> list[str]:
        """The answer to a topic's question, and then what it rests on."""
        if topic == panels.CHANCES:
            return [self.chances.headline, *self.chances.summary_sentences()]
        if topic == panels.INTENSITIES:
            return list(self.calibrated.verdict.comparison or ["There are too few jumps to tell."])
        if topic != panels.RISK:
            return []
        if isinstance(found := self.risk.forecast, str):
            return [found]
        return [*self.risk.summary_sentences(), *found.warnings, *found.remarks]

    def has_results(self, topic: str) -> bool:
        """Where it has none, its introduction says why."""
        return {
            panels.CHANCES: len(self.chances.scores) > 0,
            panels.INTENSITIES: bool(self.calibrated.models),
            panels.RISK: not isinstance(self.risk.forecast, str),
        }.get(topic, True)
