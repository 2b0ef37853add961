"""The GARCH scale, the test of clustering beyond volatility, and the tests on a daily grid."""

import base64
import html
import itertools
import json

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats

import powerfwd
from powerfwd._core.text import p_phrase
from powerfwd.figures.models import KS
from powerfwd.intensity import clustering, ks
from powerfwd.intensity.daily import daily_loglik
from powerfwd.intensity.events import Events
from powerfwd.jumps import garch
from powerfwd.jumps.volatility import two_sided_volatility
from tests.known_markets import (
    MATURITY,
    WITH_CLUSTERING,
    WITHOUT_CLUSTERING,
    Truth,
    as_quotes,
    jump_times,
    prices,
)


def run(path, **options):
    return powerfwd.analyse(as_quotes(path), **{"maturity": MATURITY, "replicates": 0} | options)


def with_jumps(at, steps=3000):
    moves = np.random.default_rng(1).uniform(
        -0.3, 0.3, steps
    )  # bounded, so only the jumps pass the threshold
    moves[at] = 3
    return 60 + np.r_[0, np.cumsum(moves - moves.mean())]


class TestGarch:
    def test_the_likelihood_and_its_gradient_match_a_naive_loop(self):
        x, params = (
            np.random.default_rng(0).standard_t(5, 300),
            np.array([0.05, 0.12, 0.06, 0.85, 0.2]),
        )

        def naive(p):
            total, variance, nu = 0.0, 1.3, 1 / p[4]
            for move in x:
                total += stats.t.logpdf(move, nu, scale=np.sqrt(variance * (nu - 2) / nu))
                variance = p[0] + p[1 if move > 0 else 2] * move**2 + p[3] * variance
            return total / len(x) + np.log(np.pi) / 2

        value, gradient = garch.loglik(params, x, garch._drivers(x), 1.3)
        assert value == pytest.approx(naive(params))
        np.testing.assert_allclose(gradient, optimize.approx_fprime(params, naive, 1e-7), atol=1e-5)

    def test_known_parameters_are_recovered(self):
        path = prices(Truth("leaning", 6), 0, 20_000)
        moves = np.diff(path) / np.sqrt(path[:-1])
        fit = garch.fit_garch(moves[moves != 0])
        assert fit.plain[1:4] == pytest.approx([0.16, 0.06, 0.88], abs=0.025)
        assert fit.degrees_of_freedom == pytest.approx(6, abs=1.2)

    @pytest.mark.slow
    def test_the_count_by_chance_is_that_of_normal_noise_and_does_not_grow_with_the_jumps(self):
        calm, jumpy = (
            run(prices(Truth("garch", rate=rate), 3, 5000), threshold=2.5).to_dict()
            for rate in (0, 0.025)
        )
        assert len(calm["jumps"]) == pytest.approx(calm["expected_by_chance"], rel=0.3)
        assert jumpy["expected_by_chance"] == pytest.approx(calm["expected_by_chance"], rel=0.02)

    def test_the_first_move_of_a_volatile_spell_is_not_sharp_and_a_lone_jump_is(self):
        moves = np.random.default_rng(0).normal(size=2000) * np.repeat([1, 6, 1, 6, 1], 400)
        moves[[200, 400]] = 6
        sharpness = moves / two_sided_volatility(moves)
        assert sharpness[200] > 4 and sharpness[400] < 1.5

    def test_a_days_volatility_does_not_use_that_days_move(self):
        moves = np.random.default_rng(0).standard_t(5, 500)
        fit, changed = garch.fit_garch(moves), np.r_[moves[:300], 40, moves[301:]]
        np.testing.assert_array_equal(fit.volatility(moves)[:301], fit.volatility(changed)[:301])

    def test_a_new_threshold_does_not_fit_again(self, demo, monkeypatch):
        powerfwd.analyse(demo, maturity=210, replicates=0)
        monkeypatch.setattr(garch, "_maximise", None)
        assert powerfwd.analyse(demo, maturity=210, threshold=2.4, replicates=0).threshold == 2.4


class TestFallbacks:
    PATH = prices(Truth("garch", 6), 2, 1200)

    def test_the_threshold_is_lowered_only_as_far_as_needed_and_only_if_unset(self):
        result = run(self.PATH)
        assert 2 < result.threshold < 3 and f"lowered to {result.threshold:g}." in " ".join(
            result.warnings
        )
        assert len(result.jumps) >= 15 > len(run(self.PATH, threshold=result.threshold + 0.1).jumps)
        assert (
            run(self.PATH, threshold=3).threshold == run(self.PATH, scale="global").threshold == 3
        )
        assert run(self.PATH[:200]).threshold == 2

    @pytest.mark.parametrize(
        ("path", "note"),
        [
            (PATH[:60], "Typical values stand in"),
            (PATH[:6], "too few to tell its volatility"),
            (np.full(300, 40.0), "moved on only 0 dates"),
            (np.repeat(PATH[::4], 4), "did not move on 75%"),
            (np.r_[PATH[:600], np.linspace(PATH[600], 0.01, 30), PATH[630:] / 200], "near zero"),
        ],
    )
    def test_awkward_prices_get_a_note(self, path, note):
        result = run(path, replicates=19)
        assert note in " ".join(result.warnings) and not result.verdict.clustered
        json.dumps(result.to_dict(), allow_nan=False)

    def test_years_of_stale_prices_make_no_cluster(self):
        path = prices(Truth(rate=0.025), 0, 1500)
        result = run(np.r_[np.full(2500, path[0]), path])
        assert len(result.jumps) >= 15 and result.verdict.answer == "no evidence"


class TestAnswers:
    SPREAD = range(70, 3000, 131)

    def test_yes(self):
        verdict = run(
            with_jumps([first + gap for first in range(200, 3000, 420) for gap in (0, 5, 9, 16)])
        ).verdict
        assert (verdict.answer, verdict.clustered, verdict.episode, verdict.stretch) == (
            "yes",
            True,
            None,
            None,
        )

    @pytest.mark.slow
    def test_a_leap_in_volatility_is_at_most_one_episode_and_comes_with_its_dates(self):
        verdicts = [run(prices(Truth("leap", 6), seed)).verdict for seed in range(20)]
        episodes = [verdict for verdict in verdicts if verdict.answer == "one episode"]
        assert episodes and not any(verdict.clustered for verdict in episodes)
        for verdict in episodes:
            first, last = verdict.episode
            assert (
                last - first < pd.Timedelta(days=60)
                and f"to {last.day} {last:%b %Y}" in verdict.headline
            )

    def test_a_yes_that_rests_on_one_stretch_names_it(self):
        bursts = [first + gap for first in (1400, 1530, 1660) for gap in (0, 2, 5, 9, 14)]
        verdict = run(
            with_jumps([*self.SPREAD[:9], *self.SPREAD[14:], *bursts]), replicates=19
        ).verdict
        first, last = pd.bdate_range("2000-01-03", periods=3001).get_indexer(list(verdict.stretch))
        assert verdict.clustered and "but the evidence rests on May 2005 to" in verdict.headline
        assert 1400 < first < 1416 and 1660 < last < 1676

    def test_no_evidence_says_what_the_test_could_miss(self):
        result = run(with_jumps(self.SPREAD), replicates=19)
        assert (
            result.verdict.answer == "no evidence"
            and "only strong clustering" in result.verdict.detail
        )
        assert result.verdict.headline.startswith("No evidence")

    @pytest.mark.parametrize(
        "at", [range(30, 1000, 60), [100, 500, 900], [50, 300, 800, 950, *range(520, 548, 3)]]
    )
    def test_a_short_history_says_so_first(self, at):
        verdict = run(with_jumps(list(at), 1000), threshold=3).verdict
        assert verdict.clustered or verdict.headline.startswith("This history is too short to tell")
        assert bool(verdict.clustered) <= (520 in at)

    def test_the_german_yes_rests_on_the_crisis(self, german):
        verdict = powerfwd.analyse(german, replicates=199).verdict
        assert verdict.clustered and "December 2021 to August 2022" in verdict.headline
        assert not powerfwd.analyse(german, end="2021-08-31", replicates=199).verdict.clustered

    def test_too_few_jumps(self):
        for count in (3, 8):
            verdict = run(with_jumps(self.SPREAD[:count]), threshold=3).verdict
            assert (verdict.answer, verdict.clustered) == ("too few jumps", None)

    def test_the_first_question_is_the_papers(self):
        path = prices(WITHOUT_CLUSTERING["GARCH, fat tails"], 0)
        desk, one_sigma = (
            run(path, replicates=99).verdict,
            run(path, replicates=99, scale="global").verdict,
        )
        assert (desk.bunched, one_sigma.clustered, desk.clustered) == (True, True, False)
        assert "which alone can make jumps cluster" in one_sigma.detail and one_sigma.answer is None


@pytest.mark.slow
def test_volatility_alone_is_seldom_called_clustering_and_hawkes_mostly_is():
    def claims(truths, histories):
        return np.mean(
            [
                bool(run(prices(truth, seed)).verdict.clustered)
                for truth in truths.values()
                for seed in histories
            ]
        )

    assert claims(WITHOUT_CLUSTERING, range(8)) <= 0.07
    assert claims(dict(list(WITH_CLUSTERING.items())[:3]), range(10)) >= 0.7


def test_the_statistic_is_the_mean_of_naive_likelihood_ratios():
    times, steps, ratios = np.array([3, 5, 6, 40, 41, 90]), 120, []
    for half_life, share in itertools.product((3, 6, 12, 24, 48), (0.25, 0.45, 0.65)):
        age = np.arange(1, steps + 1)[:, None] - times
        excitation = np.where(age > 0, 0.5 ** (np.abs(age) / half_life), 0).sum(axis=1)
        ratios.append(np.prod(1 - share + share * excitation[times - 1] / excitation.mean()))
    found = clustering.statistic(times[:, None], np.ones((6, 1), bool), steps)
    assert found[0] == pytest.approx(np.log(np.mean(ratios)), abs=1e-4)


def test_random_placement_gives_uniform_p_values():
    rng = np.random.default_rng(0)
    samples = (np.sort(rng.choice(300, 25, replace=False)) + 1 for _ in range(300))
    p = [
        clustering.check_clustering(times, 300, 99, seed).all_jumps.p_value
        for seed, times in enumerate(samples)
    ]
    assert stats.kstest(p, "uniform").pvalue > 0.01


class TestDailyGrid:
    def test_the_distance_for_poisson_is_the_discrete_one(self):
        times = jump_times(np.random.default_rng(0), 700, 0.15)
        gaps, rate = np.diff(times, prepend=0), len(times) / 700
        lengths = np.arange(1, gaps.max() + 1)
        expected = np.abs(
            (gaps[:, None] <= lengths).mean(axis=0) - stats.geom.cdf(lengths, rate)
        ).max()
        assert ks.DailyGaps.of(
            Events.one(times, 700), rate * gaps[:, None]
        ).distances == pytest.approx([expected])

    @pytest.mark.slow
    def test_dense_jumps_keep_the_poisson_test_fair_and_strong(self):
        def p_values(branching):
            samples = (
                jump_times(np.random.default_rng(seed), 700, 0.15, branching) for seed in range(80)
            )
            return np.array(
                [powerfwd.compare_models(t, 700, 39)["poisson"].p_calibrated for t in samples]
            )

        assert 0.4 < p_values(0).mean() < 0.6
        assert np.mean(p_values(0.6) <= 0.05) > 0.4

    def test_the_daily_likelihood_and_its_gradient_match_a_naive_sum(self):
        marks = np.zeros(60)
        marks[[2, 4, 5, 30, 33]] = [1, 2, 1, 0.5, 1]

        def naive(logs):
            mu, alpha, beta = np.exp(logs)
            age = np.arange(60)[:, None] - np.arange(60)
            chance = (
                mu
                + alpha
                * (1 - np.exp(-beta))
                / beta
                * (np.exp(-beta * np.abs(age - 1)) * (age > 0))
                @ marks
            )
            return stats.bernoulli.logpmf(marks > 0, chance).sum()

        logs = np.log([0.05, 0.1, 0.3])
        value, gradient, _ = daily_loglik(logs, marks)
        assert value == pytest.approx(naive(logs))
        np.testing.assert_allclose(gradient, optimize.approx_fprime(logs, naive), atol=1e-5)

    @pytest.mark.slow
    def test_intervals_cover_with_dense_jumps_and_the_continuous_fit_is_untouched(self):
        covered = []
        for seed in range(150):
            times = jump_times(np.random.default_rng(seed), 2000, 0.2, 0.6)
            model, plain = (
                powerfwd.compare_models(times, 2000, 0)["hawkes"],
                powerfwd.fit_hawkes(times, 2000),
            )
            assert (model.params["alpha"], model.loglik) == (plain.alpha, plain.loglik)
            if plain.intervals:
                covered += [
                    [
                        low <= 0.036 <= high
                        for low, high in (model.intervals["alpha"], plain.intervals["alpha"])
                    ]
                ]
        daily, continuous = np.mean(covered, axis=0)
        assert daily >= 0.91 and continuous < 0.8


@pytest.mark.parametrize("options", [{}, {"scale": "global"}, {"method": "paper"}])
def test_the_ks_panels_show_the_verdicts_p_value_and_its_band(demo, options):
    result = powerfwd.analyse(demo, replicates=199, **options)
    for name in ("poisson", "cbi", "hawkes"):
        p, drawn = result.verdict.p_values[name], KS[name].build(result)
        assert result.verdict.basis in drawn["layout"]["meta"]["takeaway"]
        assert p_phrase(p) in html.unescape(drawn["layout"]["annotations"][0]["text"])
        band, model, _, largest = (trace["y"] for trace in drawn["data"])
        upper, expected = (
            np.frombuffer(base64.b64decode(values["bdata"])) for values in (band, model)
        )
        assert (abs(largest[0] - largest[1]) > upper[0] - expected[0]) == (p <= 0.05)
