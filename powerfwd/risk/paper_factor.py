"""One of the paper's models, fitted at a contract's own maturity and set to today's level."""

import math
from dataclasses import dataclass, replace

import numpy as np

from powerfwd._core.days import Floats
from powerfwd.analysis import estimate
from powerfwd.dynamics.factor import Factor
from powerfwd.dynamics.transforms import jump_chance
from powerfwd.errors import InputError
from powerfwd.intensity.arrivals import CBIProcess, HawkesProcess
from powerfwd.intensity.models import MODELS
from powerfwd.jumps.detect import Jumps
from powerfwd.jumps.steps import Steps
from powerfwd.market.periods import period_name
from powerfwd.results.curves import Curves
from powerfwd.risk.desk_model import ShortHistoryError
from powerfwd.risk.opening import Opening

CHANCE_STEPS = (1, 5, 20)
_FRAGILE = 0.9


@dataclass(frozen=True, eq=False)
class PaperFactor:
    """The main leg's price without its season is X.

    Every part of the position moves in proportion to it.
    """

    name: str
    factor: Factor  # under P
    level: float  # X today
    fixed: Floats  # the share of each part's price that is the cosine, and so does not move
    maturity: int
    mean_level: float

    @property
    def chances(self) -> list[tuple[float, float]]:
        """Of a jump within each of `CHANCE_STEPS`: from today's intensity, and from its long-run
        level.
        """
        calm = self.factor
        if isinstance(jumps := calm.arrivals, HawkesProcess):
            calm = replace(
                calm,
                arrivals=replace(
                    jumps, excess=jumps.mu * calm.branching_ratio / (1 - calm.branching_ratio)
                ),
            )
        return [
            (jump_chance(self.factor, self.level, t), jump_chance(calm, self.mean_level, t))
            for t in CHANCE_STEPS
        ]

    @property
    def notes(self) -> list[str]:
        return [
            f"The model is fitted to the price {self.maturity:,} days ahead, and moves all "
            "contracts together. It has only upward jumps, and its volatility stays at today's "
            "level."
        ]

    @property
    def warnings(self) -> list[str]:
        fragile = (
            f"In the {MODELS[self.name].label} model each jump triggers "
            f"{self.factor.branching_ratio:.3f} more on average. That is close to exploding, so "
            "the largest losses are very uncertain."
        )
        return [fragile] if self.factor.branching_ratio > _FRAGILE else []


def fit_paper_factor(curves: Curves, opening: Opening, name: str, eta: float | None) -> PaperFactor:
    main, engine, parts = opening.main, curves.arrays, opening.parts[0]
    position = int(np.searchsorted(engine.days, opening.day))
    if len(negative := np.flatnonzero(parts.weights.any(axis=0) & (parts.prices <= 0))):
        raise InputError(
            "These models need positive prices, but "
            f"{period_name(*parts.edges[negative[0] : negative[0] + 2])} is at "
            f"{parts.prices[negative[0]]:,.2f}. Choose a longer or a later period."
        )
    maturity = int(
        np.clip(
            (opening.start[main] + opening.end[main]) // 2 - opening.day,
            *engine.supported_maturities(),
        )
    )
    until = curves.trade_dates[position].date()
    # The models have upward jumps only, whichever direction the other pages show.
    result = estimate(
        curves.quotes,
        replace(curves.settings, market=None, maturity=maturity, direction="up", end=until),
    )
    if not result.models:
        raise ShortHistoryError(f"At {maturity:,} days: {result.verdict.detail}")
    model, steps, jumps, engine = (
        result.models[name],
        result.steps,
        result.detection,
        result.curves.arrays,
    )
    wave = engine.seasonality.mean(parts.edges[:-1], parts.edges[1:], engine.load)
    days = np.arange(opening.start[main], opening.end[main])
    level = float(np.nanmean(engine.prices(position, days, deseasonalised=True)))
    if not level > 0:
        raise InputError(
            f"Without the seasons, {opening.contracts[main]} is at {level:,.2f}, and these models "
            "need it positive."
        )

    sigma, floor, above = _sizes_today(steps, jumps, level, result.settings.scale == "global")
    arrivals = model.family.future(model.fit, model.sample, float(len(steps)))
    assert arrivals is not None  # only such models are offered
    if isinstance(arrivals, HawkesProcess) and arrivals.marked:  # its α was learnt on the old sizes
        arrivals = replace(
            arrivals, alpha=arrivals.alpha * float(np.abs(jumps.size).mean()) / (floor + above)
        )
    factor = Factor(sigma, 1 / above, arrivals, sigma * (eta or 0.0), floor=floor)
    if factor.branching_ratio >= 1:
        raise InputError(
            f"In the {model.family.label} model each jump triggers {factor.branching_ratio:.2f} "
            "more on average, so jumps would multiply without limit. Try another date range, or "
            "the desk model."
        )
    fixed = np.divide(wave, parts.prices, out=np.zeros(len(wave)), where=parts.prices > 0)
    usual = float(steps.level.mean()) if isinstance(arrivals, CBIProcess) else level
    return PaperFactor(name, factor, level, fixed, maturity, usual)


def _sizes_today(
    steps: Steps, jumps: Jumps, level: float, one_sigma: bool
) -> tuple[float, float, float]:
    """σ, the least jump, and the mean above that.

    A jump is learnt in σ of its own day, and applied in today's.

    An exponential size that has passed a threshold is that threshold plus the same exponential.
    """
    volatility = jumps.volatility.daily
    today = float(volatility[~np.isnan(volatility)][-1])
    sigmas = steps.scaled / np.where(volatility > 0, volatility, np.nan)
    sigma = (
        jumps.sigma
        if one_sigma
        else today * math.sqrt(np.nanmean(np.delete(sigmas, jumps.index) ** 2))
    )
    unit = today * math.sqrt(level)
    return (
        sigma,
        jumps.threshold * unit,
        max(float(sigmas[jumps.index].mean()) - jumps.threshold, 0.01) * unit,
    )
