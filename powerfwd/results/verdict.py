"""The answer of an analysis, as users hold it."""

from dataclasses import dataclass, field
from typing import Any, Literal

import pandas as pd

from powerfwd._core.display import SIMULATED, PlotlyFigure, Result

Answer = Literal["yes", "one episode", "no evidence", "too few jumps"]


@dataclass(frozen=True, repr=False)
class Verdict(Result):
    """Whether the jumps cluster.

    Attributes
    ----------
    headline, detail : The answer, and what it rests on.
    clustered : True only where the answer is yes, and None where there are too few jumps.
    basis : Whether the models' p-values are "calibrated" or "textbook".
    answer : Whether jumps cluster beyond what volatility explains: "yes", "one episode", "no
        evidence" or "too few jumps". None unless the scale is GARCH, since no other scale can tell.
    episode : The first and the last date of that one episode.
    bunched : Whether large moves bunch when they are measured against one σ, as the paper asks.
    bunching : The same in words.
    stretch : The first and the last jump of at most 18 months without which a "yes" would not
        stand.
    best_model : The name of the model that describes the jumps, by the KS tests and the likelihoods
        together. None if every model is rejected.
    comparison : That answer in words, and then its reasons.

    Examples
    --------
    >>> powerfwd.analyse(powerfwd.demo_quotes(), replicates=0).verdict.headline
    'The jumps cluster, beyond what volatility explains.'
    """

    headline: str
    detail: str
    clustered: bool | None = None
    basis: str | None = None
    answer: Answer | None = None
    episode: tuple[pd.Timestamp, pd.Timestamp] | None = None
    bunched: bool | None = None
    bunching: str = ""
    stretch: tuple[pd.Timestamp, pd.Timestamp] | None = None
    best_model: str | None = None
    comparison: tuple[str, str] | None = None
    _p_values: dict[str, float] = field(default_factory=dict)
    excited: bool = False  # whether the branching ratio can be told from zero
    simulated: bool = False

    def __str__(self) -> str:
        return " ".join([self.headline, *self.summary_sentences()])

    @property
    def p_values(self) -> pd.Series:
        """The p-value of each test that the verdict cites."""
        return pd.Series(self._p_values, name="p_value", dtype=float).rename_axis("test")

    def to_dict(self) -> dict[str, Any]:
        """Plain data, ready for JSON."""
        return {
            "text": str(self),
            **{
                name: getattr(self, name)
                for name in ("clustered", "basis", "answer", "bunched", "best_model")
            },
            "comparison": self.comparison and " ".join(self.comparison),
            "stretch": self.stretch and [f"{date:%Y-%m-%d}" for date in self.stretch],
            "episode": self.episode and [f"{date:%Y-%m-%d}" for date in self.episode],
            "p_values": dict(self._p_values),
        }

    def plot(self) -> PlotlyFigure:
        """Each test's p-value against the 5% line."""
        return self._plot()

    def summary_headline(self) -> str:
        return self.headline

    def summary_sentences(self) -> list[str]:
        bunching = [f"Do large moves bunch? {self.bunching}"] if self.bunching else []
        model = (
            [f"Which model describes the jumps? {' '.join(self.comparison)}".strip()]
            if self.comparison
            else []
        )
        return [self.detail, *bunching, *model]

    def summary_notes(self) -> list[str]:
        return [SIMULATED] if self.simulated else []
