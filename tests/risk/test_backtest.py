"""The backtest of single contracts and of a position."""

import json

import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner
from scipy import stats

import powerfwd
from powerfwd.cli import main
from powerfwd.risk.coverage import christoffersen, kupiec, loss_difference, pinball
from tests.helpers import only
from tests.risk.known_spreads import price_of

LEVELS = ["q01", "q05", "q95", "q99"]
SPREAD = {"Q+2@DE": 3, "Q+3@FR": -2}


def totals(record, model="desk"):
    return record.forecasts.query("product == 'total' and model == @model").set_index("trade_date")


@pytest.fixture(scope="module")
def record(known):
    return powerfwd.backtest(known, positions=SPREAD)


def rescored(record, change):
    table = record.forecasts.copy()
    desk = table.model == "desk"
    table.loc[desk, LEVELS] = change(
        table.loc[desk, LEVELS], table[table.model == "ewma"][LEVELS].to_numpy()
    )
    return powerfwd.Backtest(table, 1, "EUR/MWh", True)


def test_the_position_is_scored_in_money_on_its_own_quotes(known, record):
    frame, (today, tomorrow) = (
        known.to_frame(),
        pd.to_datetime(["2023-06-30", "2023-07-03"]),
    )  # across a roll
    legs = [("DE", pd.Period("2023Q4"), 3 * 92 * 24), ("FR", pd.Period("2024Q1"), -2 * 91 * 24)]
    now, later = (
        [price_of(frame, *leg[:2], date) * leg[2] for leg in legs] for date in (today, tomorrow)
    )
    row = totals(record).loc[today]
    assert (row.change, row.price) == pytest.approx((sum(later) - sum(now), np.abs(now).sum()))
    assert record.products == ["total", *SPREAD] and record.currency == "EUR"


def test_the_baseline_is_riskmetrics(known, record):
    frame, dates = (
        known.to_frame().set_index(["market", "delivery_start", "delivery_end", "trade_date"]),
        [],
    )
    covariance, weight, prices = np.zeros((2, 2)), 0, frame.price.to_dict()
    for before, date in zip(known.trade_dates[:400], known.trade_dates[1:401], strict=True):
        held = [(market, date.to_period("Q") + ahead) for market, ahead in (("DE", 2), ("FR", 3))]
        keys = [(market, period.start_time, period.end_time.normalize()) for market, period in held]
        now = np.array([prices[*key, date] for key in keys])
        moves = np.log(now / [prices[*key, before] for key in keys])
        covariance, weight = 0.94 * covariance + np.outer(moves, moves), 0.94 * weight + 1
        dates.append(date)
    money = now * [3, -2] * [24 * ((end - start).days + 1) for _, start, end in keys]
    expected = stats.norm.ppf(0.99) * np.sqrt(money @ covariance @ money / weight)
    assert totals(record, "ewma").q99[dates[-1]] == pytest.approx(expected)


@pytest.mark.slow
@pytest.mark.parametrize("horizon", [1, 10])
@pytest.mark.parametrize(
    "position", [{"Y+1": 1}, {"Q+1": -2}, {"Q+2": 1, "Q+3": -1}, {"Y+1": 1, "M+2": -9}]
)
def test_the_backtests_quantiles_are_those_of_the_forecasts_paths(short, position, horizon):
    date = short.trade_dates[short.trade_dates.year == 2006][
        0
    ]  # the model is fitted on this date, in both
    walked = totals(powerfwd.backtest(short, positions=position, horizon=horizon, since=date)).loc[
        date
    ]
    simulated = powerfwd.forecast(
        short, position, horizon=horizon, as_of=date, paths=200_000
    ).pnl.iloc[-1]
    # Over ten days the backtest draws only 16,384 paths, and the demo's tails are heavy.
    for level, error in zip(
        LEVELS, (0.05, 0.02, 0.02, 0.05) if horizon == 1 else (0.12, 0.04, 0.04, 0.12), strict=True
    ):
        assert walked[level] == pytest.approx(simulated[level], rel=error)


@pytest.mark.parametrize("horizon", [1, 10])
def test_removing_later_quotes_changes_no_earlier_forecast(short, horizon):
    whole, cut = (
        powerfwd.backtest(
            quotes, ["M+1", "Y+1"], positions="Q+2:1,Q+3:-1", horizon=horizon, since="2004-06-01"
        )
        .forecasts.set_index(["trade_date", "product", "model"])
        .drop(columns="change")
        for quotes in (short, only(short, "trade_date < '2005-09-14'"))
    )
    assert len(cut) > 400
    pd.testing.assert_frame_equal(whole.loc[cut.index], cut, rtol=1e-9 if horizon == 1 else 1e-5)


def test_a_sound_record_has_no_warning_and_a_poor_one_says_what_is_wrong(record):
    desk = record.scores.loc["desk", "total"]
    assert 1 < desk.q01 + desk.q99 < 3 and record.warning is None
    assert "understated" in rescored(record, lambda desk, _: desk * 0.6).warning
    too_wide = rescored(record, lambda desk, _: desk * 5)
    assert "overstated" in too_wide.warning and "did better than the desk model" in too_wide.verdict


def test_a_difference_that_could_be_chance_is_a_tie(record):
    rng = np.random.default_rng(0)
    near = rescored(record, lambda _, ewma: ewma * (1 + 0.01 * rng.standard_normal(ewma.shape)))
    assert near.scores.loss_over_ewma["desk", "total"] == pytest.approx(1, abs=0.003)
    assert "tied with EWMA" in near.verdict and "beat both" not in near.verdict


def test_a_flat_book_has_nothing_to_score_and_delivered_contracts_can_be_tested(known):
    flat = powerfwd.backtest(
        known, positions="Cal-23,Q1-23:-1,Q2-23:-1,Q3-23:-1,Q4-23:-1", market="DE"
    )
    assert "never changed" in flat.verdict and flat.warning is None
    assert totals(flat).index[-1] == pd.Timestamp("2022-12-30")


def test_legs_that_are_not_quoted_are_read_off_the_curve_with_a_note(known):
    record = powerfwd.backtest(known, positions={"May-24@DE": 1, "Y+1@FR": -0.1})
    assert record.scores.cases["desk", "total"] > 300 and "read off the curve" in record.notes[0]


def test_the_scores_against_their_definitions():
    breaches = np.zeros(250, bool)
    breaches[[10, 11, 12, 100, 180, 181, 240]] = True
    gain = stats.binom.logpmf(7, 250, 7 / 250) - stats.binom.logpmf(7, 250, 0.01)
    assert kupiec(breaches, 0.01) == pytest.approx(stats.chi2.sf(2 * gain, 1))
    transitions = pd.crosstab(breaches[:-1], breaches[1:])
    expected = stats.chi2_contingency(
        transitions, correction=False, lambda_="log-likelihood"
    ).pvalue
    assert christoffersen(breaches) == pytest.approx(expected)
    assert pinball(
        np.array([-3.0]), np.array([[-1.0, 1.0]]), np.array([0.05, 0.95])
    ) == pytest.approx(2 * 0.95 + 4 * 0.05)
    losses = np.random.default_rng(0).normal(0.1, 1, 240)
    assert loss_difference(losses) == pytest.approx(
        stats.ttest_1samp(losses.reshape(12, -1).mean(axis=1), 0).pvalue
    )


def test_the_command_scores_a_position(known, record, write):
    arguments = [
        "backtest",
        str(write(known.to_csv())),
        "--positions",
        "Q+2@DE:3,Q+3@FR:-2",
        "--json",
    ]
    assert json.loads(CliRunner().invoke(main, arguments).stdout)["verdict"] == record.verdict


@pytest.mark.slow
def test_the_desk_model_beats_ewma_on_real_prices(french):
    pooled = powerfwd.backtest(french, since="2018-01-01").scores.loc["desk", "all"]
    assert pooled.loss_over_ewma < 0.98 and 0.5 <= pooled.q01 <= 1.3 and 0.5 <= pooled.q99 <= 1.3


@pytest.mark.slow
def test_real_spreads_pass_their_levels_about_as_often_as_they_should(real_data):
    quotes = powerfwd.read_quotes(real_data / "as-saved" / "rolling-de-fr.csv")
    for spread in ("Y+1@DE,Y+1@FR:-1", "M+2@DE,M+3@DE:-1"):
        desk = powerfwd.backtest(quotes, positions=spread).scores.loc["desk", "total"]
        assert 1 <= desk.q01 + desk.q99 <= 3 and desk.loss_over_ewma <= 1.02
