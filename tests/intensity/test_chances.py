"""The chance of a large move: no look ahead, naive versions, and markets whose truth is known."""

import io
import itertools
import json
import re

import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

import powerfwd
from powerfwd.cli import main
from powerfwd.intensity.chances import record
from powerfwd.intensity.chances.intensities import self_exciting
from powerfwd.intensity.chances.volatility import garch_chances
from powerfwd.jumps.garch import Garch
from powerfwd.results.chances import LABELS
from tests.known_markets import MATURITY, Truth, as_quotes, prices

PATH = prices(Truth("garch", 6, rate=0.025, branching=0.6), 0, 700)


def run(path, **options):
    return powerfwd.analyse(
        as_quotes(path), **{"maturity": MATURITY, "replicates": 0, "threshold": 2.5} | options
    )


@pytest.mark.slow
@settings(max_examples=8)
@given(st.integers(251, 699), st.sampled_from(["up", "down", "both"]))
def test_nothing_depends_on_a_later_move(length, direction):
    early, whole = (run(path, direction=direction).chances for path in (PATH[:length], PATH))
    pd.testing.assert_frame_equal(early.forecasts, whole.forecasts[: len(early.forecasts)])
    then = whole.as_of(early.date)
    assert (then.model, then.headline, then.detail) == (early.model, early.headline, early.detail)


def test_the_line_the_plain_rate_and_the_scores_against_a_naive_walk():
    result = run(PATH, direction="down")
    x, made = -result.series.scaled_increment.dropna().to_numpy(), result.chances.forecasts
    year = x[50:300]
    calm = year[year < 2.5 * np.sqrt(year @ year / 249)]
    plain, garch = (made[made.model == name].iloc[:-10] for name in ("poisson", "garch"))
    assert plain.line.iloc[50:100].to_numpy() == pytest.approx(2.5 * np.sqrt(np.mean(calm**2)))
    rates = [
        (np.sum(x[:known] > line) + 0.5) / (known + 1) for known, line in enumerate(plain.line, 250)
    ]
    np.testing.assert_allclose(plain.next_1, rates)
    came = [x[known : known + 10].max() > line for known, line in enumerate(plain.line, 250)]
    loss, base = (-stats.bernoulli.logpmf(came, own.next_10).mean() for own in (garch, plain))
    assert result.chances.scores.skill["garch", 10] == pytest.approx(100 * (1 - loss / base))


def test_hawkes_against_a_naive_loop():
    events, rate = np.random.default_rng(0).random(120) < 0.1, 0.09
    events[-2] = True
    weights, chances = [], []
    for share, half_life in itertools.product(np.arange(10) / 10, (3, 6, 12, 24, 48)):
        keep, recent, likelihood = 0.5 ** (1 / half_life), rate, 1.0
        for event in events:
            likelihood *= stats.bernoulli.pmf(event, (1 - share) * rate + share * recent)
            recent = keep * recent + (1 - keep) * event
        ahead = (1 - share) * rate + share * recent * keep ** np.arange(10)
        weights.append(likelihood)
        chances.append([ahead[0], 1 - np.prod(1 - ahead)])
    found = self_exciting(events, events * 1.0, np.array([120]), np.array([rate]))
    np.testing.assert_allclose(found[0], np.average(chances, axis=0, weights=weights))


@pytest.mark.parametrize(("direction", "line"), [("up", 2.5), ("down", 4.0), ("both", 3.0)])
def test_garch_against_plain_simulation(direction, line):
    rng, model = (
        np.random.default_rng(0),
        Garch(1.0, 1.0, np.array([0.05, 0.16, 0.06, 0.85, 1 / 6]), None),
    )
    moves = rng.standard_t(6, 60)
    variance, passed = np.full(200_000, model.volatility(np.r_[moves, 1])[-1] ** 2), []
    for _ in range(10):
        x = np.sqrt(variance * 4 / 6) * rng.standard_t(6, len(variance))
        passed.append({"up": x, "down": -x, "both": np.abs(x)}[direction] > line)
        variance = 0.05 + np.where(x > 0, 0.16, 0.06) * x**2 + 0.85 * variance
    found = garch_chances(model, moves, np.array([60]), line, direction)[0]
    np.testing.assert_allclose(found, [np.mean(passed[0]), np.any(passed, axis=0).mean()], rtol=0.1)


@pytest.mark.slow
def test_hawkes_is_seldom_said_to_beat_poisson_where_it_does_not_and_mostly_where_it_does():
    def claims(truth, histories, steps):
        found = (
            run(prices(truth, seed, steps)).chances.scores.p_beats_poisson["hawkes"]
            for seed in histories
        )
        return np.mean([p.min() <= 0.05 for p in found])

    assert claims(Truth(rate=0.025), range(40), 800) <= 0.06
    assert claims(Truth(rate=0.04, branching=0.8), range(6), 3000) > 0.6


def test_the_test_of_a_difference_is_a_t_test_on_twelve_batch_means():
    first, second = np.random.default_rng(0).random((2, 240))
    expected = stats.ttest_1samp(
        (second - first).reshape(12, 20).mean(axis=1), 0, alternative="greater"
    ).pvalue
    assert record.p_better(first, second) == pytest.approx(expected)


def test_the_sentence_names_the_best_model_and_the_line_as_a_share_of_the_price():
    chances = run(PATH).chances
    assert chances.model == chances.scores.xs(10, level="horizon").skill.idxmax()
    today = chances.today.loc[chances.model]
    assert today.move == pytest.approx(today.line / np.sqrt(PATH[-1]))
    assert chances.headline.startswith(
        f"The chance of a daily rise above {today.move:.1%} in the next 10 trading days"
    )
    assert f"is {today.next_10:.0%}. It is usually" in chances.headline
    assert (chances.forecasts.next_1 <= chances.forecasts.next_10).all()
    groups = chances.reliability.query("model == 'garch' and horizon == 10")
    assert np.average(groups.observed, weights=groups.cases) == pytest.approx(
        chances.scores.observed["garch", 10]
    )


@pytest.mark.parametrize(
    ("path", "words"),
    [
        (PATH[:200], "needs 250 past moves"),
        (PATH[:251], "no model has a record yet"),
        (PATH[:258], "too few past forecasts"),
        (np.full(400, 40.0), "hardly moved"),
        (np.repeat(PATH[::4], 4), "The chance of"),
    ],
)
def test_short_and_still_histories_say_what_they_allow(path, words):
    chances = run(path).chances
    assert words in chances.summary() and chances.plot() and chances.plot("reliability", 1)
    json.dumps(chances.to_dict(), allow_nan=False)


@pytest.mark.slow
def test_it_is_in_the_json_the_report_and_the_workbook(write, tmp_path):
    arguments = [
        str(write(as_quotes(PATH).to_csv(index=False))),
        "--maturity",
        MATURITY,
        "--threshold",
        "2.5",
    ]
    arguments, chances = [*map(str, arguments), "--replicates", "0"], run(PATH).chances
    printed = json.loads(CliRunner().invoke(main, ["analyse", *arguments, "--json"]).stdout)[
        "chances"
    ]
    assert printed["model"] == chances.model and len(printed["scores"]) == 10
    report = CliRunner().invoke(main, ["report", *arguments]).stdout
    assert chances.headline in report and "track record, over one move" in report
    CliRunner().invoke(main, ["report", *arguments, "--out", str(tmp_path / "a.xlsx")])
    sheets = pd.read_excel(io.BytesIO((tmp_path / "a.xlsx").read_bytes()), None, engine="calamine")
    np.testing.assert_allclose(sheets["Track record"].skill, chances.scores.skill)
    assert len(sheets["Chances"]) == len(chances.forecasts) / 5


def test_on_the_german_file_garch_and_hawkes_beat_a_constant_rate(german):
    scores = powerfwd.analyse(german, threshold=2.5, replicates=0).chances.scores
    assert (scores.skill["garch"] > scores.skill["hawkes"]).all() and (
        scores.skill["hawkes"] > 11
    ).all()


def test_the_text_says_whose_moves_are_forecast_and_from_how_long_a_past(demo):
    def text(quotes, **options):
        return powerfwd.analyse(quotes, replicates=0, **options).chances.to_dict()["text"]

    desk, paper = (text(demo, end="2004-06-30", method=method) for method in ("desk", "paper"))
    assert "the last year's volatility" in desk and "curve" not in desk
    assert "rise of the fitted curve" in paper and "not the risk of a traded price" in paper
    frame = demo.to_frame()
    fridays = frame[frame.trade_date.dt.day_of_week == 4]
    assert "the volatility of the last 250 weeks" in text(fridays, end="2009-01-01")


def test_a_rival_with_as_good_a_record_is_named_where_it_differs_widely():
    chances, told = run(PATH).chances, 0
    for date in chances.forecasts.trade_date.unique()[100::7]:
        then = chances.as_of(date.date())
        today = then.today.next_10
        if found := re.search(r"disagree: (.+) says (\d+)%", then.detail):
            rival = next(name for name, label in LABELS.items() if label == found[1])
            low, high = sorted(today[[rival, then.model]])
            assert int(found[2]) == round(100 * today[rival]) and high >= max(2 * low, low + 0.1)
            told += 1
    assert 0 < told < len(chances.forecasts.trade_date.unique()[100::7])
