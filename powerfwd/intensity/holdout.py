"""An out-of-sample score: fit on the first part of the range, and predict the jumps of the rest."""

import datetime as dt
from dataclasses import dataclass, replace

import numpy as np

from powerfwd._core.days import Floats, to_date
from powerfwd.curves.curve_range import CurveRange
from powerfwd.errors import InputError
from powerfwd.intensity.events import MIN_JUMPS, Events, Sample
from powerfwd.intensity.models import MODELS, Fit, Model
from powerfwd.jumps.detect import detect, directed, passes
from powerfwd.jumps.steps import make_steps
from powerfwd.jumps.volatility import garch_volatility, local_volatility
from powerfwd.settings import Settings

TRAINING_SHARE = 0.7


@dataclass(frozen=True)
class Holdout:
    split: dt.date  # the last day of the first part
    sigma: float
    training_jumps: int
    test_jumps: int
    test_steps: int
    params: dict[str, dict[str, float]]
    loglik: dict[str, float]


def score_holdout(curves: CurveRange, settings: Settings, maturity: int) -> Holdout | None:
    """None where the first part is too short to fit.

    Season, volatility and threshold come from that part alone.
    """
    split = to_date(curves.days[int((len(curves) - 1) * TRAINING_SHARE)])
    early = CurveRange(curves.source, replace(settings, end=split))
    try:
        training = make_steps(early, maturity, settings.increments)
    except InputError:
        return None
    found = detect(training, settings)
    season = (
        "shaped" if early.shape else (early.seasonality.a, early.seasonality.b)
    )  # a shape never looks ahead
    steps = make_steps(
        CurveRange(curves.source, replace(settings, seasonality=season)),
        maturity,
        settings.increments,
    )
    known, total = len(training), len(steps)
    if len(found) < MIN_JUMPS or total == known:
        return None
    scale: Floats | float = found.sigma
    if settings.scale != "global":
        scale = (
            local_volatility(steps) if settings.scale == "local" else garch_volatility(steps, known)
        ).daily
    later = known + np.flatnonzero(
        passes(directed(steps.scaled, settings.direction), found.threshold * scale)[known:]
    )
    index = np.r_[found.index, later]
    past = Sample(Events.one(found.times, known, np.abs(found.size)), True, training.level)
    whole = Sample(
        Events.one(index + 1.0, total, np.abs(steps.increment[index])), True, steps.level
    )

    fits = {name: model.fit(past) for name, model in MODELS.items()}
    params = {name: fit.params for name, fit in fits.items()}
    loglik = {
        name: loglik_between(MODELS[name], fit, whole, known, total) for name, fit in fits.items()
    }
    return Holdout(split, found.sigma, len(found), len(later), total - known, params, loglik)


def loglik_between(model: Model, fit: Fit, sample: Sample, start: float, end: float) -> float:
    """The log-likelihood of the sample's events in (start, end], given those before."""
    inside = sample.times[(sample.times > start) & (sample.times <= end)]
    just_before = model.intensity(fit, sample, np.nextafter(inside, -np.inf))
    opening, closing = model.compensator(fit, sample, np.array([start, end], float))
    return float(np.log(just_before).sum() - (closing - opening))
