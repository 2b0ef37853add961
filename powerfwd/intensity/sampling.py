"""Event times drawn from each model: on whole steps with at most one event in each, or in
continuous time.
"""

import numpy as np

from powerfwd._core.days import Floats
from powerfwd.intensity.events import Events


def given_count(
    rng: np.random.Generator,
    samples: int,
    count: int,
    horizon: float,
    level: Floats | None,
    on_grid: bool,
) -> Events:
    """`count` events with intensity proportional to `level`, or constant.

    The count is all that the sample says of the rate, so holding it fixed takes the rate out of the
    test.
    """
    times: Floats
    if not on_grid:
        shares = rng.random((count, samples))
        if level is None:
            times = shares * horizon
        else:
            running = np.r_[0, np.cumsum(level)]
            clock = np.arange(len(running))
            times = np.interp(shares * np.interp(horizon, clock, running), running, clock)
    else:
        steps = int(horizon)
        chance = None if level is None else level[:steps] / level[:steps].sum()
        times = (
            np.stack(
                [rng.choice(steps, count, replace=False, p=chance) for _ in range(samples)], axis=1
            )
            + 1.0
        )
    times.sort(axis=0)
    return Events(
        times, np.ones_like(times), np.full(samples, count), np.full(samples, float(horizon))
    )


def hawkes_events(
    rng: np.random.Generator,
    samples: int,
    parameters: tuple[float, float, float],
    horizon: float,
    marks: Floats | None,
    on_grid: bool,
    most: int,
) -> Events:
    """Hawkes samples by thinning, with marks drawn from `marks`.

    A sample is cut off at `most` events.

    On the grid, the chance of a jump in a step is the intensity's integral over it, which keeps the
    mean rate and the branching ratio of the continuous model.
    """
    mu, alpha, beta = parameters
    per_step = -np.expm1(-beta) / beta
    times, weights = np.full((most, samples), float(horizon)), np.zeros((most, samples))
    counts = np.zeros(samples, np.int64)
    alive, now, excess = np.arange(samples), np.zeros(samples), np.zeros(samples)
    while len(alive):
        wait = rng.standard_exponential(len(alive))
        if on_grid:
            ceiling = np.minimum(mu + excess * per_step, 1 - 1e-12)
            wait = np.floor(wait / -np.log1p(-ceiling)) + 1
            excess = excess * np.exp(-beta * (wait - 1))
            rate = mu + excess * per_step
            excess *= np.exp(-beta)
        else:
            ceiling = mu + excess
            wait /= ceiling
            excess = excess * np.exp(-beta * wait)
            rate = mu + excess
        now = now + wait
        hit = np.flatnonzero((rng.random(len(alive)) * ceiling < rate) & (now <= horizon))
        size = 1.0 if marks is None else marks[rng.integers(len(marks), size=len(hit))]
        column = alive[hit]
        times[counts[column], column], weights[counts[column], column] = now[hit], size
        counts[column] += 1
        excess[hit] += alpha * size
        going = (now < horizon) & (counts[alive] < most)
        alive, now, excess = alive[going], now[going], excess[going]
    ends = np.where(counts == most, times[-1], horizon)
    return Events(times, weights, counts, ends).take(slice(None))
