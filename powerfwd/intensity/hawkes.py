"""The Hawkes intensity λ(t) = μ + α Σ mᵢ exp(-β (t - τᵢ)), fitted to one sample."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from powerfwd.days import Floats
from powerfwd.intensity.events import Events
from powerfwd.intensity.profile import accumulate, decayed, excitation, maximise

Z_95 = 1.959963984540054


@dataclass(frozen=True)
class HawkesFit:
    """A fit. `standard_errors` and `intervals` (95%) are empty where the optimum is not interior."""

    mu: float
    alpha: float
    beta: float
    loglik: float
    branching_ratio: float
    on_bound: bool
    standard_errors: dict[str, float]
    intervals: dict[str, tuple[float, float]]

    @property
    def stationary(self) -> bool:
        return self.branching_ratio < 1

    @property
    def half_life(self) -> float | None:
        return math.log(2) / self.beta if self.alpha > 0 else None

    @property
    def warnings(self) -> list[str]:
        notes = []
        if self.alpha == 0:
            notes.append("α is 0, on its bound: the fit finds no excitation, so β means nothing and has no interval.")
        elif self.on_bound:
            notes.append(
                "β is on a bound of its search range: the data do not fix how fast excitation fades, "
                "so no intervals are given."
            )
        elif not self.intervals:
            notes.append("The likelihood is flat at the optimum, so no intervals are given.")
        if not self.stationary:
            notes.append(f"The fit is not stationary: its branching ratio is {self.branching_ratio:.2f}, not below 1.")
        return notes

    def summary(self) -> str:
        head = (
            f"μ {self.mu:.5g}, α {self.alpha:.5g}, β {self.beta:.5g}, "
            f"branching ratio {self.branching_ratio:.3g}, log-likelihood {self.loglik:.4f}"
        )
        return "\n".join([head, *self.warnings])


def fit_hawkes(times: ArrayLike, horizon: float, marks: ArrayLike | None = None) -> HawkesFit:
    """Fit by maximum likelihood on [0, horizon], over all of 1/horizon ≤ β ≤ 10/smallest gap.

    With `marks`, each event excites in proportion to its mark.
    """
    return fit_events(Events.one(times, horizon, marks))


def fit_events(events: Events) -> HawkesFit:
    best = maximise(events, precise=True)
    mu, alpha, beta = float(best.mu[0]), float(best.alpha[0]), float(best.beta[0])
    branching = alpha * float(events.marks.mean()) / beta
    errors: dict[str, float] = {}
    intervals: dict[str, tuple[float, float]] = {}
    if alpha > 0 and not best.on_bound[0]:
        scale = np.array([mu, alpha, beta])
        information = _information(events, mu, alpha, beta) * np.outer(scale, scale)
        if np.linalg.eigvalsh(information)[0] > 1e-3:
            # Every quantity is a product of powers of μ, α and β, so its log is linear in theirs.
            covariance = np.linalg.inv(information)
            for name, value, powers in (
                ("mu", mu, (1, 0, 0)),
                ("alpha", alpha, (0, 1, 0)),
                ("beta", beta, (0, 0, 1)),
                ("branching_ratio", branching, (0, 1, -1)),
                ("half_life", math.log(2) / beta, (0, 0, -1)),
            ):
                relative = math.sqrt(np.dot(powers, covariance @ powers))
                errors[name] = value * relative
                intervals[name] = (value * math.exp(-Z_95 * relative), value * math.exp(Z_95 * relative))
    loglik = float(poisson_loglik(events)[0] + best.gain[0])
    return HawkesFit(mu, alpha, beta, loglik, branching, bool(best.on_bound[0]), errors, intervals)


def poisson_loglik(events: Events) -> Floats:
    return events.counts * (np.log(events.counts / events.horizon) - 1)


def _information(events: Events, mu: float, alpha: float, beta: float) -> Floats:
    """Minus the Hessian of the log-likelihood in (μ, α, β)."""
    gaps, marks = events.gaps, events.marks
    decay = decayed(-beta * gaps)
    # a, b, c: sums over earlier events of the decayed mark times its age to the power 0, 1, 2.
    a = excitation(gaps, marks, np.array(beta))
    b = accumulate(decay, gaps * a)
    c = accumulate(decay, gaps * (2 * b - gaps * a))
    rate = mu + alpha * a
    score = np.hstack([np.ones_like(a), a, -alpha * b]) / rate
    left = events.horizon - events.times
    tail = decayed(-beta * left)
    s1 = float(np.sum(marks * (left * tail / beta - (1 - tail) / beta**2)))
    s2 = -float(np.sum(marks * left**2 * tail)) / beta - 2 * s1 / beta
    information = score.T @ score
    information[[1, 2], [2, 1]] += np.sum(b / rate) + s1
    information[2, 2] += alpha * (s2 - np.sum(c / rate))
    return information


def rescaled_gaps(events: Events, mu: Floats, alpha: Floats, beta: Floats) -> Floats:
    """The integral of the intensity from each event back to the one before, or to 0."""
    after_event = excitation(events.gaps, events.marks, beta) + events.marks
    gaps = mu * events.gaps
    gaps[1:] -= alpha / beta * after_event[:-1] * np.expm1(-beta * events.gaps[1:])
    return gaps


def excess_at(fit: HawkesFit, events: Events, times: Floats) -> Floats:
    """The intensity above μ just after each of `times`, given one sample's events up to then."""
    after_event = (excitation(events.gaps, events.marks, np.array(fit.beta)) + events.marks)[:, 0]
    last = np.searchsorted(events.times[:, 0], times, side="right") - 1
    age = np.maximum(times - events.times[last, 0], 0)
    return np.where(last >= 0, fit.alpha * after_event[last] * decayed(-fit.beta * age), 0.0)


def loglik_between(fit: HawkesFit, events: Events, start: float, end: float) -> float:
    """The log-likelihood of one sample's events in (start, end], given those before."""
    inside = (events.times > start) & (events.times <= end)
    rate = fit.mu + fit.alpha * excitation(events.gaps, events.marks, np.array(fit.beta))
    opening, closing = excess_at(fit, events, np.array([start, end]))
    excited = (opening + fit.alpha * events.marks[inside].sum() - closing) / fit.beta
    return float(np.log(rate[inside]).sum() - fit.mu * (end - start) - excited)
