"""The day's shock z = θ (M - 1) + √M ε, where M = 1 - w + (w / p) Gamma(N) and N is Poisson with
mean p.

Each of the N jumps adds an exponential amount of variance, which makes it a two-sided exponential
move.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import gammaln, ndtr

from powerfwd._core.days import Floats

_GAMMA = np.geomspace(0.005, 40, 48)  # nodes for integrating over Gamma(N)
_COUNTS = np.arange(1, 16)[:, None]
_GRID = np.linspace(-16, 16, 321)


@dataclass(frozen=True)
class Shocks:
    rate: float  # p: jumps a day
    share: float  # w: their share of the variance
    skew: float  # θ

    def _mixture(self) -> tuple[Floats, Floats]:
        logs = (
            _COUNTS * np.log(self.rate * _GAMMA) - _GAMMA - gammaln(_COUNTS + 1) - gammaln(_COUNTS)
        )
        weights = np.exp(logs).sum(axis=0)
        chances = np.r_[np.exp(-self.rate), -np.expm1(-self.rate) * weights / weights.sum()]
        return 1 - self.share + self.share / self.rate * np.r_[0, _GAMMA], chances

    def log_density(self, z: Floats) -> Floats:
        """Less a constant. It has a floor, so that one misprint cannot steer a fit."""
        variances, chances = self._mixture()
        squares = (_GRID[:, None] - self.skew * (variances - 1)) ** 2 / variances
        return np.interp(
            z, _GRID, np.log(np.exp(-squares / 2) @ (chances / np.sqrt(variances)) + 1e-10)
        )

    def quantiles(self, levels: Floats) -> Floats:
        variances, chances = self._mixture()
        grid = np.linspace(-12, 12, 2401)
        return np.interp(
            levels,
            ndtr((grid[:, None] - self.skew * (variances - 1)) / np.sqrt(variances)) @ chances,
            grid,
        )

    def variance_at(self, levels: Floats) -> Floats:
        """The quantiles of M."""
        variances, chances = self._mixture()
        return variances[np.searchsorted(np.cumsum(chances)[:-1], levels)]

    def draw_variance(self, rng: np.random.Generator, size: int, jump_risk: float = 1.0) -> Floats:
        """M, with jumps `jump_risk` times as frequent."""
        return (
            1
            - self.share
            + self.share / self.rate * rng.standard_gamma(rng.poisson(self.rate * jump_risk, size))
        )

    def log_mean(self, variance: Floats, lean: Floats, jump_risk: float = 1.0) -> Floats:
        """ψ = ln E exp(lean (M - 1) + √(variance M) ε): the drift that a martingale must
        give up.
        """
        exponent = variance / 2 + lean
        pull = np.minimum(self.share / self.rate * exponent, 0.9)
        return (1 - self.share) * exponent + self.rate * jump_risk * pull / (1 - pull) - lean
