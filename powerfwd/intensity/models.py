"""The intensity models. Each is one object, and a new one is a class and an entry in `MODELS`."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import ClassVar

import numpy as np

from powerfwd._core.days import Floats
from powerfwd.intensity import arrivals
from powerfwd.intensity.daily import daily_intervals
from powerfwd.intensity.estimates import Intervals, uncertainty
from powerfwd.intensity.events import MIN_JUMPS, Events, Sample
from powerfwd.intensity.hawkes import HawkesFit, excess_at, fit_events, rescaled_gaps
from powerfwd.intensity.profile import maximise
from powerfwd.intensity.sampling import given_count, hawkes_events


@dataclass(frozen=True)
class Fit:
    params: dict[str, float]
    loglik: float
    standard_errors: dict[str, float]
    intervals: Intervals
    hawkes: HawkesFit | None = None


class Model(ABC):
    name: ClassVar[str]
    label: ClassVar[str]
    # Each reported quantity's label and unit. "{unit}" stands for the unit of the prices, and
    # "{step}" for the time from one quote to the next.
    quantities: ClassVar[Mapping[str, tuple[str, str]]]
    paper_test: ClassVar[str] = "gaps"

    @property
    def can_be_simulated(self) -> bool:
        """Whether it has a `future`, which a forecast of prices needs."""
        return type(self).future is not Model.future

    def suits(self, sample: Sample) -> bool:
        """Whether the sample has all that the model needs."""
        return True

    @abstractmethod
    def fit(self, sample: Sample) -> Fit: ...

    @abstractmethod
    def intensity(self, fit: Fit, sample: Sample, times: Floats) -> Floats:
        """The intensity at each time, counting a jump at that very time."""

    @abstractmethod
    def compensator(self, fit: Fit, sample: Sample, times: Floats) -> Floats:
        """The integral of the intensity from 0 to each time."""

    @abstractmethod
    def draw(self, fit: Fit, sample: Sample, rng: np.random.Generator, size: int) -> Events:
        """Up to `size` histories from the fit, observed as the sample was."""

    def intervals(self, fit: Fit, sample: Sample) -> Intervals:
        """The fit's own, unless the model has better ones that are worked out only when they are
        wanted.
        """
        return fit.intervals

    def events(self, sample: Sample) -> Events:
        """The sample's events as this model sees them."""
        return sample.events.unmarked()

    def refit(self, sample: Sample, batch: Events) -> tuple[Floats, list[Floats]]:
        """The rescaled gaps of each history under its own fit, and any summaries of those fits that
        they depend on.

        This fits them one at a time. A model that can fit them all at once should.
        """
        gaps = np.zeros_like(batch.times)
        for column, count in enumerate(batch.counts):
            one = replace(sample, events=batch.take(np.array([column])))
            gaps[:count, column] = np.diff(
                self.compensator(self.fit(one), one, one.times), prepend=0
            )
        return gaps, []

    def future(
        self, fit: Fit, sample: Sample, now: float
    ) -> arrivals.HawkesProcess | arrivals.CBIProcess | None:
        """The law of the jumps after `now`, if the forward models can simulate it."""
        return None


class ProportionalModel(Model):
    """An intensity that is one parameter times a known weight for each step."""

    @abstractmethod
    def weights(self, sample: Sample) -> Floats | None:
        """None stands for 1 throughout."""

    def fit(self, sample: Sample) -> Fit:
        (name,), count = self.quantities, len(sample.times)
        params = {name: count / float(self._exposure(sample, sample.events.horizon)[0])}
        loglik = float(np.log(params[name] * self._weight_at(sample, sample.times)).sum() - count)
        return Fit(params, loglik, *uncertainty(params, {name: count**-0.5}))

    def intensity(self, fit: Fit, sample: Sample, times: Floats) -> Floats:
        (parameter,) = fit.params.values()
        return parameter * self._weight_at(sample, times)

    def compensator(self, fit: Fit, sample: Sample, times: Floats) -> Floats:
        (parameter,) = fit.params.values()
        return parameter * self._exposure(sample, times)

    def draw(self, fit: Fit, sample: Sample, rng: np.random.Generator, size: int) -> Events:
        count, weights = len(sample.times), self.weights(sample)
        horizon = sample.horizon if weights is not None else _steps_to_draw(sample)
        return given_count(rng, size, count, horizon, weights, sample.on_grid and count <= horizon)

    def refit(self, sample: Sample, batch: Events) -> tuple[Floats, list[Floats]]:
        exposure = np.diff(self._exposure(sample, batch.times), axis=0, prepend=0)
        return exposure * batch.counts / self._exposure(sample, batch.horizon), []

    def _weight_at(self, sample: Sample, times: Floats) -> Floats:
        weights = self.weights(sample)
        return (
            np.ones(len(times))
            if weights is None
            else weights[np.maximum(np.ceil(times).astype(int) - 1, 0)]
        )

    def _exposure(self, sample: Sample, times: Floats) -> Floats:
        weights = self.weights(sample)
        return (
            times
            if weights is None
            else np.interp(times, np.arange(len(weights) + 1), np.r_[0, np.cumsum(weights)])
        )


class PoissonModel(ProportionalModel):
    name, label = "poisson", "Poisson"
    quantities: ClassVar = {"rate": ("Rate", "jumps per {step}")}

    def weights(self, sample: Sample) -> None:
        return None

    def future(self, fit: Fit, sample: Sample, now: float) -> arrivals.HawkesProcess:
        return arrivals.HawkesProcess(fit.params["rate"])


class CBIModel(ProportionalModel):
    name, label, paper_test = "cbi", "CBI", "arrivals"
    quantities: ClassVar = {"gamma": ("γ", "jumps per {step}, per {unit} of price")}

    def suits(self, sample: Sample) -> bool:
        return sample.level is not None

    def weights(self, sample: Sample) -> Floats | None:
        return sample.level

    def future(self, fit: Fit, sample: Sample, now: float) -> arrivals.CBIProcess:
        return arrivals.CBIProcess(fit.params["gamma"])


class HawkesModel(Model):
    name, label = "hawkes", "Hawkes"
    marked: ClassVar[bool] = False
    quantities: ClassVar = {
        "mu": ("Baseline μ", "jumps per {step}"),
        "alpha": ("Excitation α", "jumps per {step}"),
        "beta": ("Decay β", "per {step}"),
        "branching_ratio": ("Branching ratio", "jumps per jump"),
        "half_life": ("Half-life", "{step}s"),
    }

    def fit(self, sample: Sample) -> Fit:
        fit = fit_events(self.events(sample), sample.window)
        params = {"mu": fit.mu, "alpha": fit.alpha, "beta": fit.beta}
        return Fit(params, fit.loglik, fit.standard_errors, fit.intervals, fit)

    def intervals(self, fit: Fit, sample: Sample) -> Intervals:
        return (
            daily_intervals(fit.hawkes, self.events(sample))
            if sample.daily and fit.hawkes
            else fit.intervals
        )

    def intensity(self, fit: Fit, sample: Sample, times: Floats) -> Floats:
        return fit.params["mu"] + excess_at(fit.params, self.events(sample), times)

    def compensator(self, fit: Fit, sample: Sample, times: Floats) -> Floats:
        (mu, alpha, beta), events = fit.params.values(), self.events(sample)
        marks_so_far = np.r_[0, np.cumsum(events.marks)][
            np.searchsorted(sample.times, times, side="right")
        ]
        return mu * times + (alpha * marks_so_far - excess_at(fit.params, events, times)) / beta

    def draw(self, fit: Fit, sample: Sample, rng: np.random.Generator, size: int) -> Events:
        (mu, alpha, beta), count = fit.params.values(), len(sample.times)
        marks = sample.events.marks[:, 0] if self.marked else None
        # A fit that is not stationary can explode, so its histories are cut off.
        batch = hawkes_events(
            rng, size, (mu, alpha, beta), _steps_to_draw(sample), marks, sample.on_grid, 4 * count
        )
        # The data were tested only because they had enough jumps, and so are these.
        return batch.take(np.flatnonzero(batch.counts >= min(count, MIN_JUMPS)))

    def refit(self, sample: Sample, batch: Events) -> tuple[Floats, list[Floats]]:
        best = maximise(batch)
        summaries = [
            np.log(batch.counts),
            best.gain / batch.counts,
            best.mu * batch.horizon / batch.counts,
        ]
        return rescaled_gaps(batch, best.mu, best.alpha, best.beta), summaries

    def future(self, fit: Fit, sample: Sample, now: float) -> arrivals.HawkesProcess:
        excess = float(excess_at(fit.params, self.events(sample), np.array([now]))[0])
        return arrivals.HawkesProcess(**fit.params, excess=excess, marked=self.marked)


class MarkedHawkesModel(HawkesModel):
    """Each jump excites in proportion to its size."""

    name, label, marked = "marked_hawkes", "Marked Hawkes", True
    quantities: ClassVar = HawkesModel.quantities | {
        "alpha": ("Excitation α", "jumps per {step}, per {unit} of jump")
    }

    def suits(self, sample: Sample) -> bool:
        return sample.marked

    def events(self, sample: Sample) -> Events:
        return sample.events


def _steps_to_draw(sample: Sample) -> float:
    """An event at time 0 means that the grid has a step 0; drawn histories get that step at their
    end.
    """
    return sample.horizon + (sample.on_grid and sample.times[0] == 0)


MODELS: dict[str, Model] = {
    model.name: model for model in (PoissonModel(), CBIModel(), HawkesModel(), MarkedHawkesModel())
}
PAPER_MODELS = ("poisson", "cbi", "hawkes")
