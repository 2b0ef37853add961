"""One model's fit and tests, and several side by side."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from powerfwd._core.days import Floats
from powerfwd._core.display import PlotlyFigure, Result
from powerfwd._core.options import choice_rule
from powerfwd._core.text import listed, p_phrase
from powerfwd.intensity import ks
from powerfwd.intensity.estimates import Intervals, estimates_table
from powerfwd.intensity.events import Sample
from powerfwd.intensity.hawkes import HawkesFit
from powerfwd.intensity.models import MODELS, Fit, Model

_KS_COLUMNS = ("ks_statistic", "p_value", "p_calibrated", "p_calibrated_error")


@dataclass(frozen=True)
class BootstrapTest:
    statistic: float
    p_value: float
    error: float  # the Monte Carlo standard error of the p-value
    replicates: int
    critical: float  # the statistic that chance passes 5% of the time


@dataclass(frozen=True, eq=False, repr=False)
class ModelResult(Result):
    """One model's fit and tests.

    `ks_statistic`, `p_value` and `p_calibrated` are those of the paper's test.

    Attributes
    ----------
    params, standard_errors, intervals : The estimates, by name.
    loglik, aic : The log-likelihood, and Akaike's criterion.
    tests : The KS tests, on the waits between events and on their times.

    Examples
    --------
    >>> poisson = powerfwd.compare_models([3, 5, 6, 40, 41, 43, 44, 90, 92, 93], 100, 0)["poisson"]
    >>> poisson.params
    {'rate': 0.1}
    """

    name: str
    fit: Fit
    sample: Sample
    calibrated_tests: dict[str, BootstrapTest] = field(default_factory=dict)
    likelihood_ratio: BootstrapTest | None = None  # for Hawkes, against Poisson

    @property
    def params(self) -> dict[str, float]:
        """The estimates, by name."""
        return self.fit.params

    @property
    def standard_errors(self) -> dict[str, float]:
        """Empty where the optimum is not interior."""
        return self.fit.standard_errors

    @cached_property
    def intervals(self) -> Intervals:
        """At 95%. Empty where the optimum is not interior."""
        return self.family.intervals(self.fit, self.sample)

    @property
    def hawkes(self) -> HawkesFit | None:
        """More about the fit, where the model is a Hawkes one."""
        return self.fit.hawkes and replace(self.fit.hawkes, intervals=self.intervals)

    @property
    def loglik(self) -> float:
        """The log-likelihood of the jumps under the fitted model."""
        return self.fit.loglik

    @property
    def aic(self) -> float:
        """Akaike's criterion, which charges for each parameter. Lower is better."""
        return 2 * len(self.params) - 2 * self.loglik

    @cached_property
    def gaps(self) -> pd.Series:
        """The gaps between events on the model's own clock, where they should be exponential with
        mean 1.
        """
        times = self.sample.times
        rescaled = np.diff(self.family.compensator(self.fit, self.sample, times), prepend=0)
        return pd.Series(rescaled, self.sample.window.on_callers_clock(times), name="gap")

    @property
    def ks_statistic(self) -> float:
        """The largest gap between the model and the jumps, in the paper's KS test."""
        return self.ks_tests[self.family.paper_test].statistic

    @property
    def p_value(self) -> float:
        """The textbook p-value, which takes the parameters as known and time as continuous."""
        return self.ks_tests[self.family.paper_test].p_value

    @property
    def p_calibrated(self) -> float | None:
        """The p-value from histories that were simulated and fitted again.

        None without replicates.
        """
        return (
            self.calibrated_tests[self.family.paper_test].p_value if self.calibrated_tests else None
        )

    @property
    def p_calibrated_error(self) -> float | None:
        """The standard error of `p_calibrated`, which comes from a limited number
        of simulations.
        """
        return (
            self.calibrated_tests[self.family.paper_test].error if self.calibrated_tests else None
        )

    @property
    def tests(self) -> pd.DataFrame:
        """Both KS tests: on the gaps, and on the arrival times."""
        rows = [self._test_figures(kind) for kind in ks.TESTS]
        return pd.DataFrame(rows, pd.Index(ks.TESTS, name="test"), dtype=float).assign(
            null=list(ks.NULLS.values())
        )

    def to_dict(self) -> dict[str, Any]:
        """Plain data, ready for JSON."""
        result = {"params": self.params, "loglik": self.loglik, "aic": self.aic}
        result |= self._test_figures(self.family.paper_test)
        result["tests"] = {kind: self._test_figures(kind) for kind in ks.TESTS}
        result["standard_errors"] = self.standard_errors or None
        result["intervals"] = {name: list(ends) for name, ends in self.intervals.items()} or None
        if fit := self.hawkes:
            result |= {
                name: getattr(fit, name)
                for name in ("branching_ratio", "half_life", "on_bound", "stationary")
            }
        return result

    def plot(self, test: str | None = None) -> PlotlyFigure:
        """The events against the model, in the KS test on "gaps" or on "arrivals".

        By default it is the paper's.
        """
        return self._plot(test and choice_rule(ks.TESTS).check("test", test))

    @property
    def family(self) -> Model:
        """The kind of model, which knows how to fit and simulate itself."""
        return MODELS[self.name]

    @cached_property
    def ks_tests(self) -> dict[str, ks.KSTest]:
        """The textbook KS tests, on gaps and on arrivals."""
        events = self.sample.events
        return {
            kind: ks.KSTest(np.sort(values[:, 0]), float(ks.statistics(events, values)[0]))
            for kind, values in ks.uniforms(events, self.gaps.to_numpy()[:, None]).items()
        }

    @cached_property
    def daily_gaps(self) -> ks.DailyGaps:
        """The rescaled gaps, each spread over its last day."""
        return ks.DailyGaps.of(self.sample.events, self.gaps.to_numpy()[:, None])

    def _test_figures(self, kind: str) -> dict[str, Any]:
        test, calibrated = self.ks_tests[kind], self.calibrated_tests.get(kind)
        figures = (
            test.statistic,
            test.p_value,
            calibrated and calibrated.p_value,
            calibrated and calibrated.error,
        )
        return dict(zip(_KS_COLUMNS, figures, strict=True))

    def intensity_at(self, times: Floats) -> Floats:
        """The fitted intensity at these times."""
        return self.family.intensity(self.fit, self.sample, times)

    def estimates(self) -> pd.DataFrame:
        """Each parameter with its standard error and its 95% interval."""
        return (
            self.hawkes.params
            if self.hawkes
            else estimates_table(self.params, self.standard_errors, self.intervals)
        )

    def summary_headline(self) -> str:
        basis, p = (
            ("textbook", self.p_value)
            if self.p_calibrated is None
            else ("calibrated", self.p_calibrated)
        )
        params = ", ".join(f"{name} {value:.4g}" for name, value in self.params.items())
        return f"{self.family.label}, {params}; {basis} {p_phrase(p)}"

    def summary_sentences(self) -> list[str]:
        return self.sample.window.remarks

    def _tables(self) -> dict[str, pd.DataFrame]:
        return {"params": self.estimates(), "tests": self.tests}

    def summary_notes(self) -> list[str]:
        return self.fit.hawkes.warnings if self.fit.hawkes else []


class Models(Result, dict[str, ModelResult]):
    """A dictionary of `ModelResult` by the model's name, which also gives them as tables.

    Attributes
    ----------
    fits : A row for each model, with its likelihood and its test.
    params : A row for each model and parameter.

    Examples
    --------
    >>> models = powerfwd.compare_models([3, 5, 6, 40, 41, 43, 44, 90, 92, 93], 120, replicates=0)
    >>> models.fits.aic.idxmin()
    'hawkes'
    """

    @property
    def fits(self) -> pd.DataFrame:
        """A row for each model: its likelihood and the paper's KS test."""
        columns = ["loglik", "aic", *_KS_COLUMNS]
        rows = [[getattr(model, name) for name in columns] for model in self.values()]
        table = pd.DataFrame(rows, pd.Index(list(self), name="model"), columns, dtype=float)
        table.insert(2, "delta_aic", table.aic - table.aic.min())
        return table

    @property
    def params(self) -> pd.DataFrame:
        """A row for each model and parameter: the estimate, its standard error and its 95%
        interval.
        """
        tables = {name: model.estimates() for name, model in self.items()} or {
            "": estimates_table({}, {}, {})
        }
        return pd.concat(tables, names=["model"])

    def plot(self) -> PlotlyFigure:
        """Each model's rescaled gaps against the exponential."""
        return self._plot()

    def summary_headline(self) -> str:
        return listed([MODELS[name].label for name in self]) or "none could be fitted"

    def summary_sentences(self) -> list[str]:
        return self["poisson"].summary_sentences() if self else []

    def _tables(self) -> dict[str, pd.DataFrame]:
        return {"fits": self.fits, "params": self.params} if self else {}

    def summary_notes(self) -> list[str]:
        return [
            f"{MODELS[name].label}: {note}"
            for name, model in self.items()
            for note in model.summary_notes()
        ]


def fit_models(sample: Sample, names: Iterable[str] | None = None) -> Models:
    """The named models, or all that suit the sample."""
    chosen: Mapping[str, Model] = (
        MODELS if names is None else {name: MODELS[name] for name in names}
    )
    return Models(
        {
            name: ModelResult(name, model.fit(sample), sample)
            for name, model in chosen.items()
            if model.suits(sample)
        }
    )
