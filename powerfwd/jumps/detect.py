"""The paper's iterated threshold on increment / √V."""

import math
from dataclasses import dataclass

import numpy as np

from powerfwd.days import Bools, Floats, Ints
from powerfwd.jumps.steps import Steps
from powerfwd.settings import Settings

LOCAL_WINDOW = 60
LOCAL_WARM_UP = 20


@dataclass(frozen=True, eq=False)
class Jumps:
    index: Ints  # among the usable steps
    size: Floats
    iteration: Ints
    on_roll: Bools
    sigmas: tuple[float, ...]  # one for each iteration
    cutoff: Floats  # for each step, the scaled move that makes a jump
    beyond_threshold: Floats  # how far each jump passed it; exponential sizes leave this exponential too
    mean_reversion: float | None
    expected_by_chance: float

    def __len__(self) -> int:
        return len(self.index)

    @property
    def times(self) -> Floats:
        return self.index + 1.0

    @property
    def sigma(self) -> float:
        return self.sigmas[-1]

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
    moves = steps.scaled
    height = directed(moves, settings.direction)
    found_in = np.zeros(len(moves), np.int64)
    local = settings.scale == "local"
    sigmas: list[float] = []
    # Bipower variation is robust to jumps as it is, so the local scale needs no second pass.
    for iteration in range(1, 2 if local else (settings.iterations or len(moves)) + 1):
        calm = moves[found_in == 0]
        # The paper divides by one less in its first iteration only.
        sigmas.append(math.sqrt(float(calm @ calm) / max(len(calm) - (iteration == 1), 1)))
        cutoff = settings.threshold * (local_scale(moves) if local else np.full(len(moves), sigmas[-1]))
        new = (found_in == 0) & (height >= cutoff) & (cutoff > 0)
        found_in[new] = iteration
        if not new.any() or found_in.all():
            break
    index, quiet = np.flatnonzero(found_in), found_in == 0
    if local and quiet.any():
        sigmas = [math.sqrt(float(np.mean(moves[quiet] ** 2)))]
    tails = 2 if settings.direction == "both" else 1
    return Jumps(
        index=index,
        size=steps.increment[index],
        iteration=found_in[index],
        on_roll=steps.on_roll[index],
        sigmas=tuple(sigmas),
        cutoff=cutoff,
        beyond_threshold=np.abs(steps.increment[index]) - cutoff[index] * np.sqrt(steps.level[index]),
        mean_reversion=float(np.mean(-steps.increment[quiet] / steps.level[quiet])) if quiet.any() else None,
        expected_by_chance=len(moves) * tails * math.erfc(settings.threshold / math.sqrt(2)) / 2,
    )


def local_scale(moves: Floats) -> Floats:
    """Bipower volatility over the steps before each one; NaN until there are enough of them."""
    running = np.r_[0, 0, np.cumsum(np.abs(moves[1:] * moves[:-1]))] * math.pi / 2
    now = np.arange(len(moves))
    since = np.maximum(now - LOCAL_WINDOW, 1)
    variance = (running[now] - running[since]) / np.maximum(now - since, 1)
    # After a run of stale prices the window is near zero, and any tick would pass for a jump.
    floor = 0.01 * running[now] / np.maximum(now - 1, 1)
    return np.where(now >= LOCAL_WARM_UP, np.sqrt(np.maximum(variance, floor)), np.nan)
