"""Calibrated p-values: simulate each fitted model as the data were observed, refit, and
test again.
"""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from powerfwd._core.days import Floats
from powerfwd.intensity import ks
from powerfwd.intensity.events import Events
from powerfwd.intensity.model_result import BootstrapTest, ModelResult, Models
from powerfwd.intensity.profile import maximise
from powerfwd.intensity.streams import stream

_BATCH_EVENTS = 400_000


def calibrate(models: Models, replicates: int, seed: int) -> Models:
    """With every model's KS tests calibrated, and the likelihood-ratio test of Hawkes against
    Poisson.
    """
    if not replicates:
        return models
    return with_likelihood_ratio(calibrate_tests(models, replicates, seed), replicates, seed)


def with_likelihood_ratio(models: Models, replicates: int, seed: int) -> Models:
    histories = _histories(stream(seed, "likelihood ratio"), models["poisson"], replicates)
    gains = np.concatenate([maximise(batch).gain for batch in histories])
    ratio = rank(2 * (models["hawkes"].loglik - models["poisson"].loglik), 2 * gains)
    return Models(models | {"hawkes": replace(models["hawkes"], likelihood_ratio=ratio)})


def calibrate_tests(models: Models, replicates: int, seed: int) -> Models:
    return Models({name: _calibrated(model, replicates, seed) for name, model in models.items()})


def _calibrated(result: ModelResult, replicates: int, seed: int) -> ModelResult:
    rng = stream(seed, result.name)
    batches = [result.family.events(result.sample), *_histories(rng, result, replicates)]
    table = np.hstack([_refit(result, batch) for batch in batches])
    tests = {}
    for kind, distances in zip(ks.TESTS, table, strict=False):
        scores = _given_the_fit(np.log(np.maximum(distances, 1e-12)), table[len(ks.TESTS) :])
        test = rank(scores[0], scores[1:])
        critical = float(
            distances[0] * np.exp(test.critical - scores[0])
        )  # back from a score to a distance
        tests[kind] = replace(test, statistic=float(distances[0]), critical=critical)
    return replace(result, calibrated_tests=tests)


def rank(observed: float, simulated: Floats) -> BootstrapTest:
    p = (1 + int(np.sum(simulated >= observed - 1e-12))) / (1 + len(simulated))
    # With p at most 5%, fewer than this many of the simulated are as large as the observed.
    critical = float(np.sort(simulated)[-max((1 + len(simulated)) // 20, 1)])
    return BootstrapTest(
        float(observed), p, math.sqrt(p * (1 - p) / len(simulated)), len(simulated), critical
    )


def _histories(rng: np.random.Generator, result: ModelResult, replicates: int) -> Iterator[Events]:
    sample = result.sample
    while replicates:
        size = min(replicates, max(_BATCH_EVENTS // len(sample.times), 1))
        if len(batch := result.family.draw(result.fit, sample, rng, size)):
            replicates -= len(batch)
            yield batch.until_last_event() if sample.ends_at_event else batch


def _refit(result: ModelResult, batch: Events) -> Floats:
    """A row for each KS distance, and then a row for each summary of the fit."""
    gaps, summaries = result.family.refit(result.sample, batch)
    distances = {
        kind: ks.statistics(batch, values) for kind, values in ks.uniforms(batch, gaps).items()
    }
    if result.sample.daily:
        distances["gaps"] = ks.DailyGaps.of(batch, gaps).distances
    return np.array([*distances.values(), *summaries])


def _given_the_fit(scores: Floats, summaries: Floats) -> Floats:
    """Scores less what the fit's summaries predict of them.

    On a grid the distance depends on how many jumps there are and how tightly they bunch. The
    replicas scatter in both around the data, which would make the test too slow to reject. Poisson
    and CBI replicas keep the count fixed; for Hawkes a regression does the same job.
    """
    if not len(summaries):
        return scores
    design = np.vstack([np.ones(len(scores)), summaries]).T
    return scores - design @ np.linalg.lstsq(design, scores)[0]


def exponential_test(sizes: Floats, replicates: int, seed: int) -> BootstrapTest:
    """Lilliefors' test: are these exponential, with a mean that had to be estimated?"""
    rng = stream(seed, "sizes")

    def distance(values: Floats) -> Floats:
        ordered = -np.expm1(-np.sort(values, axis=0) / np.maximum(values.mean(axis=0), 1e-300))
        below = np.arange(len(values))[:, None] / len(values)
        return np.maximum(below + 1 / len(values) - ordered, ordered - below).max(axis=0)

    batches = np.diff(np.r_[0 : replicates : max(_BATCH_EVENTS // len(sizes), 1), replicates])
    simulated = [distance(rng.standard_exponential((len(sizes), size))) for size in batches]
    return rank(float(distance(sizes[:, None])[0]), np.concatenate(simulated))
