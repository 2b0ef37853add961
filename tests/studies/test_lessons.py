"""What each lesson's answer says is what its market shows."""

import pytest

from powerfwd.dynamics.simulated_market import MarketDesign, simulate_market
from powerfwd.settings import Settings
from powerfwd.studies.laboratory import Experiment
from powerfwd.studies.lessons import LESSONS


def experiment(key, market=None, **settings):
    lesson = LESSONS[key]
    design = {name.replace("-", "_"): value for name, value in lesson.market.items()}
    made = simulate_market(MarketDesign.of(**design | (market or {})))
    return Experiment.run(made, Settings.of(**lesson.settings | settings, replicates=0))


def run(key, market=None, **settings):
    return experiment(key, market, **settings).result


@pytest.mark.slow
def test_clustering():
    found = experiment("clustering")
    assert found.result.verdict.clustered and found.real.mean() > 0.8
    assert run("clustering", {"model": "poisson"}).verdict.answer == "no evidence"


@pytest.mark.slow
@pytest.mark.parametrize("key", ["volatility", "rolls", "noise"])
def test_a_market_that_is_said_never_to_jump_has_no_true_jump(key):
    assert not len(experiment(key).true_days)


@pytest.mark.slow
def test_volatility():
    assert run("volatility").verdict.clustered
    assert not run("volatility", scale="garch").verdict.clustered


@pytest.mark.slow
def test_rolls():
    paper, desk = run("rolls"), run("rolls", method="desk")
    assert len(paper.jumps) > 40 and paper.jumps.on_roll.mean() > 0.9 and len(desk.jumps) < 20
    assert paper.mostly_on_rolls and desk.jumps["size"].max() < paper.jumps["size"].max() / 2


@pytest.mark.slow
@pytest.mark.parametrize(("threshold", "expected"), [(2.5, 26), (3, 6), (4, 0)])
def test_noise(threshold, expected):
    result = run("noise", threshold=threshold)
    assert round(result.detection.expected_by_chance) == expected
    assert len(result.jumps) == pytest.approx(expected, abs=3 * expected**0.5 + 1)


@pytest.mark.slow
def test_forecast():
    hawkes, poisson = (
        run("forecast", {"model": model}).chances.scores.xs(10, level="horizon").p_beats_poisson
        for model in ("hawkes", "poisson")
    )
    assert hawkes["hawkes"] < 0.05 and not (poisson <= 0.05).any()
