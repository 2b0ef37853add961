"""One of the paper's models, fitted at a contract's own maturity and set to today's level."""

import math
from dataclasses import dataclass, replace

import numpy as np

from powerfwd.analysis import estimate
from powerfwd.days import Floats
from powerfwd.dynamics.factor import Factor
from powerfwd.dynamics.transforms import jump_chance
from powerfwd.errors import InputError
from powerfwd.intensity.arrivals import CBI, Hawkes
from powerfwd.intensity.models import MODELS
from powerfwd.jumps.detect import Jumps
from powerfwd.jumps.steps import Steps
from powerfwd.results.curves import Curves
from powerfwd.risk.opening import Opening

CHANCE_STEPS = (1, 5, 20)
_FRAGILE = 0.9


@dataclass(frozen=True, eq=False)
class PaperFactor:
    """The main leg's price without its season is X. Every part of the position moves in proportion to it."""

    name: str
    factor: Factor  # under P
    level: float  # X today
    fixed: Floats  # the share of each part's price that is the cosine, and so does not move
    maturity: int
    mean_level: float

    @property
    def chances(self) -> list[tuple[float, float]]:
        """Of a jump within each of `CHANCE_STEPS`: from today's intensity, and from its long-run level."""
        calm = self.factor
        if isinstance(jumps := calm.arrivals, Hawkes):
            calm = replace(
                calm, arrivals=replace(jumps, excess=jumps.mu * calm.branching_ratio / (1 - calm.branching_ratio))
            )
        return [(jump_chance(self.factor, self.level, t), jump_chance(calm, self.mean_level, t)) for t in CHANCE_STEPS]

    @property
    def notes(self) -> list[str]:
        notes = [
            f"One factor, fitted at {self.maturity:,} days, moves every delivery day, and jumps go upward only. "
            "Its volatility stays as it starts, and its parameters are taken as known."
        ]
        if self.factor.branching_ratio > _FRAGILE:
            notes.append(
                f"The {MODELS[self.name].label} fit is barely stationary: each jump begets "
                f"{self.factor.branching_ratio:.3f} more, so its tails are very uncertain."
            )
        return notes


def fit_paper_factor(curves: Curves, opening: Opening, name: str, eta: float | None) -> PaperFactor:
    main, engine = opening.main, curves._range
    maturity = int(
        np.clip((opening.start[main] + opening.end[main]) // 2 - opening.day, *engine.supported_maturities())
    )
    until = curves.trade_dates[opening.position].date()
    # The models have upward jumps only, whichever direction the other pages show.
    result = estimate(
        curves.quotes, replace(curves._settings, market=None, maturity=maturity, direction="up", end=until)
    )
    if not result.models:
        raise InputError(f"At {maturity:,} days: {result.verdict.detail}")
    model, steps, jumps, engine = (
        result.models[name],
        result._findings.steps,
        result._findings.jumps,
        result.curves._range,
    )
    wave = engine.seasonality.mean(opening.edges[:-1], opening.edges[1:], engine.load)
    days = np.arange(opening.start[main], opening.end[main])
    level = float(np.nanmean(engine.prices(opening.position, days, deseasonalised=True)))
    if not level > 0:
        raise InputError(
            f"Without its cosine, {opening.contracts[main]} is at {level:,.2f}, and these models need it positive."
        )

    sigma, floor, above = _sizes_today(steps, jumps, level, result._findings.settings.scale == "global")
    arrivals = model._model.future(model._fit, model._sample, float(len(steps)))
    if arrivals is None:
        raise InputError(f"The {model._model.label} model cannot be simulated.")
    if isinstance(arrivals, Hawkes) and arrivals.marked:  # its α was learnt on the old sizes
        arrivals = replace(arrivals, alpha=arrivals.alpha * float(np.abs(jumps.size).mean()) / (floor + above))
    factor = Factor(sigma, 1 / above, arrivals, sigma * (eta or 0.0), floor=floor)
    if factor.branching_ratio >= 1:
        raise InputError(
            f"The {model._model.label} fit is not stationary: each jump begets {factor.branching_ratio:.2f} more, so "
            "the intensity grows without limit. Try another date range, or the desk model."
        )
    fixed = np.divide(wave, opening.prices, out=np.zeros(len(wave)), where=opening.prices > 0)
    usual = float(steps.level.mean()) if isinstance(arrivals, CBI) else level
    return PaperFactor(name, factor, level, fixed, maturity, usual)


def _sizes_today(steps: Steps, jumps: Jumps, level: float, one_sigma: bool) -> tuple[float, float, float]:
    """σ, the least jump, and the mean above that. A jump is learnt in σ of its own day, and applied in today's.

    An exponential size that has passed a threshold is that threshold plus the same exponential.
    """
    volatility = jumps.volatility.daily
    today = float(volatility[~np.isnan(volatility)][-1])
    sigmas = steps.scaled / np.where(volatility > 0, volatility, np.nan)
    sigma = jumps.sigma if one_sigma else today * math.sqrt(np.nanmean(np.delete(sigmas, jumps.index) ** 2))
    unit = today * math.sqrt(level)
    return sigma, jumps.threshold * unit, max(float(sigmas[jumps.index].mean()) - jumps.threshold, 0.01) * unit
