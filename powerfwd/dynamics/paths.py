"""Paths of the forward curve f(t, T) = base(T) + Σ Xᵢ(t, T), and of futures on it."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from powerfwd._core.days import Floats
from powerfwd.dynamics.factor import Factor
from powerfwd.dynamics.layers import Layers, cut_layers
from powerfwd.errors import InputError


@dataclass(frozen=True, eq=False)
class FactorCurve:
    """A curve on consecutive delivery days: a fixed part, and each factor's level on each day."""

    base: Floats
    factors: Sequence[Factor]
    levels: Floats  # (factors, days)


@dataclass(frozen=True, eq=False)
class Paths:
    prices: Floats  # (steps + 1, periods, paths)
    jumps: Floats  # (steps, periods, the first few paths): what jumps added in each step
    density: Floats | None  # of the target measure, on each path


def simulate(
    model: FactorCurve,
    periods: Sequence[tuple[int, int]],
    steps: int,
    paths: int,
    seed: int,
    *,
    dt: float = 1.0,
    layers: int = 4,
    targets: Sequence[Factor] | None = None,
    traced: int = 10,
    volatility: Floats | None = None,
) -> Paths:
    """Futures prices for `periods`, each a range `[first, stop)` of the model's days.

    One day is a forward.

    `volatility` multiplies every σ, step by step.
    """
    rng = np.random.default_rng(seed)
    for first, stop in periods:
        if not 0 <= first < stop <= len(model.base):
            raise InputError(
                f"The period {first} to {stop} is not within the curve's {len(model.base)} days."
            )

    def over_periods(daily: Floats) -> Floats:
        return np.array([daily[first:stop].mean(axis=0) for first, stop in periods])

    prices = np.empty((steps + 1, len(periods), paths))
    prices[:] = over_periods(model.base)[:, None]
    jumps = np.zeros((steps, len(periods), min(traced, paths)))
    log_density = np.zeros(paths)
    for index, (factor, levels) in enumerate(zip(model.factors, model.levels, strict=True)):
        thickness, shares = cut_layers(levels, layers)
        weights = over_periods(shares)
        state = Layers(factor, thickness, paths, rng, targets[index] if targets else None)
        prices[0] += weights @ state.value
        for step in range(steps):
            jumped = state.step(dt, 1.0 if volatility is None else float(volatility[step]))
            prices[step + 1] += weights @ state.value
            jumps[step] += weights[:, : len(jumped)] @ jumped[:, :traced]
        log_density += state.log_density
    return Paths(prices, jumps, np.exp(log_density) if targets else None)
