"""Which moves are jumps: those of increment / √V that pass a threshold, in units of
the volatility.
"""

import math
from dataclasses import dataclass

import numpy as np

from powerfwd._core.days import Bools, Floats, Ints
from powerfwd.jumps.steps import Steps
from powerfwd.jumps.volatility import (
    Volatility,
    garch_volatility,
    local_volatility,
    two_sided_volatility,
)
from powerfwd.settings import USUAL_THRESHOLD, Settings

WANTED_JUMPS, LOWEST_THRESHOLD = 15, 2.0


@dataclass(frozen=True, eq=False)
class Placed:
    """The jumps among the steps on which the price moved. Only there could one have been seen."""

    times: Ints
    days: Ints  # of each such step
    moves: Floats  # as the volatility was fitted to them
    direction: str

    def sharpness(self) -> Floats:
        return directed(self.moves, self.direction) / two_sided_volatility(self.moves)


@dataclass(frozen=True, eq=False)
class Jumps:
    index: Ints  # among the usable steps
    size: Floats
    iteration: Ints
    on_roll: Bools
    threshold: float
    sigma: float
    volatility: Volatility
    cutoff: Floats  # for each step, the scaled move that makes a jump
    beyond_threshold: (
        Floats  # how far each jump passed it; exponential sizes leave this exponential too
    )
    mean_reversion: float | None
    expected_by_chance: float  # if the moves were normal
    placed: Placed | None  # on the GARCH scale

    def __len__(self) -> int:
        return len(self.index)

    @property
    def times(self) -> Floats:
        return self.index + 1.0

    @property
    def mean_size(self) -> float | None:
        return float(np.abs(self.size).mean()) if len(self) else None

    @property
    def delta(self) -> float | None:
        return self.mean_size and 1 / self.mean_size


def directed(moves: Floats, direction: str) -> Floats:
    """The moves turned so that a jump in the chosen direction is a large positive number."""
    return {"up": moves, "down": -moves, "both": np.abs(moves)}[direction]


def detect(steps: Steps, settings: Settings) -> Jumps:
    moves, height = steps.scaled, directed(steps.scaled, settings.direction)
    threshold = settings.threshold or USUAL_THRESHOLD
    if settings.scale == "global":
        found_in, sigma = iterate(moves, height, threshold, settings.iterations)
        volatility = Volatility(np.full(len(moves), sigma), np.ones(len(moves), bool))
    else:
        # These scales are robust to jumps as they are, so they need no second pass.
        volatility = (
            local_volatility(steps) if settings.scale == "local" else garch_volatility(steps)
        )
        if volatility.model and settings.threshold is None:
            threshold = _enough_jumps(height / volatility.daily)
        found_in = passes(height, threshold * volatility.daily).astype(np.int64)
        sigma = math.sqrt(
            float(np.mean(np.square(moves if found_in.all() else moves[found_in == 0])))
        )
    index, quiet, cutoff = np.flatnonzero(found_in), found_in == 0, threshold * volatility.daily
    tail = math.erfc(threshold / math.sqrt(2)) / 2
    placed, moving = None, volatility.moving
    if settings.scale == "garch":
        placed = Placed(
            np.cumsum(moving.astype(np.int64))[index],
            steps.days[moving],
            volatility.moves,
            settings.direction,
        )
    return Jumps(
        index=index,
        size=steps.increment[index],
        iteration=found_in[index],
        on_roll=steps.on_roll[index],
        threshold=threshold,
        sigma=sigma,
        volatility=volatility,
        cutoff=cutoff,
        beyond_threshold=np.abs(steps.increment[index])
        - cutoff[index] * np.sqrt(steps.level[index]),
        mean_reversion=float(np.mean(-steps.increment[quiet] / steps.level[quiet]))
        if quiet.any()
        else None,
        expected_by_chance=int(moving.sum()) * (2 if settings.direction == "both" else 1) * tail,
        placed=placed,
    )


def passes(height: Floats, cutoff: Floats | float) -> Bools:
    return (height >= cutoff) & (cutoff > 0)


def iterate(moves: Floats, height: Floats, threshold: float, iterations: int) -> tuple[Ints, float]:
    """The paper's detection with one σ: the pass in which each move became a jump, or 0, and the
    last σ.
    """
    found_in = np.zeros(len(moves), np.int64)
    for iteration in range(1, (iterations or len(moves)) + 1):
        calm = moves[found_in == 0]
        # The paper divides by one less in its first iteration only.
        sigma = math.sqrt(float(calm @ calm) / max(len(calm) - (iteration == 1), 1))
        new = (found_in == 0) & passes(height, threshold * sigma)
        found_in[new] = iteration
        if not new.any() or found_in.all():
            break
    return found_in, sigma


def _enough_jumps(sigmas: Floats) -> float:
    """The usual threshold, lowered in tenths until there are enough jumps to fit and to test."""
    tenths = range(round(10 * USUAL_THRESHOLD), round(10 * LOWEST_THRESHOLD), -1)
    return next(
        (tenth / 10 for tenth in tenths if np.sum(sigmas >= tenth / 10) >= WANTED_JUMPS),
        LOWEST_THRESHOLD,
    )
