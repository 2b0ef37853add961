"""Calibrated p-values: simulate each fitted model as the data were observed, refit, and test again."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from powerfwd.days import Floats
from powerfwd.errors import InputError
from powerfwd.intensity import ks
from powerfwd.intensity.events import Events, numbers
from powerfwd.intensity.hawkes import rescaled_gaps
from powerfwd.intensity.models import (
    LABELS,
    MIN_JUMPS,
    BootstrapTest,
    ModelResult,
    Sample,
    fit_model,
    proportional_gaps,
)
from powerfwd.intensity.profile import maximise
from powerfwd.intensity.sampling import given_count, hawkes_events
from powerfwd.settings import parse_option

_BATCH_EVENTS = 400_000


def compare_models(
    times: ArrayLike,
    horizon: float,
    replicates: int = 999,
    seed: int = 0,
    *,
    level: ArrayLike | None = None,
    marks: ArrayLike | None = None,
) -> dict[str, ModelResult]:
    """Fit and test "poisson" and "hawkes"; also "cbi" given `level`, and "marked_hawkes" given `marks`.

    `level[i]` is the price during (i, i + 1]. If every time is a whole number, so is every simulated one.
    """
    events = Events.one(times, horizon, marks)
    prices = None if level is None else numbers(level, "level", positive=True)
    if prices is not None and len(prices) < horizon:
        raise InputError(f"level needs a price for each of the {math.ceil(horizon)} steps, not {len(prices)}.")
    sample = Sample(events, marks is not None, prices)
    models = {name: fit_model(name, sample) for name in sample.models}
    return calibrate(sample, models, parse_option("replicates", replicates), parse_option("seed", seed))


def calibrate(sample: Sample, models: dict[str, ModelResult], replicates: int, seed: int) -> dict[str, ModelResult]:
    if not replicates:
        return models
    calibrated = calibrate_tests(sample, models, replicates, seed)
    rng = np.random.default_rng([seed, len(LABELS)])
    gains = [maximise(batch).gain for batch in _replicas(rng, models["poisson"], sample, replicates)]
    ratio = rank(2 * (models["hawkes"].loglik - models["poisson"].loglik), 2 * np.concatenate(gains))
    return calibrated | {"hawkes": replace(calibrated["hawkes"], likelihood_ratio=ratio)}


def calibrate_tests(
    sample: Sample, models: dict[str, ModelResult], replicates: int, seed: int
) -> dict[str, ModelResult]:
    calibrated = {}
    for name, model in models.items():
        # A stream for each model, so that its p-value does not depend on which others are tested.
        rng = np.random.default_rng([seed, list(LABELS).index(name)])
        batches = [sample.events_for(name), *_replicas(rng, model, sample, replicates)]
        table = np.hstack([_refit(name, sample, batch) for batch in batches])
        tests = {}
        for kind, distances in zip(ks.TESTS, table, strict=False):
            scores = _given_the_fit(np.log(distances), table[len(ks.TESTS) :])
            tests[kind] = replace(rank(scores[0], scores[1:]), statistic=model.tests[kind].statistic)
        calibrated[name] = replace(model, calibrated=tests)
    return calibrated


def rank(observed: float, simulated: Floats) -> BootstrapTest:
    p = (1 + int(np.sum(simulated >= observed - 1e-12))) / (1 + len(simulated))
    return BootstrapTest(observed, p, math.sqrt(p * (1 - p) / len(simulated)), len(simulated))


def _replicas(rng: np.random.Generator, model: ModelResult, sample: Sample, replicates: int) -> Iterator[Events]:
    count = len(sample.times)
    # An event at time 0 means that the grid has a step 0; the replicas get that step at their end.
    horizon = sample.horizon + (sample.on_grid and sample.times[0] == 0 and model.name != "cbi")
    while replicates:
        size = min(replicates, max(_BATCH_EVENTS // count, 1))
        if fit := model.hawkes:
            marks = sample.events.marks[:, 0] if model.name == "marked_hawkes" else None
            # A fit that is not stationary can explode, so its replicas are cut off.
            batch = hawkes_events(rng, size, (fit.mu, fit.alpha, fit.beta), horizon, marks, sample.on_grid, 4 * count)
            # The data were tested only because they had enough jumps, and so are the replicas.
            batch = batch.take(np.flatnonzero(batch.counts >= min(count, MIN_JUMPS)))
        else:
            level = sample.level if model.name == "cbi" else None
            batch = given_count(rng, size, count, horizon, level, sample.on_grid and count <= horizon)
        if len(batch):
            replicates -= len(batch)
            yield batch.until_last_event() if sample.ends_at_event else batch


def _refit(name: str, sample: Sample, batch: Events) -> Floats:
    """A row for each KS distance, and for Hawkes a row for each summary of the fit."""
    summaries = []
    if name in ("poisson", "cbi"):
        gaps = proportional_gaps(batch, sample.level if name == "cbi" else None)
    else:
        best = maximise(batch)
        gaps = rescaled_gaps(batch, best.mu, best.alpha, best.beta)
        summaries = [np.log(batch.counts), best.gain / batch.counts, best.mu * batch.horizon / batch.counts]
    return np.array([*(ks.statistics(batch, values) for values in ks.uniforms(batch, gaps).values()), *summaries])


def _given_the_fit(scores: Floats, summaries: Floats) -> Floats:
    """Scores less what the fit's summaries predict of them.

    On a grid the distance depends on how many jumps there are and how tightly they bunch. The replicas
    scatter in both around the data, which would make the test too slow to reject. Poisson and CBI replicas
    keep the count fixed; for Hawkes a regression does the same job.
    """
    if not len(summaries):
        return scores
    design = np.vstack([np.ones(len(scores)), summaries]).T
    return scores - design @ np.linalg.lstsq(design, scores)[0]


def exponential_test(excess: Floats, replicates: int, seed: int) -> BootstrapTest:
    """Lilliefors' test: are these exponential, with a mean that had to be estimated?"""
    rng = np.random.default_rng([seed, len(LABELS) + 1])

    def distance(values: Floats) -> Floats:
        ordered = -np.expm1(-np.sort(values, axis=0) / np.maximum(values.mean(axis=0), 1e-300))
        below = np.arange(len(values))[:, None] / len(values)
        return np.maximum(below + 1 / len(values) - ordered, ordered - below).max(axis=0)

    sizes = np.diff(np.r_[0 : replicates : max(_BATCH_EVENTS // len(excess), 1), replicates])
    simulated = [distance(rng.standard_exponential((len(excess), size))) for size in sizes]
    return rank(float(distance(excess[:, None])[0]), np.concatenate(simulated))
