"""Markets whose truth is known, set beside what the pipeline finds in them."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from powerfwd._core.days import Bools
from powerfwd.analysis import estimate
from powerfwd.dynamics.simulated_market import MarketDesign, SimulatedMarket
from powerfwd.intensity.arrivals import CBIProcess
from powerfwd.results.analysis import Analysis
from powerfwd.settings import Settings


@dataclass(frozen=True)
class Lesson:
    title: str
    story: str
    design: MarketDesign
    options: dict[str, Any] = field(default_factory=dict)


LESSONS = {
    "clustering": Lesson(
        "What clustering looks like",
        "Each jump triggers 0.7 further jumps on average, so jumps come in bursts with long calms "
        "between. Switch the true model to Poisson: about as many jumps now spread evenly.",
        MarketDesign(branching=0.7, seed=1),
    ),
    "volatility": Lesson(
        "How volatility fakes a cluster",
        "This market never jumps: it only has calm and wild spells. Against one σ, every large "
        "move falls in a wild spell, and the paper's test calls that clustering. Press “Allow for "
        "volatility” beside the verdict.",
        MarketDesign(model="poisson", rate=0.0, swings=0.6),
        {"scale": "global"},
    ),
    "rolls": Lesson(
        "How a roll fakes a jump",
        "This market never jumps. But with the paper's method, no quarters and no seasonality, "
        "the spline bends anew whenever a contract rolls off. Switch to the desk method above, "
        "and the large jumps vanish.",
        MarketDesign(model="poisson", rate=0.0, winter_premium=10.0),
        {"method": "paper", "contracts": "W,M,Y", "seasonality": "none"},
    ),
    "noise": Lesson(
        "How a threshold finds jumps in pure noise",
        "This market never jumps, yet 0.6% of normal moves pass 2.5 σ by chance. Move the "
        "threshold above and watch the count follow what chance predicts.",
        MarketDesign(model="poisson", rate=0.0),
        {"threshold": 2.5, "scale": "global"},
    ),
}


@dataclass(frozen=True, eq=False)
class Experiment:
    market: SimulatedMarket
    result: Analysis

    @classmethod
    def run(cls, market: SimulatedMarket, settings: Settings) -> "Experiment":
        return cls(market, estimate(market.quotes, settings))

    @property
    def true_days(self) -> np.ndarray:
        return np.intersect1d(self.market.days[self.market.jumps > 0], self.result.steps.days)

    @property
    def detected_days(self) -> np.ndarray:
        return self.result.steps.days[self.result.detection.index]

    @property
    def real(self) -> Bools:
        """For each detected jump, whether the market truly jumped that day."""
        return np.isin(self.detected_days, self.true_days)

    def parameters(self) -> list[tuple[str, float | None, float | None]]:
        """Each quantity's name, its true value and its fitted one."""
        design, jumps, models = self.market.design, self.result.detection, self.result.models
        fit = models["hawkes"].fit.hawkes if models else None
        excited = design.model == "hawkes" and design.rate > 0
        rows: list[tuple[str, float | None, float | None]] = [
            ("Jumps", len(self.true_days), len(jumps)),
            ("Jumps per trading day", design.rate, len(jumps) / len(self.result.steps)),
            ("Mean jump size, EUR/MWh", design.jump_size if design.rate else None, jumps.mean_size),
            ("Volatility σ at this maturity", design.sigma_at(self.result.maturity), jumps.sigma),
            (
                "Branching ratio (fitted on the detected jumps)",
                design.branching if excited else 0.0,
                fit.branching_ratio if fit else None,
            ),
            (
                "Half-life, trading days",
                design.half_life if excited else None,
                fit.half_life if fit else None,
            ),
        ]
        if isinstance(arrivals := design.factor.arrivals, CBIProcess):
            rows.append(
                ("CBI γ", arrivals.gamma, models["cbi"].params["gamma"] if models else None)
            )
        return rows
