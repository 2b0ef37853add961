from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import powerfwd
from powerfwd.dynamics.factor import Factor
from powerfwd.dynamics.measure import arbitrage_free, under_q
from powerfwd.dynamics.paths import FactorCurve, simulate
from powerfwd.dynamics.pricing import black_call, implied_volatility, price_option, value_at_risk
from powerfwd.dynamics.simulated_market import MarketDesign
from powerfwd.dynamics.transforms import cbi_transform, hawkes_transform, jump_chance
from powerfwd.intensity.arrivals import CBIProcess, HawkesProcess

X, STEPS, PATHS = 40.0, 30, 40_000
FACTORS = {
    "poisson": Factor(0.1, 0.5, HawkesProcess(0.08)),
    "cbi": Factor(0.1, 0.5, CBIProcess(0.002)),
    "hawkes": Factor(0.1, 0.5, HawkesProcess(0.03, 0.06, 0.1, 0.1)),
    "marked": Factor(0.1, 0.5, HawkesProcess(0.03, 0.03, 0.1, 0.1, marked=True)),
}
every_model = pytest.mark.parametrize("factor", FACTORS.values(), ids=FACTORS)


def paths_of(*factors, levels=(X,), periods=((0, 1),), steps=STEPS, seed=0, paths=PATHS, **options):
    model = FactorCurve(np.zeros(len(levels)), factors, np.array([levels] * len(factors)))
    return simulate(model, periods, steps, paths, seed, **options)


def agrees(sample, expected, other_error=0.0):
    """Within four Monte Carlo standard errors."""
    return np.mean(sample) == pytest.approx(
        expected, abs=4 * np.hypot(np.std(sample) / len(sample) ** 0.5, other_error)
    )


def expected_jumps(factor):
    jumps = factor.arrivals
    if isinstance(jumps, CBIProcess):
        return jumps.gamma * X * STEPS
    net = jumps.beta * (1 - factor.branching_ratio)
    long_run = jumps.mu * jumps.beta / net
    return long_run * STEPS - (jumps.mu + jumps.excess - long_run) * np.expm1(-net * STEPS) / net


@every_model
def test_moments_match_the_closed_forms(factor):
    paths = paths_of(factor, traced=PATHS)
    final = paths.prices[-1, 0]
    assert agrees(final, X)
    assert agrees(
        (final - X) ** 2, factor.sigma**2 * X * STEPS + 2 / factor.delta**2 * expected_jumps(factor)
    )
    assert agrees(paths.jumps.sum(axis=0)[0], expected_jumps(factor) / factor.delta)
    for steps in (1, 5, 20):
        assert agrees(paths.jumps[:steps, 0].any(axis=0), jump_chance(factor, X, steps))


@every_model
def test_transforms_match_the_riccati_solutions(factor):
    factor = replace(factor, mean_reversion=0.004, immigration=0.25)
    prices = paths_of(factor, steps=2 * STEPS, dt=0.5).prices[:, 0]
    transform = cbi_transform if isinstance(factor.arrivals, CBIProcess) else hawkes_transform
    assert agrees(prices[-1], 62.5 + (X - 62.5) * np.exp(-0.004 * STEPS))
    for xi, theta in ((0.1, 0.0), (0.03, 0.004)):
        sample = np.exp(-xi * prices[-1] - theta * np.trapezoid(prices, dx=0.5, axis=0))
        assert agrees(sample, transform(factor, X, STEPS, xi, theta=theta))


def test_the_riccati_solution_without_jumps_is_the_square_root_formula():
    a, b, sigma, t, xi = 0.05, 30, 0.4, 12, 0.2
    spread = 1 + xi * sigma**2 * (1 - np.exp(-a * t)) / (2 * a)
    expected = spread ** (-2 * a * b / sigma**2) * np.exp(-X * xi * np.exp(-a * t) / spread)
    assert cbi_transform(Factor(sigma, 1, CBIProcess(0), a, a * b), X, t, xi) == pytest.approx(
        expected, rel=1e-7
    )


def test_the_transform_of_the_hawkes_intensity():
    factor = FACTORS["marked"]
    jumps = factor.arrivals
    sizes = paths_of(factor, steps=200, dt=0.1, paths=20_000, traced=20_000).jumps[:, 0]
    ages = 20 - 0.1 * (np.arange(200) + 0.5)
    final = (
        jumps.mu
        + jumps.excess * np.exp(-jumps.beta * 20)
        + jumps.alpha * np.exp(-jumps.beta * ages) @ sizes
    )
    assert agrees(np.exp(-5 * final), hawkes_transform(factor, X, 20, 0, zeta=5))


def test_two_maturities_share_the_field_below_the_smaller_price():
    factor = FACTORS["cbi"]
    low, high = paths_of(factor, levels=(10.0, 50.0), periods=((0, 1), (1, 2))).prices[-1]
    per_unit = (factor.sigma**2 + 2 * factor.arrivals.gamma / factor.delta**2) * STEPS
    assert agrees((low - 10) * (high - 50), 10 * per_unit)
    assert agrees((high - 50) ** 2, 50 * per_unit)
    assert (high >= low).all()


def test_a_few_layers_give_a_futures_variance():
    levels = np.linspace(35, 50, 92)
    final = paths_of(Factor(0.1, 1, CBIProcess(0)), levels=levels, periods=((0, 92),)).prices[-1, 0]
    assert agrees(
        (final - levels.mean()) ** 2, 0.01 * STEPS * np.minimum.outer(levels, levels).mean()
    )


def test_independent_factors_add():
    final = paths_of(FACTORS["poisson"], FACTORS["cbi"]).prices[-1, 0]
    expected = hawkes_transform(FACTORS["poisson"], X, STEPS, 0.05) * cbi_transform(
        FACTORS["cbi"], X, STEPS, 0.05
    )
    assert agrees(np.exp(-0.05 * final), expected)


@every_model
def test_futures_are_consistent_positive_and_seeded(factor):
    season = 9 * np.cos(np.arange(365) * 2 * np.pi / 365)
    model = FactorCurve(
        season.clip(0.01), [replace(factor, sigma=0.5)], (10.0 + season - season.clip(0.01))[None]
    )
    periods = [(0, 365), (0, 90), (90, 365), (0, 31), (31, 59), (59, 90), (182, 183)]
    prices = simulate(model, periods, 200, 300, seed=1).prices
    year, q1, rest, jan, feb, mar, _ = prices.transpose(1, 0, 2)
    np.testing.assert_allclose(365 * year, 90 * q1 + 275 * rest)
    np.testing.assert_allclose(90 * q1, 31 * jan + 28 * feb + 31 * mar)
    np.testing.assert_allclose(jan[0], 10 + season[:31].mean())
    assert prices.min() > 0
    np.testing.assert_array_equal(prices, simulate(model, periods, 200, 300, seed=1).prices)


@pytest.mark.slow
@every_model
@pytest.mark.parametrize(("eta", "xi"), [(-0.015, 0.1), (0.01, -0.04)])
def test_the_change_of_measure(factor, eta, xi):
    real = arbitrage_free(factor, eta, xi)
    neutral = under_q(real, eta, xi)
    shape = {"levels": (36.0, 44.0), "periods": ((0, 2),), "paths": 25_000}
    under_p, final = (
        paths_of(real, targets=[neutral], **shape),
        paths_of(neutral, seed=1, **shape).prices[-1, 0],
    )
    assert not agrees(under_p.prices[-1, 0], X)
    assert agrees(final, X)
    assert agrees(under_p.density, 1)
    for payoff in (
        lambda f: f - X,
        lambda f: np.maximum(f - 44, 0),
        lambda f: np.maximum(36 - f, 0),
    ):
        reweighted = under_p.density * payoff(under_p.prices[-1, 0])
        assert agrees(payoff(final), reweighted.mean(), reweighted.std() / len(final) ** 0.5)


def test_the_papers_density_gives_q():
    """The Doléans-Dade exponential built by hand from the paths, with no help from the simulator's
    own.
    """
    eta, xi, sigma, delta, rate = 0.015, 0.1, 0.1, 0.5, 0.08
    real = arbitrage_free(FACTORS["poisson"], eta, xi)
    paths = paths_of(real, traced=PATHS)
    prices, jumped = paths.prices[:, 0], paths.jumps[:, 0].sum(axis=0)
    area = np.trapezoid(prices, axis=0)
    noise = (
        prices[-1]
        - X
        + real.mean_reversion * area
        - jumped
        + rate * STEPS * delta / (delta + xi) ** 2
    ) / sigma
    density = np.exp(
        eta * noise - eta**2 * area / 2 - xi * jumped + rate * STEPS * xi / (delta + xi)
    )
    assert agrees(density, 1)
    assert agrees(density * (prices[-1] - X), 0)
    assert agrees(
        density * np.exp(-0.05 * prices[-1]),
        hawkes_transform(under_q(real, eta, xi), X, STEPS, 0.05),
    )


@every_model
def test_put_call_parity(factor):
    final = paths_of(under_q(arbitrage_free(factor, 0.01, -0.05), 0.01, -0.05)).prices[-1, 0]
    for strike in (35, 40, 48):
        option = price_option(final, X, strike, STEPS / 252)
        assert agrees(np.maximum(final - strike, 0) - np.maximum(strike - final, 0), X - strike)
        assert option.call - option.put == pytest.approx(X - strike)
        assert agrees(np.maximum(final - strike, 0), option.call)


def test_pricing_recovers_a_lognormal_market():
    assert black_call(100, 100, 0.2, 1) == pytest.approx(7.965567, abs=1e-6)
    assert implied_volatility(7.965567, 100, 100, 1) == pytest.approx(0.2, abs=1e-6)
    assert implied_volatility(9, 100, 90, 1) is None
    normal = np.random.default_rng(0).normal(size=200_000)
    option = price_option(100 * np.exp(0.3 * normal - 0.045), 100, 120, 1)
    assert option.call == pytest.approx(black_call(100, 120, 0.3, 1), abs=4 * option.error)
    assert value_at_risk(normal, 0.95) == pytest.approx((1.645, 2.063), abs=0.02)


def test_bad_designs_are_refused():
    with pytest.raises(powerfwd.InputError, match="branching must be"):
        MarketDesign.of(branching=1.2)
    with pytest.raises(powerfwd.InputError, match="sigma must be positive"):
        Factor(0, 1, CBIProcess(0))
    with pytest.raises(powerfwd.InputError, match="above -δ"):
        under_q(FACTORS["cbi"], 0, -0.5)


@every_model
def test_sizes_with_a_floor_keep_the_martingale_and_the_chance_of_a_jump(factor):
    floored = replace(factor, sigma=0.001, delta=2.0, floor=1.5)
    prices = paths_of(floored).prices[:, 0]
    assert agrees(prices[-1], X)
    assert agrees((np.diff(prices, axis=0) > 0.5).any(axis=0) * 1.0, jump_chance(floored, X, STEPS))


class TestForwardModel:
    CURVE = pd.Series(np.linspace(40, 50, 90), pd.date_range("2027-01-01", periods=90))

    @pytest.fixture
    def model(self):
        factors = [
            powerfwd.cbi_factor(0.1, 0.5, 0.002),
            powerfwd.hawkes_factor(0.08, 1.0, 0.03, 0.06, 0.1),
        ]
        return powerfwd.ForwardModel(self.CURVE, factors, shares=[1, 2], season=5.0)

    def test_the_premium_is_what_paths_under_p_lose_and_q_has_none(self, model):
        real = model.arbitrage_free([0.02, -0.01], 0.1)
        final = real.futures(["Feb-27"], 30, 20_000).loc[30, "Feb-27"].to_numpy()
        assert abs(real.risk_premium("Feb-27", 30)) > 0.3
        assert agrees(model.price("Feb-27") - final, real.risk_premium("Feb-27", 30))
        assert real.under_q([0.02, -0.01], 0.1).risk_premium("Feb-27", 30) == pytest.approx(
            0, abs=1e-6
        )

    def test_the_transform_is_that_of_the_paths(self, model):
        final = model.futures([("2027-03-31", "2027-03-31")], 20, 20_000).loc[20].to_numpy().ravel()
        assert agrees(np.exp(-0.05 * final), model.transform("2027-03-31", 20, 0.05))

    def test_it_shows_itself_and_refuses_what_it_cannot_price(self, model):
        assert (
            "2 factors" in repr(model)
            and model.plot().layout.annotations[-1].text == "Simulated data"
        )
        with pytest.raises(powerfwd.InputError, match="covers"):
            model.price("Q2-27")
