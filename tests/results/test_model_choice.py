"""One answer to "Which model describes the jumps?", which never hides a rejection."""

import numpy as np
import pytest

import powerfwd
from powerfwd.intensity.models import MODELS
from tests.known_markets import MATURITY, Truth, as_quotes, prices


def run(path, **options):
    return powerfwd.analyse(as_quotes(path), **{"maturity": MATURITY, "replicates": 99} | options)


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("scale", ["garch", "global"])
def test_the_answer_agrees_with_every_panel(seed, scale):
    truth = (Truth(rate=0.025), Truth("garch", rate=0.025, branching=0.6), Truth("leap", 6))[
        seed % 3
    ]
    result = run(prices(truth, seed, 2500), scale=scale)
    best, (headline, reasons), fits = (
        result.verdict.best_model,
        result.verdict.comparison,
        result.fits,
    )
    rejected = fits.index[fits.p_calibrated <= 0.05]
    assert best not in rejected and not (result.verdict.clustered and best == "poisson")
    assert headline.startswith(MODELS[best].label if best else "None")
    if (leader := fits.aic.idxmin()) in rejected:
        assert f"{MODELS[leader].label} comes as close overall, but fails its KS test" in reasons


@pytest.mark.slow
def test_the_true_model_is_mostly_found():
    for truth, names in (
        (Truth(rate=0.025), {"poisson"}),
        (Truth(rate=0.025, branching=0.6), {"hawkes", "marked_hawkes"}),
    ):
        assert (
            np.mean(
                [
                    run(prices(truth, seed), replicates=39).verdict.best_model in names
                    for seed in range(8)
                ]
            )
            > 0.7
        )


def test_a_rate_that_follows_the_price_is_said_to_explain_the_clustering():
    rng = np.random.default_rng(0)
    level = np.where((np.arange(3000) // 150) % 5 == 2, 240.0, 20.0)
    trend = np.convolve(np.r_[level[:100], level, level[-100:]], np.ones(41) / 41, "same")[100:-100]
    moves = np.sqrt(trend) * (
        rng.uniform(-0.3, 0.3, 3000) + 2.5 * (rng.random(3000) < trend / 2500)
    )
    noise = np.convolve(moves, 0.9 ** np.arange(100))[:3000]
    verdict = run(trend + noise, scale="global", threshold=5).verdict
    assert (
        verdict.best_model == "cbi"
        and "explains the clustering as well as Hawkes does" in verdict.comparison[0]
    )
