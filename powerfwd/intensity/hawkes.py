"""The Hawkes intensity λ(t) = μ + α Σ mᵢ exp(-β (t - τᵢ)), fitted to one sample."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from powerfwd._core.days import Floats
from powerfwd._core.display import PlotlyFigure, Result
from powerfwd.intensity.estimates import estimates_table, uncertainty
from powerfwd.intensity.events import Events, Window
from powerfwd.intensity.profile import accumulate, decayed, excitation, maximise

# Every quantity is a product of powers of μ, α and β, so its log is linear in theirs.
POWERS = {
    "mu": (1, 0, 0),
    "alpha": (0, 1, 0),
    "beta": (0, 0, 1),
    "branching_ratio": (0, 1, -1),
    "half_life": (0, 0, -1),
}


@dataclass(frozen=True, repr=False)
class HawkesFit(Result):
    """The Hawkes intensity λ(t) = μ + α Σ mᵢ exp(-β (t - τᵢ)), fitted to event times τ with marks
    m.

    Attributes
    ----------
    mu, alpha, beta : The baseline, the excitation and its rate of decay, for one unit of time.
    loglik : The log-likelihood.
    branching_ratio : How many events each event triggers directly.
    on_bound : Whether β lies on a bound of its search range.
    standard_errors, intervals : By name, at 95%. Both are empty where the optimum is not interior.

    Examples
    --------
    >>> powerfwd.fit_hawkes([3, 5, 6, 40, 41, 43, 44, 90, 92, 93], horizon=120).stationary
    True
    """

    mu: float
    alpha: float
    beta: float
    loglik: float
    branching_ratio: float
    on_bound: bool
    standard_errors: dict[str, float]
    intervals: dict[str, tuple[float, float]]
    events: Events = field(compare=False)
    window: Window = field(compare=False)

    @property
    def stationary(self) -> bool:
        """Whether each burst dies out, which takes a branching ratio under 1."""
        return self.branching_ratio < 1

    @property
    def half_life(self) -> float | None:
        """The time in which an event's effect halves."""
        return math.log(2) / self.beta if self.alpha > 0 else None

    @property
    def params(self) -> pd.DataFrame:
        """Each estimate with its standard error and its 95% interval."""
        return estimates_table(self._estimates(), self.standard_errors, self.intervals)

    @property
    def intensity(self) -> pd.Series:
        """The fitted intensity over the window, with a point just before and just after
        each event.
        """
        at, horizon = self.events.times[:, 0], float(self.events.horizon[0])
        times = np.unique(
            np.r_[np.linspace(0, horizon, 1000), at, np.maximum(at - horizon * 1e-9, 0)]
        )
        rate = self.mu + excess_at({"alpha": self.alpha, "beta": self.beta}, self.events, times)
        return pd.Series(rate, self.window.on_callers_clock(times), name="intensity")

    @property
    def warnings(self) -> list[str]:
        """Why some of the estimates should not be trusted, in words."""
        notes = []
        if self.alpha == 0:
            notes.append(
                "The fit finds that events do not trigger further events (α is 0). So the rate of "
                "decay β means nothing, and has no interval."
            )
        elif self.on_bound:
            notes.append(
                "The data do not show how fast an event's effect fades (β is on a bound of its "
                "search range), so no intervals are given."
            )
        elif not self.intervals:
            notes.append("Many parameter values fit equally well, so no intervals are given.")
        if not self.stationary:
            notes.append(
                f"Each event triggers {self.branching_ratio:.2f} more on average. With 1 or more "
                "the fit is not stationary, and events would multiply without limit."
            )
        return notes

    def summary(self) -> str:
        """The estimates and the warnings, as text."""
        return self._as_text()

    def plot(self) -> PlotlyFigure:
        """The fitted intensity over the events."""
        return self._plot()

    def _estimates(self) -> dict[str, float | None]:
        return {name: getattr(self, name) for name in POWERS}

    def summary_headline(self) -> str:
        return (
            f"μ {self.mu:.5g}, α {self.alpha:.5g}, β {self.beta:.5g}, "
            f"branching ratio {self.branching_ratio:.3g}, log-likelihood {self.loglik:.4f}"
        )

    def summary_sentences(self) -> list[str]:
        return self.window.remarks

    def _tables(self) -> dict[str, pd.DataFrame]:
        return {"params": self.params}

    def summary_notes(self) -> list[str]:
        return self.warnings


def fit_events(events: Events, window: Window) -> HawkesFit:
    best = maximise(events, precise=True)
    mu, alpha, beta = float(best.mu[0]), float(best.alpha[0]), float(best.beta[0])
    branching = alpha * float(events.marks.mean()) / beta
    loglik = float(poisson_loglik(events)[0] + best.gain[0])
    fit = HawkesFit(
        mu, alpha, beta, loglik, branching, bool(best.on_bound[0]), {}, {}, events, window
    )
    if alpha == 0 or fit.on_bound:
        return fit
    information = _information(events, mu, alpha, beta) * np.outer(
        [mu, alpha, beta], [mu, alpha, beta]
    )
    if np.linalg.eigvalsh(information)[0] <= 1e-3:
        return fit
    covariance = np.linalg.inv(information)
    relative = {
        name: math.sqrt(np.dot(powers, covariance @ powers)) for name, powers in POWERS.items()
    }
    errors, intervals = uncertainty({name: getattr(fit, name) for name in POWERS}, relative)
    return replace(fit, standard_errors=errors, intervals=intervals)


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


def excess_at(params: Mapping[str, float], events: Events, times: Floats) -> Floats:
    """The intensity above μ just after each of `times`, given one sample's events up to then."""
    after_event = (excitation(events.gaps, events.marks, np.array(params["beta"])) + events.marks)[
        :, 0
    ]
    last = np.searchsorted(events.times[:, 0], times, side="right") - 1
    age = np.maximum(times - events.times[last, 0], 0)
    return np.where(
        last >= 0, params["alpha"] * after_event[last] * decayed(-params["beta"] * age), 0.0
    )
