"""The risk of positions whose legs nearly cancel, within a market and across markets."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import powerfwd
from powerfwd.risk.desk_model import USUAL_FADE, DeskModel
from powerfwd.risk.netting import basis_of
from powerfwd.risk.own_risk import Surprises
from tests.risk import known_spreads
from tests.risk.known_spreads import OF_MARKET, OWN, SHARED, table, two_markets


def spread_of(quotes, first, second, horizon):
    """The standard deviation of the difference of two legs' log returns, pooled over
    several dates.
    """
    variances = []
    for date in quotes.trade_dates[-300::50]:
        made = powerfwd.forecast(
            quotes, {first: 1, second: -1}, horizon=horizon, as_of=date, paths=3000
        )
        variances.append(np.log(made.outcomes[first] / made.outcomes[second]).var())
    return np.sqrt(np.mean(variances))


@pytest.mark.slow
@pytest.mark.parametrize("horizon", [1, 10])
@pytest.mark.parametrize(
    ("legs", "truth"),
    [
        (("Q+2@DE", "Q+3@DE"), np.sqrt(2) * OWN),
        (("Y+1@DE", "Y+2@DE"), np.sqrt(2 / 4) * OWN),
        (("Y+1@DE", "Y+1@FR"), np.sqrt(2 * OF_MARKET**2 + 2 / 4 * OWN**2)),
    ],
)
def test_a_known_spreads_risk_is_found(known, legs, truth, horizon):
    assert spread_of(known, *legs, horizon) == pytest.approx(truth * np.sqrt(horizon), rel=0.15)


@pytest.mark.slow
def test_a_single_contract_does_not_count_its_own_risk_twice(known):
    dates = known.trade_dates[-600::40]
    ends = [
        powerfwd.forecast(known, "Q+2@DE", horizon=1, as_of=date, paths=2000).outcomes["Q+2@DE"]
        for date in dates
    ]
    found = np.sqrt(np.mean([np.log(prices).var() for prices in ends]))
    assert found == pytest.approx(np.sqrt(SHARED**2 + OF_MARKET**2 + OWN**2), rel=0.08)


@pytest.mark.slow
def test_noise_in_the_quotes_does_not_add_up_over_the_horizon(known):
    noisy = two_markets(markets=["DE"], noise=OWN)
    lasting = [
        powerfwd.forecast(quotes, "Q+1@DE", paths=200).params.lasting for quotes in (known, noisy)
    ]
    assert lasting[0] > 0.9 and lasting[1] < 0.5
    assert spread_of(noisy, "Q+2", "Q+3", 10) == pytest.approx(np.sqrt(2 * (10 + 2)) * OWN, rel=0.2)


def test_a_year_moves_with_its_own_quarters(known):
    flat = powerfwd.forecast(
        known, {"Cal-24@DE": 1, **{f"Q{n}-24@DE": -1 for n in (1, 2, 3, 4)}}, paths=500
    )
    assert abs(flat.risk.var_99["total"]) < 1e-6 and flat.replays.empty
    assert not flat.pnl.to_numpy().any()
    # Less three of its quarters, a year is the fourth.
    rest = powerfwd.forecast(known, {"Cal-24@DE": 1, **{f"Q{n}-24@DE": -1 for n in (1, 2, 3)}})
    alone = powerfwd.forecast(known, {"Q4-24@DE": 1})
    assert rest.outcomes.pnl.std() == pytest.approx(alone.outcomes.pnl.std(), rel=0.08)


@given(
    st.lists(
        st.tuples(st.integers(0, 1), st.integers(0, 6), st.integers(1, 4)), min_size=1, max_size=12
    )
)
def test_every_leg_is_made_of_the_fewest_legs(legs):
    market, start, length = np.array(legs).T
    days = np.arange(20)
    delivers = ((start + 10 * market)[:, None] <= days) & (
        days < (start + 10 * market + length)[:, None]
    )
    basis = basis_of(market, start, start + length)
    np.testing.assert_array_equal(basis.recipe @ delivers[basis.legs], delivers)
    assert len(basis.legs) == np.linalg.matrix_rank(delivers)


def test_the_weights_are_the_models_recursion():
    rng, model = np.random.default_rng(0), DeskModel(((0.0,),), asymmetry=0.4)
    factors, own = rng.standard_normal((2, 450, 1))
    informative = rng.random(450) > 0.2
    total = weight = today = 0.0
    for factor, move in zip(factors[informative, 0], own[informative, 0], strict=True):
        total, weight = USUAL_FADE * total + move**2, USUAL_FADE * weight + 1
        news = model.alpha * (1 + model.asymmetry * np.sign(factor)) * move**2
        today = (1 - model.alpha - model.beta) * total / weight + model.beta * today + news
    found = Surprises(factors, own, informative).weights(model, np.array([449]))
    np.testing.assert_allclose(
        [(part @ own**2).item() for part in found], [today, total / weight], rtol=2e-3
    )


def test_markets_are_compared_on_their_common_dates():
    frame = table()
    holidays = frame.trade_date.isin(frame.trade_date.unique()[3::3]) & (frame.market == "FR")
    common = frame[frame.trade_date.isin(frame.trade_date[~holidays & (frame.market == "FR")])]
    spread = {"Y+1@DE": 1, "Y+1@FR": -1}
    ragged, even = (
        powerfwd.forecast(quotes, spread, paths=500) for quotes in (frame[~holidays], common)
    )
    assert ragged.risk.var_99["total"] == pytest.approx(even.risk.var_99["total"], rel=1e-6)
    assert f"{common.trade_date.nunique()} trading days that they have in common" in " ".join(
        ragged.notes
    )
    apart = frame[(frame.trade_date < "2022-01-01") == (frame.market == "FR")]
    with pytest.raises(powerfwd.InputError, match="no trade date in common"):
        powerfwd.forecast(apart, spread)


def test_a_leg_without_a_market_is_in_the_chosen_one(known):
    made = powerfwd.forecast(known, "Y+1:3,Y+1@fr:-1,Y+1@DE:-1,FR Cal-25:1", market="DE", paths=200)
    assert made.risk.mw.dropna().to_dict() == {"Y+1": 2, "Y+1@fr": -1, "Cal-25@FR": 1}
    for position, why in (
        ("Y+1", "hold 2 markets"),
        ("Y+1@IT", "no market 'IT'"),
        ("Y+1@", "lacks a market"),
    ):
        with pytest.raises(powerfwd.InputError, match=why):
            powerfwd.forecast(known, position)


def test_what_a_model_cannot_know_of_a_spread_is_a_warning(known, short):
    assert (
        "no quote for Jan-24 and Feb-24"
        in powerfwd.forecast(known, "Jan-24@DE,Feb-24@DE:-1", paths=200).warnings[0]
    )
    assert (
        "understate"
        in powerfwd.forecast(short, "Y+1,Y+2:-1", model="poisson", paths=200).warnings[0]
    )
    with pytest.raises(powerfwd.InputError, match="one market"):
        powerfwd.forecast(known, "Y+1@DE,Y+1@FR:-1", model="hawkes")
    assert powerfwd.forecast(known, "Y+1@DE,Y+1@FR:-1", paths=200).dates[0] == pd.Timestamp(
        known_spreads.LAST
    )
