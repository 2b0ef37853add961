"""Markets whose truth is known, set beside what the pipeline finds in them."""

from dataclasses import dataclass

import numpy as np

from powerfwd._core.days import Bools
from powerfwd.analysis import estimate
from powerfwd.dynamics.simulated_market import SimulatedMarket
from powerfwd.intensity.arrivals import CBIProcess
from powerfwd.results.analysis import Analysis
from powerfwd.settings import Settings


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
