"""An out-of-sample score: fit on the first part of the range, and predict the jumps of the rest."""

from dataclasses import dataclass, replace

import numpy as np

from powerfwd.curves.curves import Curves
from powerfwd.days import to_date
from powerfwd.errors import InputError
from powerfwd.intensity.events import Events
from powerfwd.intensity.hawkes import loglik_between
from powerfwd.intensity.models import MIN_JUMPS, Sample, fit_model, intensity
from powerfwd.jumps.detect import detect, directed, local_scale
from powerfwd.jumps.steps import make_steps
from powerfwd.settings import Settings

TRAINING_SHARE = 0.7


@dataclass(frozen=True)
class Holdout:
    split: int  # the last day of the first part
    sigma: float
    training_jumps: int
    test_jumps: int
    test_steps: int
    params: dict[str, dict[str, float]]
    loglik: dict[str, float]


def score_holdout(curves: Curves, settings: Settings, maturity: int) -> Holdout | None:
    """None where the first part is too short to fit. Seasonality and threshold come from that part alone."""
    split = int(curves.days[int((len(curves) - 1) * TRAINING_SHARE)])
    settings = replace(settings, market=None)
    early = Curves(curves.quotes, replace(settings, end=to_date(split)))
    try:
        training = make_steps(early, maturity, settings.increments)
    except InputError:
        return None
    found = detect(training, settings)
    season = (early.seasonality.a, early.seasonality.b)
    steps = make_steps(Curves(curves.quotes, replace(settings, seasonality=season)), maturity, settings.increments)
    known, total = len(training), len(steps)
    if len(found) < MIN_JUMPS or total == known:
        return None
    cutoff = settings.threshold * (local_scale(steps.scaled) if settings.scale == "local" else found.sigma)
    later = known + np.flatnonzero(((directed(steps.scaled, settings.direction) >= cutoff) & (cutoff > 0))[known:])
    index = np.r_[found.index, later]
    past = Sample(Events.one(found.times, known, np.abs(found.size)), True, training.level)
    whole = Sample(Events.one(index + 1.0, total, np.abs(steps.increment[index])), True, steps.level)

    params, loglik = {}, {}
    for name in past.models:
        model = fit_model(name, past)
        params[name] = model.params
        if model.hawkes:
            loglik[name] = loglik_between(model.hawkes, whole.events_for(name), known, total)
        else:
            rate = intensity(model, whole, np.arange(1.0, total + 1))
            loglik[name] = float(np.log(rate[later]).sum() - rate[known:].sum())
    return Holdout(split, found.sigma, len(found), len(later), total - known, params, loglik)
