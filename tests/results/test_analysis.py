import json

import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner

import powerfwd
from powerfwd._core.progress import finish
from powerfwd.cli import main
from powerfwd.dynamics.simulated_market import MarketDesign, simulate_market
from powerfwd.intensity.clustering import branching_ratios
from powerfwd.jumps.volatility import local_scale
from powerfwd.settings import Settings
from powerfwd.studies import robustness
from tests.helpers import quotes_of
from tests.known_markets import jump_times

PAPER_YEARS = {
    "start": "2002-07-01",
    "end": "2019-03-15",
    "depth": 4,
    "seasonality": "none",
    "carry": 0,
}


def series_of(prices, dates=None):
    """One long contract, so that the curve is flat and V is the price itself."""
    dates = pd.bdate_range("2010-01-04", periods=len(prices)) if dates is None else dates
    return quotes_of(
        [
            (date, "2030-01-01", "2059-12-01", price)
            for date, price in zip(dates, prices, strict=True)
        ]
    )


def walk(seed, steps=1500, volatility=1.0):
    rng = np.random.default_rng(seed)
    moves = rng.normal(size=steps) * volatility + rng.normal(size=steps) * 6 * (
        rng.random(steps) < 0.03
    )
    return 100 * np.exp(np.cumsum(moves) / 300)


def run(quotes, **options):
    return powerfwd.analyse(
        quotes, **{"maturity": 9000, "replicates": 0, "scale": "global"} | options
    )


@pytest.mark.slow
@pytest.mark.parametrize("case", range(4))
def test_matches_an_independent_implementation(real_data, german_file, case):
    expected = json.loads((real_data / "tidy" / "german-expected.json").read_text())[case]
    arguments = [
        "analyse",
        str(german_file),
        "--json",
        "--replicates",
        "99",
        "--scale",
        "global",
        *expected["options"].split(),
    ]
    found = json.loads(CliRunner().invoke(main, arguments).stdout)
    models = found["models"]
    assert [jump["date"] for jump in found["jumps"]] == expected["dates"]
    assert sum(jump["on_roll"] for jump in found["jumps"]) == expected["on_roll"]
    for key in ("trade_dates", "steps", "roll_steps"):
        assert found[key] == expected[key]
    figures = {"sigma": found["sigma"], "delta": found["delta"]}
    figures |= {
        "poisson_rate": models["poisson"]["params"]["rate"],
        "cbi_gamma": models["cbi"]["params"]["gamma"],
    }
    assert figures == pytest.approx({key: expected[key] for key in figures}, rel=1e-3)
    assert models["hawkes"]["params"] | {"loglik": models["hawkes"]["loglik"]} == pytest.approx(
        expected["hawkes"], rel=1e-3
    )
    for key in ("ks_statistic", "p_value"):
        assert {name: models[name][key] for name in expected[key]} == pytest.approx(
            expected[key], rel=1e-3
        )


@pytest.mark.parametrize("direction", ["up", "down", "both"])
@pytest.mark.parametrize("iterations", [1, 2, "all"])
def test_detection_follows_the_papers_steps(direction, iterations):
    v = walk(1)
    x, n = np.diff(v) / np.sqrt(v[:-1]), len(v)
    found, number = {}, 0
    while number != iterations:
        number += 1
        rest = [t for t in range(n - 1) if t not in found]
        sigma = np.sqrt(
            sum(x[t] ** 2 for t in rest) / (n - 2 if number == 1 else n - len(found) - 1)
        )
        new = [
            t
            for t in rest
            if {"up": x[t], "down": -x[t], "both": abs(x[t])}[direction] >= 3 * sigma
        ]
        found |= dict.fromkeys(new, number)
        if not new:
            break
    jumps = run(series_of(v), direction=direction, iterations=iterations).detection
    assert dict(zip(jumps.index, jumps.iteration, strict=True)) == found
    assert jumps.sigma == pytest.approx(sigma)
    assert jumps.delta == pytest.approx(1 / np.abs(np.diff(v)[list(found)]).mean())
    assert jumps.mean_reversion == pytest.approx(
        np.mean([1 - v[t + 1] / v[t] for t in range(n - 1) if t not in found])
    )


def test_unusable_steps_are_counted_with_their_reasons():
    dates = pd.bdate_range("2010-01-04", periods=6).append(pd.bdate_range("2010-02-01", periods=4))
    steps = run(series_of([5, 6, -1, 6, 5, 6, 5, 6, 5, 6], dates)).steps
    assert steps.unusable == {
        "the price is not positive": 1,
        "the dates are more than 10 days apart": 1,
    }
    assert len(steps) == 7


def test_a_market_that_never_moves_has_no_jumps():
    result = run(series_of([40.0] * 50))
    data = json.loads(json.dumps(result.to_dict(), allow_nan=False))
    assert (data["jumps"], data["delta"], data["models"]["hawkes"]["params"]) == ([], None, None)
    assert "Lower the threshold" in result.summary()


def test_a_roll_moves_the_level_and_not_the_market():
    months = pd.period_range("2010-02", periods=40, freq="M")
    rows = [
        (date, month.start_time, month.end_time.normalize(), 40 + 10 * (month.month % 2))
        for date in pd.bdate_range("2010-01-04", periods=400)
        for month in months[months.start_time > date][:4]
    ]
    paper, desk = (
        run(quotes_of(rows), maturity=100, method=method) for method in ("paper", "desk")
    )
    assert len(paper.jumps) > 0 and paper.jumps.on_roll.all()
    assert not desk.series.increment.dropna().any()


def test_local_scale_is_trailing_bipower():
    moves = np.random.default_rng(0).normal(size=300)
    window = moves[140:200], moves[139:199]
    assert local_scale(moves)[200] == pytest.approx(
        np.sqrt(np.pi / 2 * np.mean(np.abs(window[0] * window[1])))
    )


def test_local_scale_tells_clustered_volatility_from_clustered_jumps():
    rng = np.random.default_rng(2)
    volatility = 1 + 3 * np.sin(np.arange(4000) / 250) ** 8
    quotes = series_of(100 * np.exp(np.cumsum(rng.normal(size=4000) * volatility) / 500))
    whole, local = (
        run(quotes, scale=scale, threshold=2.5, replicates=199) for scale in ("global", "local")
    )
    assert (whole.verdict.clustered, local.verdict.clustered) == (True, False)


def test_nothing_from_the_later_part_leaks_into_the_holdout(demo):
    frame = demo.to_frame()
    before = powerfwd.analyse(frame, replicates=0).holdout
    later = frame.trade_date > pd.Timestamp(before.split)
    frame.loc[later, "price"] = frame.price[later] * (
        3 + np.cos(frame.delivery_start[later].dt.month)
    )
    after = powerfwd.analyse(frame, replicates=0).holdout
    assert (after.sigma, after.training_jumps, after.params) == (
        before.sigma,
        before.training_jumps,
        before.params,
    )
    assert after.loglik != before.loglik
    rate = before.params["poisson"]["rate"]
    assert before.loglik["poisson"] == pytest.approx(
        before.test_jumps * np.log(rate) - rate * before.test_steps
    )


def test_the_demo_looks_like_a_power_market(demo):
    frame = demo.to_frame()
    months = frame[(frame.delivery_end - frame.delivery_start).dt.days.between(27, 30)]
    by_month = months.groupby(months.delivery_start.dt.month).price.mean()
    result = powerfwd.analyse(demo, replicates=199)
    assert frame.groupby("trade_date").size().value_counts().to_dict() == {16: 4234}
    assert frame.price.min() > 0 and (frame.price == frame.price.round(2)).all()
    assert by_month[1] > by_month[7] + 8
    assert result.verdict.clustered and result.verdict.basis == "calibrated"
    assert "simulated" in result.warnings[0] and result.to_dict()["data"]["simulated"]


def test_the_verdict_claims_no_more_than_the_evidence():
    quotes = simulate_market(MarketDesign(model="poisson", days=900)).quotes
    verdict = powerfwd.analyse(quotes, replicates=199, scale="global").verdict
    assert verdict.clustered is False
    assert "not rejected" in verdict.detail and "With only 14" in verdict.detail
    assert powerfwd.analyse(quotes, replicates=199, method="paper").verdict.basis == "textbook"


def test_the_verdict_points_out_one_volatile_spell(demo):
    days, frame = demo.trade_dates, demo.to_frame()
    noise = np.random.default_rng(0).normal(0, 8, len(days)) * (
        np.abs(np.arange(len(days)) - 2000) < 200
    )
    stormy = frame.assign(price=frame.price + 30 + noise[days.get_indexer(frame.trade_date)])
    assert (
        "one volatile spell"
        in powerfwd.analyse(stormy, scale="global", replicates=0).verdict.detail
    )
    for quotes, scale in ((stormy, "local"), (demo, "global")):
        assert (
            "one volatile spell"
            not in powerfwd.analyse(quotes, scale=scale, replicates=0).verdict.detail
        )


def test_regular_rolls_are_not_called_clustering(german):
    result = powerfwd.analyse(
        german, method="paper", contracts="W,M,Y", replicates=0, **PAPER_YEARS
    )
    assert result.verdict.clustered is False
    assert result.warnings[0].startswith("75 of 78 jumps")
    assert any("can move this price by up to 94" in note for note in result.warnings)


def test_robustness_makes_the_german_rolls_plain(german):
    assert "almost all rolls: 75 of the 78" in robustness.as_the_paper_did(
        german, Settings.of(maturity=200)
    )
    scale = robustness.contrasts(german, Settings.of(maturity=200, **PAPER_YEARS))[2]
    assert "clustering of volatility" in scale.sentence


def test_a_cell_of_the_map_is_the_analysis_at_its_settings(demo):
    result = powerfwd.analyse(
        demo, maturity=400, threshold=2.5, replicates=robustness.MAP_REPLICATES
    )
    cell = ({400: result.steps}, [robustness.point_settings(Settings.of(), 2.5)])
    tests, verdict = (
        finish(work(*cell))[400][0] for work in (robustness.map_tests, robustness.map_verdicts)
    )
    quick = powerfwd.analyse(demo, maturity=400, threshold=2.5, replicates=0).verdict.p_values
    expected = {name: result.models[name].p_calibrated for name in ("poisson", "cbi", "hawkes")}
    assert tests.p_values | verdict.p_values == expected | {
        "clustering": quick[["clustering", "without_episode"]].max()
    }


def test_a_moving_window_uses_its_own_jumps_and_does_not_flip(demo):
    result = powerfwd.analyse(demo, replicates=0)
    moving, times = robustness.moving_branching(result), result.detection.index + 1
    inside = times[times > (opening := len(result.steps) - moving.width)][:, None] - opening
    assert moving.ratio[-1] == pytest.approx(
        branching_ratios(inside, inside > 0, moving.width)[0, 0], abs=1e-4
    )
    assert np.nanmax(np.abs(np.diff(moving.ratio))) < 0.15


@pytest.mark.parametrize(
    ("branching", "rate", "expected"), [(0, 25 / 3000, 0.15), (0.6, 0.03, 0.6)]
)
def test_the_mean_branching_ratio_on_known_jumps(branching, rate, expected):
    rng = np.random.default_rng(0)
    samples = (np.array(jump_times(rng, 3000, rate, branching))[:, None] for _ in range(60))
    found = np.array([branching_ratios(times, times > 0, 3000)[:, 0] for times in samples])
    assert found[:, 0].mean() == pytest.approx(expected, abs=0.07)
    assert not branching or np.mean((found[:, 1] <= branching) & (branching <= found[:, 2])) > 0.65


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"maturity": 9000}, "No contract covers a maturity of 9,000 days. Choose one from"),
        ({"start": "2050-01-01"}, "Choose dates between 2 Jan 2003"),
        ({"start": "2010-01-01", "end": "2009-01-01"}, "Swap"),
        ({"start": "2010-01-04", "end": "2010-01-04"}, "Jumps need more trading days"),
        ({"threshold": "nan"}, "threshold must be a number"),
        ({"maturity": 2.5}, "whole number"),
        ({"seasonality": "1,2,3"}, "two numbers"),
        ({"colour": "red"}, "no option 'colour'"),
    ],
)
def test_bad_settings_say_what_to_change(demo, options, message):
    with pytest.raises(powerfwd.InputError, match=message):
        powerfwd.analyse(demo, **options)


def test_a_method_is_only_a_set_of_defaults():
    settings = Settings.of(
        method="paper", carry="5", seasonality="13.6,1358.038", contracts="y,w", start="2008-01-01"
    )
    assert (settings.increments, settings.until, settings.carry) == ("level", "last-jump", 5)
    text = settings.as_text()
    assert Settings.of(start=text.pop("from"), **text) == settings
