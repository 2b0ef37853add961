"""Simulated markets whose truth is known, from a plain loop that shares nothing with the package's
simulator.
"""

import math
from dataclasses import dataclass

import numpy as np
import pandas as pd


@dataclass(frozen=True)
class Truth:
    volatility: str = "steady"  # steady, garch, leaning (rises feed it more), wandering, or leap
    tails: float | None = None  # Student-t degrees of freedom
    rate: float = 0.0
    branching: float = 0.0
    size: float = 4.0  # the mean jump, in standard deviations of a typical day
    jumps_feed: bool = False
    half_life: float = 12


WITHOUT_CLUSTERING = {
    "GARCH": Truth("garch"),
    "GARCH, fat tails": Truth("garch", 5),
    "GARCH that rises feed more": Truth("leaning", 6),
    "Wandering volatility": Truth("wandering", 10),
    "Volatility leaps fivefold": Truth("leap", 6),
    "Poisson jumps": Truth(rate=0.025),
    "GARCH, Poisson jumps": Truth("garch", rate=0.025),
    "GARCH fed by Poisson jumps": Truth("garch", rate=0.025, jumps_feed=True),
}
WITH_CLUSTERING = {
    "Hawkes jumps": Truth(rate=0.025, branching=0.6),
    "GARCH, Hawkes jumps": Truth("garch", rate=0.025, branching=0.6),
    "GARCH fed by Hawkes jumps": Truth("garch", rate=0.025, branching=0.6, jumps_feed=True),
    "GARCH, Hawkes jumps of half the size": Truth("garch", rate=0.025, branching=0.6, size=2),
    "GARCH, Hawkes jumps, half-life 3": Truth("garch", rate=0.025, branching=0.6, half_life=3),
    "GARCH, Hawkes jumps, half-life 40": Truth("garch", rate=0.025, branching=0.6, half_life=40),
    "GARCH, Hawkes jumps, half-life 100": Truth("garch", rate=0.025, branching=0.6, half_life=100),
    "GARCH, Hawkes jumps, branching ratio 0.3": Truth("garch", rate=0.025, branching=0.3),
}


def prices(truth, seed, steps=4233):
    rng = np.random.default_rng(seed)
    noise = (
        rng.standard_t(truth.tails, steps) * math.sqrt(1 - 2 / truth.tails)
        if truth.tails
        else rng.normal(size=steps)
    )
    leap, keep = rng.integers(steps // 4, 3 * steps // 4), 0.5 ** (1 / truth.half_life)
    path, variance, wander, excess = [50.0], 1.0, 0.0, 0.0
    draws = (noise, rng.random(steps), rng.exponential(size=steps), rng.normal(size=steps))
    for step, (error, chance, size, shock) in enumerate(
        zip(*(values.tolist() for values in draws), strict=True)
    ):
        if truth.volatility == "wandering":
            wander = 0.98 * wander + 0.1 * shock
            variance = math.exp(2 * wander - 0.5)
        elif truth.volatility == "leap":
            variance = 12.5 if leap <= step < leap + steps // 10 else 0.5
        rate = truth.rate * (1 - truth.branching) + excess
        scale = (
            math.sqrt(variance)
            if truth.jumps_feed
            else 1.0
            if truth.volatility == "steady"
            else 0.8
        )
        diffusion, jump = (
            math.sqrt(variance) * error,
            truth.size * scale * (size * (chance < rate) - rate),
        )
        excess = keep * excess + (1 - keep) * truth.branching * (chance < rate)
        if truth.volatility in ("garch", "leaning"):
            news = (
                (diffusion + jump) ** 2 / (1 + 2 * truth.rate * truth.size**2)
                if truth.jumps_feed
                else diffusion**2
            )
            variance = (
                0.01
                + 0.88 * variance
                + news * (0.11 if truth.volatility == "garch" else 0.16 if error > 0 else 0.06)
            )
        path.append(
            abs(
                path[-1]
                + 0.002 * (50 - path[-1])
                + 0.08 * math.sqrt(path[-1]) * (diffusion + jump)
                - 3
            )
            + 3
        )
    return np.round(path, 2)


def as_quotes(path):
    """One long contract that is always far off, so that the curve is flat and V is the price
    itself.
    """
    dates = pd.bdate_range("2000-01-03", periods=len(path))
    return pd.DataFrame(
        {
            "trade_date": dates,
            "delivery_start": "2020-01-01",
            "delivery_end": "2049-12-31",
            "price": path,
        }
    )


MATURITY = 9000  # reaches that contract from every trade date


def jump_times(rng, steps, rate, branching=0.0, beta=0.06):
    """Whole steps with at most one jump each, at a long-run `rate`."""
    times, excess, keep = [], 0.0, math.exp(-beta)
    for step, chance in enumerate(rng.random(steps).tolist(), 1):
        jumped = chance < rate * (1 - branching) + excess * (1 - keep) / beta
        excess = keep * excess + branching * beta * jumped
        if jumped:
            times.append(step)
    return times
