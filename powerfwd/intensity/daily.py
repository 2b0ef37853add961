"""Hawkes intervals for jumps on whole steps, where a step holds one jump or none.

The chance of one is p(t) = μ + α (1 - exp(-β)) / β Σ mᵢ exp(-β (t - 1 - τᵢ)). The continuous
likelihood expects gaps of under one step, and with dense jumps their absence pulls its α and β
down.
"""

import math

import numpy as np

from powerfwd._core.days import Floats
from powerfwd.intensity.estimates import Intervals, uncertainty
from powerfwd.intensity.events import Events
from powerfwd.intensity.hawkes import POWERS, HawkesFit
from powerfwd.jumps.garch import fade


def daily_intervals(fit: HawkesFit, events: Events) -> Intervals:
    """Around the optimum of the daily likelihood, and never without the fit's own estimate."""
    if not fit.intervals:
        return {}
    times = events.times[:, 0].astype(int)
    marks = np.zeros(int(events.horizon[0]) + 1)
    marks[times] = events.marks[:, 0]
    logs = np.log([fit.mu, fit.alpha, fit.beta])
    found = _climb(logs, marks if times[0] == 0 else marks[1:])
    if found is None:
        return fit.intervals
    best, covariance = found
    values = {
        name: getattr(fit, name) * math.exp(np.dot(powers, best - logs))
        for name, powers in POWERS.items()
    }
    relative = {
        name: math.sqrt(np.dot(powers, covariance @ powers)) for name, powers in POWERS.items()
    }
    intervals = uncertainty(values, relative)[1]
    return {
        name: (min(low, getattr(fit, name)), max(high, getattr(fit, name)))
        for name, (low, high) in intervals.items()
    }


def _climb(logs: Floats, marks: Floats) -> tuple[Floats, Floats] | None:
    """Fisher scoring in the logs of μ, α and β: the optimum and its covariance, unless it is flat
    or out of reach.
    """
    value, score, information = daily_loglik(logs, marks)
    for _ in range(100):
        if not math.isfinite(value) or np.linalg.eigvalsh(information)[0] <= 1e-3:
            return None
        step = np.linalg.solve(information, score)
        if step @ score < 1e-6:
            return logs, np.linalg.inv(information)
        step /= max(np.abs(step).max(), 1)
        while (trial := daily_loglik(logs + step, marks))[0] < value and np.abs(step).max() > 1e-9:
            step /= 2
        logs, (value, score, information) = logs + step, trial
    return None


def daily_loglik(logs: Floats, marks: Floats) -> tuple[float, Floats, Floats]:
    """The log-likelihood, its gradient and its information. `marks` is 0 on a step with no jump."""
    mu, alpha, beta = np.exp(logs)
    keep = math.exp(-beta)
    earlier = fade(np.r_[0, marks[:-1]], keep)
    aged = fade(np.r_[0, keep * earlier[:-1]], keep)  # the same sum, with each term times its age
    lift = alpha * (1 - keep) / beta
    chance = mu + lift * earlier
    if chance.max() >= 1:
        return -math.inf, np.zeros(3), np.zeros((3, 3))
    slopes = np.array(
        [
            np.full(len(marks), mu),
            lift * earlier,
            (alpha * keep - lift) * earlier - lift * beta * aged,
        ]
    )
    jumped, spread = marks > 0, chance * (1 - chance)
    value = float(np.log(np.where(jumped, chance, 1 - chance)).sum())
    return value, slopes @ ((jumped - chance) / spread), (slopes / spread) @ slopes.T
