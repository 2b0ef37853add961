"""The models fitted to one sample on one window, each with both KS tests."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from powerfwd.days import Floats
from powerfwd.intensity import ks
from powerfwd.intensity.events import Events
from powerfwd.intensity.hawkes import HawkesFit, excess_at, fit_events, poisson_loglik, rescaled_gaps

LABELS = {"poisson": "Poisson", "cbi": "CBI", "hawkes": "Hawkes", "marked_hawkes": "Marked Hawkes"}
PAPER_MODELS = ("poisson", "cbi", "hawkes")
MIN_JUMPS = 5


def paper_test(model: str) -> str:
    return "arrivals" if model == "cbi" else "gaps"


@dataclass(frozen=True, eq=False)
class Sample:
    """Jump times, with their sizes and the price level of each step where those are known."""

    events: Events
    marked: bool = False
    level: Floats | None = None
    ends_at_event: bool = False

    @property
    def times(self) -> Floats:
        return self.events.times[:, 0]

    @property
    def horizon(self) -> float:
        return float(self.events.horizon[0])

    @property
    def on_grid(self) -> bool:
        return bool(np.all(self.times % 1 == 0))

    @property
    def models(self) -> list[str]:
        possible = {"cbi": self.level is not None, "marked_hawkes": self.marked}
        return [name for name in LABELS if possible.get(name, True)]

    def events_for(self, model: str) -> Events:
        return self.events if model == "marked_hawkes" else self.events.unmarked()


@dataclass(frozen=True)
class BootstrapTest:
    statistic: float
    p_value: float
    error: float  # the Monte Carlo standard error of the p-value
    replicates: int


@dataclass(frozen=True, eq=False)
class ModelResult:
    """One model's fit and tests. `ks_statistic`, `p_value` and `p_calibrated` are those of the paper's test."""

    name: str
    params: dict[str, float]
    loglik: float
    gaps: Floats
    tests: dict[str, ks.KSTest]
    hawkes: HawkesFit | None = None
    calibrated: dict[str, BootstrapTest] = field(default_factory=dict)
    likelihood_ratio: BootstrapTest | None = None  # Hawkes against Poisson

    @property
    def aic(self) -> float:
        return 2 * len(self.params) - 2 * self.loglik

    @property
    def test(self) -> ks.KSTest:
        return self.tests[paper_test(self.name)]

    @property
    def ks_statistic(self) -> float:
        return self.test.statistic

    @property
    def p_value(self) -> float:
        return self.test.p_value

    @property
    def p_calibrated(self) -> float | None:
        return self.calibrated[self.test.kind].p_value if self.calibrated else None

    @property
    def p_calibrated_error(self) -> float | None:
        return self.calibrated[self.test.kind].error if self.calibrated else None

    def to_dict(self) -> dict[str, Any]:
        def describe(kind: str) -> dict[str, Any]:
            test, calibrated = self.tests[kind], self.calibrated.get(kind)
            return {
                "ks_statistic": test.statistic,
                "p_value": test.p_value,
                "p_calibrated": calibrated and calibrated.p_value,
                "p_calibrated_error": calibrated and calibrated.error,
            }

        result = {"params": self.params, "loglik": self.loglik, "aic": self.aic, **describe(self.test.kind)}
        result["tests"] = {kind: describe(kind) for kind in self.tests}
        if fit := self.hawkes:
            result |= {
                "branching_ratio": fit.branching_ratio,
                "half_life": fit.half_life,
                "on_bound": fit.on_bound,
                "stationary": fit.stationary,
                "standard_errors": fit.standard_errors or None,
                "intervals": {name: list(ends) for name, ends in fit.intervals.items()} or None,
            }
        return result


def exposure(level: Floats | None, times: Floats) -> Floats:
    """The integral of the price level up to each time; with no level, the time itself."""
    return times if level is None else np.interp(times, np.arange(len(level) + 1), np.r_[0, np.cumsum(level)])


def proportional_gaps(events: Events, level: Floats | None) -> Floats:
    """Rescaled gaps under the fitted Poisson intensity or, given a level, the fitted CBI intensity."""
    return np.diff(exposure(level, events.times), axis=0, prepend=0) * events.counts / exposure(level, events.horizon)


def level_at(level: Floats, times: Floats) -> Floats:
    return level[np.maximum(np.ceil(times).astype(int) - 1, 0)]


def fit_model(name: str, sample: Sample) -> ModelResult:
    events, count, fit = sample.events_for(name), len(sample.times), None
    if name == "poisson":
        params, loglik = {"rate": count / sample.horizon}, float(poisson_loglik(events)[0])
        gaps = proportional_gaps(events, None)
    elif name == "cbi":
        assert sample.level is not None
        gamma = count / float(exposure(sample.level, events.horizon)[0])
        params, loglik = {"gamma": gamma}, float(np.log(gamma * level_at(sample.level, sample.times)).sum() - count)
        gaps = proportional_gaps(events, sample.level)
    else:
        fit = fit_events(events)
        params, loglik = {"mu": fit.mu, "alpha": fit.alpha, "beta": fit.beta}, fit.loglik
        gaps = rescaled_gaps(events, *np.array([[fit.mu], [fit.alpha], [fit.beta]]))
    tests = {
        kind: ks.KSTest(kind, np.sort(values[:, 0]), float(ks.statistics(events, values)[0]))
        for kind, values in ks.uniforms(events, gaps).items()
    }
    return ModelResult(name, params, loglik, gaps[:, 0], tests, fit)


def intensity(model: ModelResult, sample: Sample, times: Floats) -> Floats:
    """The fitted intensity at each time, counting a jump at that very time."""
    if model.hawkes:
        return model.hawkes.mu + excess_at(model.hawkes, sample.events_for(model.name), times)
    if model.name == "cbi" and sample.level is not None:
        return model.params["gamma"] * level_at(sample.level, times)
    return np.full(len(times), model.params["rate"])
