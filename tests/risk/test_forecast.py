"""Forecasts of a position."""

import json

import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner
from scipy import optimize

import powerfwd
from powerfwd.cli import main
from powerfwd.risk.desk_model import DeskModel
from powerfwd.risk.desk_paths import growth_paths
from powerfwd.risk.own_risk import State
from powerfwd.risk.shocks import Shocks
from tests.helpers import only, quotes_of

PAPER = ["poisson", "cbi", "hawkes", "marked_hawkes"]
MODEL = DeskModel(((0.0, 2.0),), asymmetry=0.3, momentum=0.1, shocks=Shocks(0.5, 0.5, 0.15))
COVARIANCE = (
    np.array([[1.0, 0.3, 0.1, 0], [0.3, 4.0, 0, -0.2], [0.1, 0, 1.0, 0.2], [0, -0.2, 0.2, 0.5]])
    * 1e-4
)
TODAY = State(3 * COVARIANCE, COVARIANCE, np.array([0.01, 0.0]))  # two factors, and then two legs


def year_quotes(returns):
    days = pd.bdate_range("2010-01-04", periods=len(returns))
    prices = 50 * np.exp(np.cumsum(returns))
    return quotes_of(
        [(day, "2030-01-01", "2030-12-31", price) for day, price in zip(days, prices, strict=True)]
    )


def test_the_shocks_closed_forms_agree_with_draws():
    shocks, rng, levels = (
        MODEL.shocks,
        np.random.default_rng(0),
        np.array([0.01, 0.05, 0.5, 0.95, 0.99]),
    )
    mixing = shocks.draw_variance(rng, 400_000)
    z = shocks.skew * (mixing - 1) + np.sqrt(mixing) * rng.standard_normal(len(mixing))
    np.testing.assert_allclose(shocks.quantiles(levels), np.quantile(z, levels), atol=0.04)
    assert shocks.log_mean(0.3**2, 0.3 * shocks.skew) == pytest.approx(
        np.log(np.exp(0.3 * z).mean()), abs=0.002
    )


@pytest.mark.parametrize("jump_risk", [0.5, 2.0])
def test_prices_are_martingales_under_q(jump_risk):
    opens = np.tile([30.0, 400.0], (20, 1))
    *_, final = growth_paths(
        MODEL, TODAY, np.zeros(2, int), opens, opens + 30, 40_000, 0, jump_risk
    )
    assert (np.abs(final.mean(axis=1) - 1) < 3.5 * final.std(axis=1) / 200).all()


def test_a_known_volatility_is_found_and_money_follows_the_hours():
    quotes = year_quotes(0.02 * np.random.default_rng(1).standard_normal(1500))
    result = powerfwd.forecast(quotes, {"Cal-30": -3}, horizon=4)
    price, outcomes = result.risk.price["Cal-30"], result.outcomes
    assert np.log(outcomes["Cal-30"]).std() == pytest.approx(0.04, rel=0.15)
    np.testing.assert_allclose(outcomes.pnl, -3 * 8760 * (outcomes["Cal-30"] - price), atol=1e-6)
    assert result.risk.var_99["total"] == pytest.approx(-outcomes.pnl.quantile(0.01), rel=0.01)
    assert "only 1 factor" in " ".join(result.notes)


def test_the_forecast_starts_from_todays_volatility():
    moves = (
        0.01
        * np.random.default_rng(2).standard_normal(1200)
        * np.tile(np.repeat([1, 4], [260, 40]), 4)
    )
    calm, wild = (
        powerfwd.forecast(year_quotes(moves[:end]), horizon=1).outcomes.iloc[:, 0]
        for end in (1150, 1200)
    )
    assert np.log(wild).std() > 2 * np.log(calm).std()


@pytest.mark.parametrize("model", ["desk", "hawkes"])
def test_months_average_to_their_quarter_and_a_hedge_has_no_risk(short, model):
    position = {"Q1-07": 1, "Jan-07": -1, "Feb-07": -1, "Mar-07": -1}
    result = powerfwd.forecast(short, position, model=model, paths=500)
    ends = result.outcomes
    np.testing.assert_allclose(
        90 * ends["Q1-07"], 31 * ends["Jan-07"] + 28 * ends["Feb-07"] + 31 * ends["Mar-07"]
    )
    assert abs(result.risk.var_99["total"]) < 1e-6 < result.risk.var_99["Q1-07"]


def test_shares_add_up_and_near_contracts_move_more(short):
    result = powerfwd.forecast(short, {"M+1": 10, "Y+3": -1})
    assert result.risk.share.iloc[:-1].sum() == pytest.approx(1)
    logs = np.log(result.outcomes[["M+1", "Y+3"]])
    assert logs["M+1"].std() > 1.1 * logs["Y+3"].std() and logs.corr().iloc[0, 1] < 0.97


@pytest.mark.parametrize("model", ["desk", *PAPER])
def test_jump_risk_and_interest_move_the_options_and_not_the_risk(short, model):
    plain, tilted, discounted = (
        powerfwd.forecast(short, model=model, paths=3000, **more)
        for more in ({}, {"jump_risk": 0.5}, {"interest": 0.1})
    )
    pd.testing.assert_frame_equal(plain.risk, tilted.risk)
    assert tilted.options.volatility.iloc[3] < plain.options.volatility.iloc[3]
    np.testing.assert_allclose(
        discounted.options.call, plain.options.call * np.exp(-0.1 * 10 / 252)
    )
    assert abs(plain.outcomes.pnl.mean()) < 0.1 * plain.outcomes.pnl.std()


@pytest.mark.parametrize("model", PAPER[:3])
def test_the_papers_models_give_a_believable_fan_after_a_crisis(german, model):
    result = powerfwd.forecast(german, {"Q+1": 1}, model=model, horizon=20, paths=3000)
    ends = result.quantiles.loc["Q+1"].iloc[-1] / result.risk.price["Q+1"]
    assert 0.6 < ends.q05 < 0.95 and 1.05 < ends.q95 < 1.6


def test_what_cannot_be_forecast_says_why(short):
    for position, why in (
        ({"Cal-40": 1}, "covers delivery"),
        ({"Jan-06": 1}, "past delivery"),
        ("Y+1:x", "number of MW"),
    ):
        with pytest.raises(powerfwd.InputError, match=why):
            powerfwd.forecast(short, position)
    frame = short.to_frame()
    with pytest.raises(powerfwd.InputError, match="positive"):
        powerfwd.forecast(frame.assign(price=frame.price - 500), {"Y+1": 1})


@pytest.mark.slow
def test_the_commands_and_the_workbook_give_what_python_does(short, write, tmp_path):
    def run(command, *more):
        done = CliRunner().invoke(main, [command, str(file), *more])
        assert done.exit_code == 0, done.output
        return done.stdout

    file, held = write(short.to_csv()), ["--positions", "Y+1:10,Q+1:-5"]
    expected = powerfwd.forecast(short, {"Y+1": 10, "Q+1": -5}).risk.var_99["total"]
    assert json.loads(run("forecast", *held, "--json"))["risk"][-1]["var_99"] == pytest.approx(
        expected
    )
    run("report", *held, "--replicates", "0", "--out", str(tmp_path / "a.xlsx"))
    assert pd.read_excel(tmp_path / "a.xlsx", "Risk", engine="calamine").var_99.iloc[
        -1
    ] == pytest.approx(expected)
    assert f"{expected:,.0f}" in run("report", *held, "--replicates", "0")
    assert "EWMA" in run("backtest", "--products", "Y+1", "--since", "2006-01-01")


def test_a_setting_that_the_model_does_not_read_gets_a_warning(short):
    for options, idle in (
        ({"model": "hawkes", "direction": "down"}, 'direction="down"'),
        ({"model": "cbi", "maturity": 50}, "maturity="),
        ({"threshold": 2}, "threshold="),
        ({"diffusion_risk": 0.1}, "diffusion_risk"),
    ):
        (warning,) = powerfwd.forecast(short, paths=200, **options).warnings
        assert idle in warning and "no effect" in warning
    for options in ({}, {"method": "paper"}, {"model": "poisson", "threshold": 2.5}):
        assert powerfwd.forecast(short, paths=200, **options).warnings == []


@pytest.mark.parametrize("model", ["desk", "poisson"])
def test_an_option_expires_before_its_future_delivers(short, model):
    long, brief = (
        powerfwd.forecast(short, {"M+2": 1}, horizon=days, model=model, paths=2000)
        for days in (250, 21)
    )
    assert (
        long.expiry == brief.expiry == pd.Timestamp("2006-07-31") < long.risk.delivery_start["M+2"]
    )
    assert long.options.volatility.iloc[3] == pytest.approx(
        brief.options.volatility.iloc[3], rel=0.1
    )
    assert any("expire on 31 Jul 2006" in note for note in long.notes)
    at_once = powerfwd.forecast(short, {"M+1": 1}, model=model, paths=200)
    assert at_once.expiry is None and at_once.options.empty and "no options" in at_once.notes[-1]


def test_prices_that_never_moved_or_have_stopped_are_no_proof_of_safety():
    constant = powerfwd.forecast(year_quotes(np.zeros(300)), paths=200)
    assert (
        constant.risk.var_99["total"] == pytest.approx(0, abs=1e-3)
        and "never moved" in constant.warnings[0]
    )
    assert (
        "never changed"
        in powerfwd.backtest(year_quotes(np.zeros(300)), positions={"Cal-30": 1}).verdict
    )
    moves = np.r_[0.02 * np.random.default_rng(3).standard_normal(300), np.zeros(15)]
    assert "Cal-30 has not moved" in powerfwd.forecast(year_quotes(moves), paths=200).warnings[0]


def test_a_fit_that_does_not_converge_says_so(monkeypatch):
    minimize = optimize.minimize
    monkeypatch.setattr(
        optimize, "minimize", lambda *a, **k: minimize(*a, **k | {"options": {"maxiter": 1}})
    )
    result = powerfwd.forecast(
        year_quotes(0.02 * np.random.default_rng(4).standard_t(4, 1200)), paths=200
    )
    assert "did not converge" in result.warnings[0]


@pytest.mark.parametrize(
    "more", [[], ["--positions", "Y+1:2"], ["--model", "hawkes", "--positions", "Y+1:2"]]
)
def test_a_report_on_twelve_dates_stands_without_its_forecast(demo, write, more):
    file = write(only(demo, f"trade_date <= '{demo.trade_dates[11]:%F}'").to_csv())
    done = CliRunner().invoke(main, ["report", str(file), *more])
    assert done.exit_code == 0 and "There is no forecast" in done.stdout
