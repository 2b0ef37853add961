import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import integrate, optimize, stats

from powerfwd import InputError, compare_models, fit_hawkes
from powerfwd.intensity.bootstrap import exponential_test
from powerfwd.intensity.events import Events, Sample
from powerfwd.intensity.hawkes import poisson_loglik
from powerfwd.intensity.holdout import loglik_between
from powerfwd.intensity.models import MODELS, Model
from powerfwd.intensity.profile import maximise
from powerfwd.intensity.sampling import hawkes_events

B = np.array([10, 11, 13, 50, 51, 54, 120, 121, 123, 180.0])


def naive_loglik(mu, alpha, beta, times, horizon, marks):
    age = times[:, None] - times
    rates = mu + alpha * np.where(age > 0, marks * np.exp(-beta * np.abs(age)), 0).sum(axis=1)
    return (
        np.log(rates).sum()
        - mu * horizon
        + alpha / beta * np.sum(marks * np.expm1(-beta * (horizon - times)))
    )


def test_known_fits():
    fit = fit_hawkes(B, 200)
    assert (fit.mu, fit.alpha, fit.beta, fit.loglik) == pytest.approx(
        (0.024525, 0.27994, 0.54946, -35.6128), rel=3e-5
    )
    assert fit_hawkes(B, 180).mu == pytest.approx(0.027251, rel=3e-5)
    far = fit_hawkes(B, 1000)
    assert (far.beta, far.loglik) == pytest.approx((0.5419, -42.7188), abs=1e-4)
    early = fit_hawkes(B - 10, 190)
    assert early.loglik == pytest.approx(
        naive_loglik(early.mu, early.alpha, early.beta, B - 10, 190, 1)
    )


def test_fits_on_a_bound_say_so_and_give_no_interval():
    runaway = fit_hawkes([40, 60, 72, 80, 86, 90, 93, 95, 97, 98, 99], 100)
    assert np.isfinite([runaway.mu, runaway.alpha, runaway.beta]).all()
    assert not runaway.stationary and runaway.on_bound and not runaway.intervals
    assert "not stationary" in runaway.summary()
    regular = fit_hawkes(np.arange(1, 50), 50)
    assert (regular.alpha, regular.half_life, regular.intervals) == (0, None, {})
    assert "α is 0" in regular.summary()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (([1, 2, 2, 5], 9), "position 2"),
        (([1, 4, 5, 3], 9), "position 3"),
        (([1, np.nan], 9), "position 1"),
        (([-1, 2], 9), "negative"),
        (([1, 12], 9), "horizon 9"),
        (([1], 9), "At least 2"),
        (([1, 2], 9, [1]), "1 marks for 2 times"),
        (([1, 2], 9, [1, 0]), r"marks\[1\]"),
    ],
)
def test_bad_events_are_named(arguments, message):
    with pytest.raises(InputError, match=message):
        fit_hawkes(*arguments)


@settings(max_examples=20)
@given(
    st.lists(st.sampled_from([1, 1, 2, 3, 8, 20, 45, 150]), min_size=3, max_size=25), st.booleans()
)
def test_no_local_search_beats_the_fit(gaps, marked):
    times, horizon = np.cumsum(gaps).astype(float), sum(gaps) + 10
    marks = 1.0 + marked * (np.arange(len(times)) % 3)
    fit = fit_hawkes(times, horizon, marks)
    assert fit.loglik == pytest.approx(
        naive_loglik(fit.mu, fit.alpha, fit.beta, times, horizon, marks)
    )
    bounds = [(-15, 3), (-25, 5), (-np.log(horizon), np.log(10 / min(gaps[1:])))]
    for log_beta in np.linspace(*bounds[2], 5):
        start = [np.log(len(times) / horizon / 2), log_beta - 1, log_beta]
        other = optimize.minimize(
            lambda x: -naive_loglik(*np.exp(x), times, horizon, marks), start, bounds=bounds
        )
        assert fit.loglik > -other.fun - 1e-4


def test_standard_errors_match_a_numerical_hessian():
    marks = 1.0 + np.arange(10) % 3
    fit = fit_hawkes(B, 200, marks)
    at = np.array([fit.mu, fit.alpha, fit.beta])
    steps = np.diag(at * 1e-4)

    def second(a, b):
        corners = [
            i * j * naive_loglik(*(at + i * a + j * b), B, 200, marks)
            for i in (1, -1)
            for j in (1, -1)
        ]
        return sum(corners) / (4 * a.sum() * b.sum())

    errors = np.sqrt(np.diag(np.linalg.inv([[-second(a, b) for a in steps] for b in steps])))
    assert [fit.standard_errors[name] for name in ("mu", "alpha", "beta")] == pytest.approx(
        errors, rel=1e-4
    )


def minutes_and_marks(path):
    table = (
        pd.read_csv(path).sort_values("unix_seconds", kind="stable").drop_duplicates("unix_seconds")
    )
    return (table.unix_seconds - table.unix_seconds.iloc[0]).to_numpy() / 60, table.get("magnitude")


def test_reproduces_stelfi_on_retweets(real_data):
    times, _ = minutes_and_marks(real_data / "events" / "retweets_niwa.csv")
    model = compare_models(times, times[-1], replicates=0)["hawkes"]
    assert list(model.params.values()) == pytest.approx(
        [0.06328099, 0.07596531, 0.07911346], rel=1e-3
    )
    assert list(model.hawkes.standard_errors.values())[:3] == pytest.approx(
        [0.017784, 0.0077779, 0.0081098], rel=1e-3
    )
    assert model.loglik == pytest.approx(-1114.364, abs=1e-3)
    assert stats.kstest(model.gaps.iloc[1:], "expon").statistic == pytest.approx(0.031122, rel=1e-3)


def test_reproduces_stelfi_on_marked_earthquakes(real_data):
    times, marks = minutes_and_marks(real_data / "events" / "nz_earthquakes.csv")
    fit = fit_hawkes(times, times[-1], marks)
    assert (fit.mu, fit.alpha, fit.beta) == pytest.approx(
        (0.0002001766, 0.0005125373, 0.0020558328), rel=0.01
    )
    assert fit.loglik >= -20919.378


def test_the_ks_tests_are_scipys():
    level = np.linspace(20, 60, 200)
    models = compare_models(B, 200, replicates=0, level=level)
    fit = models["hawkes"].hawkes

    def rate(t):
        return fit.mu + fit.alpha * np.exp(-fit.beta * (t - B[t > B])).sum()

    expected = {
        "poisson": stats.kstest(np.diff(B, prepend=0), "expon", args=(0, 20)),
        "cbi": stats.kstest(np.cumsum(level)[B.astype(int) - 1] / level.sum(), "uniform"),
        "hawkes": stats.kstest(
            [integrate.quad(rate, a, b)[0] for a, b in zip([0, *B], B, strict=False)], "expon"
        ),
    }
    for name, test in expected.items():
        assert (models[name].ks_statistic, models[name].p_value) == pytest.approx(
            (test.statistic, test.pvalue), rel=1e-6
        )


@pytest.mark.parametrize("model", MODELS.values(), ids=MODELS)
def test_a_models_fit_compensator_and_batches_agree(model):
    sample = Sample(Events.one(B, 200, 1.0 + np.arange(10) % 3), True, np.linspace(20, 60, 200))
    fit = model.fit(sample)
    parts = loglik_between(model, fit, sample, 0, 51) + loglik_between(model, fit, sample, 51, 200)
    assert parts == pytest.approx(fit.loglik)
    fine = np.arange(0.0005, 200, 0.001)
    assert model.compensator(fit, sample, np.array([200.0])) == pytest.approx(
        model.intensity(fit, sample, fine).sum() / 1000
    )
    batch = model.draw(fit, sample, np.random.default_rng(0), 20)
    at_once, one_by_one = model.refit(sample, batch)[0], Model.refit(model, sample, batch)[0]
    np.testing.assert_allclose(at_once * batch.real, one_by_one, atol=0.02)


def test_dates_and_timestamps_are_fitted_in_days():
    opens, plain = pd.Timestamp("2021-03-01"), fit_hawkes(B, 200)
    stamps, end = opens + pd.to_timedelta(B, "D"), opens + pd.Timedelta(days=200)
    for times in (
        stamps,
        stamps.to_numpy(),
        pd.Series(stamps),
        list(stamps.date),
        list(stamps.strftime("%F")),
    ):
        assert (
            fit_hawkes(times, end, start=opens)
            == fit_hawkes(times, 200, start="2021-03-01")
            == plain
        )
    zoned = stamps.tz_localize("UTC").tz_convert("Europe/Berlin")
    assert fit_hawkes(zoned, 200, start=opens.tz_localize("UTC")) == plain
    assert fit_hawkes(stamps, end) == fit_hawkes(B - 10, 190)
    assert "days from 2021-03-11" in fit_hawkes(stamps, end).summary()
    dated, numbered = compare_models(stamps, end, 19, start=opens), compare_models(B, 200, 19)
    pd.testing.assert_frame_equal(dated.fits, numbered.fits)
    assert dated["hawkes"].gaps.index.equals(stamps)


def test_unix_times_need_the_start_of_their_window():
    for function in (fit_hawkes, compare_models):
        with pytest.raises(InputError, match=r"empty start.*start=1600000010"):
            function(B + 1.6e9, 1.6e9 + 200)
    assert fit_hawkes(B + 1.6e9, 1.6e9 + 200, start=1.6e9) == fit_hawkes(B, 200)
    assert fit_hawkes(B + 1.6e9, 1.6e9 + 200, start=0).mu < 1e-8


@pytest.mark.parametrize(
    ("times", "start", "message"),
    [
        (["2021-01-02", "2021-01-05"], "2021-01-03", "before the window's start"),
        (["2021-01-02", "soon"], None, "times must be dates"),
        (["2021-01-02", None], None, "position 1"),
        (["2021-01-02", "2021-01-05"], 5, "start must be dates"),
        (["2021-01-02T10:00Z", "2021-01-05T10:00Z"], "2021-01-01", "time zone"),
    ],
)
def test_bad_dates_are_named(times, start, message):
    with pytest.raises(InputError, match=message):
        fit_hawkes(times, 30, start=start)


@pytest.mark.slow
@pytest.mark.parametrize("alpha", [0, 0.04])
def test_a_batch_gives_each_samples_own_fit(alpha):
    batch = hawkes_events(
        np.random.default_rng(0), 150, (0.012, alpha, 0.07), 2500, None, True, 400
    )
    single = [
        fit_hawkes(batch.times[:count, i], 2500).loglik for i, count in enumerate(batch.counts)
    ]
    np.testing.assert_allclose(poisson_loglik(batch) + maximise(batch).gain, single, atol=1e-3)


@pytest.mark.parametrize("on_grid", [True, False])
def test_simulated_counts_match_the_closed_form(on_grid):
    mu, alpha, beta, horizon = 0.01, 0.03, 0.06, 2000
    counts = hawkes_events(
        np.random.default_rng(1), 4000, (mu, alpha, beta), horizon, None, on_grid, 400
    ).counts
    net = beta - alpha
    expected = mu * beta / net * horizon + mu * alpha / net**2 * np.expm1(-net * horizon)
    assert counts.mean() == pytest.approx(expected, abs=4 * counts.std() / 4000**0.5)


@pytest.mark.slow
def test_calibration_mends_the_textbook_test_on_daily_data():
    rng = np.random.default_rng(3)
    runs = [
        compare_models(np.flatnonzero(rng.random(600) < 0.17) + 1, 600, 39, seed)
        for seed in range(120)
    ]
    assert np.mean([run["poisson"].p_value <= 0.05 for run in runs]) > 0.5
    for p_values in (
        [run["poisson"].p_calibrated for run in runs],
        [run["hawkes"].p_calibrated for run in runs],
        [run["hawkes"].likelihood_ratio.p_value for run in runs],
    ):
        assert np.mean(np.array(p_values) <= 0.05) < 0.11


def test_the_bootstrap_is_seeded_and_has_power():
    sample = hawkes_events(
        np.random.default_rng(4), 1, (0.007, 0.04, 0.06), 4000, None, True, 400
    ).times[:, 0]
    first, again, other = (compare_models(sample, 4000, 199, seed) for seed in (0, 0, 1))
    assert (
        first["hawkes"].p_calibrated == again["hawkes"].p_calibrated != other["hawkes"].p_calibrated
    )
    assert first["poisson"].p_calibrated == first["hawkes"].likelihood_ratio.p_value == 1 / 200
    p = first["hawkes"].p_calibrated
    assert first["hawkes"].p_calibrated_error == pytest.approx((p * (1 - p) / 199) ** 0.5)


@pytest.mark.parametrize(
    ("times", "horizon"),
    [(B - 10, 190), (B + 0.5, 200.7), ([1, 2], 2), ([0, 1, 2, 3], 3), ([90, 95, 97, 98, 99], 100)],
)
def test_awkward_samples_can_be_calibrated(times, horizon):
    models = compare_models(
        times, horizon, 49, level=np.linspace(1, 2, 300), marks=np.arange(len(times)) + 1
    )
    assert len(models) == 4 and all(0 < model.p_calibrated <= 1 for model in models.values())


def test_the_size_test_agrees_with_scipys():
    for sizes in (
        np.random.default_rng(5).exponential(2, 60),
        np.random.default_rng(5).gamma(1.8, 2, 60),
    ):
        theirs = stats.goodness_of_fit(
            stats.expon, sizes, known_params={"loc": 0}, statistic="ks", rng=0
        )
        ours = exponential_test(sizes, 9999, 0)
        assert ours.statistic == pytest.approx(theirs.statistic)
        assert ours.p_value == pytest.approx(theirs.pvalue, abs=0.025)
