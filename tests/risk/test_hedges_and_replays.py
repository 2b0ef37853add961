from itertools import pairwise

import numpy as np
import pandas as pd
import pytest

import powerfwd
from tests.risk.known_spreads import LAST, OF_MARKET, OWN, SHARED, price_of, table


@pytest.mark.slow
def test_the_hedge_of_a_known_market(known):
    """Two quarters share the market's variance, and each has its own."""
    common, ratios, left = SHARED**2 + OF_MARKET**2, [], []
    for date in known.trade_dates[-400::40]:
        hedge = powerfwd.forecast(known, {"Q+3@DE": 10}, as_of=date, horizon=1, paths=200).hedge(
            "Q+2"
        )
        values = hedge.forecast.risk.value
        ratios.append(-values["Q+2@DE"] / values["Q+3@DE"])
        left.append(hedge.variance_left)
    correlation = common / (common + OWN**2)
    assert np.mean(ratios) == pytest.approx(correlation, abs=0.05)
    assert np.mean(left) == pytest.approx(1 - correlation**2, abs=0.05)


def test_the_risk_that_is_left_is_that_of_the_hedged_position(known):
    made = powerfwd.forecast(known, {"Y+1@DE": 10, "Q+2@FR": 3}, paths=3000)
    hedge = made.hedge(["Q+1@DE", "Y+2@FR"])
    again = powerfwd.forecast(known, hedge.positions, paths=3000)
    assert hedge.risk.var_99.tolist() == pytest.approx(
        [made.risk.var_99["total"], again.risk.var_99["total"]]
    )
    assert hedge.variance_left == pytest.approx(
        again.outcomes.pnl.var() / made.outcomes.pnl.var(), rel=0.3
    )
    assert not again.hedge(["Q+1@DE", "Y+2@FR"]).helps and "Sell" in hedge.advice


def test_perfect_and_doubtful_hedges(known, short):
    made = powerfwd.forecast(known, {"Cal-24@DE": 10}, paths=200)
    for contracts in (["Cal-24"], ["Q1-24", "Q2-24", "Q3-24", "Q4-24"]):
        hedge = made.hedge(contracts)
        assert (
            hedge.mw.tolist() == pytest.approx([-10] * len(contracts))
            and hedge.risk.var_99["after"] < 1e-3
        )
    assert "no quote for Jan-24" in made.hedge("Jan-24").warnings[0]
    assert "almost as one" in made.hedge("Y+1,Cal-24").warnings[0]
    with pytest.raises(powerfwd.InputError, match="no price for Cal-40"):
        made.hedge("Cal-40")
    with pytest.raises(powerfwd.InputError, match="needs the desk model"):
        powerfwd.forecast(short, model="poisson", paths=200).hedge("Q+1")


def test_the_worst_episodes_against_a_plain_search(known):
    made = powerfwd.forecast(
        known, {"Y+1@DE": 10, "Q+1@FR": -30}, horizon=5, as_of="2023-09-15", paths=200
    )
    prices = (
        known.to_frame()
        .set_index(["market", "delivery_start", "delivery_end", "trade_date"])
        .price.to_dict()
    )
    dates, results = known.trade_dates[known.trade_dates <= "2023-09-15"], {}
    for first, last in zip(dates, dates[5:], strict=False):
        results[first], rolls = 0, first.to_period("Q") != last.to_period("Q")
        days = dates[(dates >= first) & (dates <= last)]
        for leg, market in (("Y+1@DE", "DE"), ("Q+1@FR", "FR")):
            growth = 1
            for before, day in pairwise(days):
                period = (day if rolls else first).to_period(leg[0]) + 1
                key = (market, period.start_time, period.end_time.normalize())
                growth *= prices[*key, day] / prices[*key, before]
            results[first] += made.risk.value[leg] * (growth - 1)
    worst = made.replays
    assert worst.start[1] == min(results, key=results.get) and len(worst) == 5
    np.testing.assert_allclose(worst.pnl, [results[date] for date in worst.start])
    assert (np.diff(np.sort(dates.get_indexer(worst.start))) >= 5).all()


def test_one_date_is_replayed_leg_by_leg(known):
    made, frame = powerfwd.forecast(known, {"Cal-25@FR": -2}, paths=200), known.to_frame()
    before, after = (
        price_of(frame, "FR", pd.Period("2023"), date) for date in ("2021-03-05", "2021-03-08")
    )
    replay = made.replay("2021-03-08")
    assert replay.then["Cal-25@FR"] == "Cal-23"
    assert replay.pnl["total"] == pytest.approx(
        -2 * 8760 * made.risk.price["Cal-25@FR"] * (after / before - 1)
    )
    with pytest.raises(powerfwd.InputError, match="7 Mar 2021 is not a date"):
        made.replay("2021-03-07")


def test_legs_that_overlap_today_cancel_in_every_replay(known):
    rest = powerfwd.forecast(known, "Cal-24,Q1-24:-1,Q2-24:-1,Q3-24:-1", market="DE", paths=200)
    date = "2022-05-17"  # when the next year and the next three quarters were other periods
    assert rest.replay(date).then["Cal-24"] == "1 Jul 2022 to 30 Jun 2023"
    alone = powerfwd.forecast(known, "Q4-24", market="DE", paths=200)
    assert rest.replay(date).pnl["total"] == pytest.approx(
        alone.replay(date).pnl["total"], abs=0.002 * 50 * 2208
    )


def test_dates_that_the_quotes_do_not_reach_are_told():
    frame = table(markets=["DE"], dates=400)
    frame = frame[
        (frame.trade_date > "2023-06-01")
        | (frame.delivery_end.dt.year < frame.trade_date.dt.year + 2)
    ]
    made = powerfwd.forecast(frame, "Y+2", paths=200)
    assert made.replays.start.min() > pd.Timestamp("2023-06-01") and made.replays.end.max() <= LAST
    assert "a worse one may be missing" in made.summary()
    with pytest.raises(powerfwd.InputError, match="did not reach"):
        made.replay("2023-01-10")


def test_a_rally_across_a_roll_is_no_loss_to_a_spread_and_a_misprint_is_marked():
    frame = table(markets=["DE"], dates=400)
    frame.loc[frame.trade_date >= "2023-07-05", "price"] *= 2
    frame.loc[
        (frame.trade_date == "2023-02-15") & (frame.delivery_start == "2023-04-01"), "price"
    ] *= 1.2
    made = powerfwd.forecast(frame, {"Q+1": 1, "Q+2": -1}, paths=200)
    assert made.replays.spike[1] and made.replays.start[1] == pd.Timestamp("2023-02-15")
    assert -made.replays.pnl.min() < 0.3 * made.risk.value["Q+1"] and not made.replays.spike.all()


def test_contracts_that_expire_before_delivery_leave_no_holes_in_the_replays():
    frame = table(markets=["DE"], dates=400)
    trading = (frame.delivery_start - frame.trade_date).dt.days > 5
    assert (
        "may be missing"
        not in powerfwd.forecast(frame[trading], {"Q+1": 1, "Q+2": -1}, paths=200).summary()
    )


def test_a_misprint_beside_a_missing_quote_is_no_episode():
    """Q3-24 is misprinted on the day after it lacked a quote, so only its fall back is a move."""
    frame = table(markets=["A"], dates=300)
    frame = frame[frame.delivery_end - frame.delivery_start < "100 days"]
    days, start = frame.trade_date.unique(), frame.delivery_start
    frame.loc[(frame.trade_date == days[-30]) & (start == "2024-07-01"), "price"] *= 2
    missing = (start == "2024-07-01") & (frame.trade_date == days[-31])
    missing |= (start == "2024-10-01") & frame.trade_date.between(days[-45], days[-15])
    worst = powerfwd.forecast(frame[~missing], {"Q4-24": 1}, paths=100, horizon=5).replays
    fell = worst[~worst.spike]["Q4-24"]
    assert len(fell) > 2 and fell.min() > -0.15


def test_a_move_without_a_quote_is_marked_and_lies_among_its_neighbours():
    frame = table(markets=["A"], dates=60)
    frame = frame[frame.delivery_end - frame.delivery_start < "100 days"]
    before, day = frame.trade_date.unique()[-5:-3]
    prices = frame.pivot(index="trade_date", columns="delivery_start", values="price")
    moves = prices.loc[day] / prices.loc[before] - 1
    sparse = frame[(frame.trade_date != day) | (frame.delivery_start != "2024-07-01")]
    replay = powerfwd.forecast(sparse, {"Q2-24": 1, "Q3-24": 1}, paths=100).replay(day)
    assert replay.quoted.to_dict() == {"Q2-24": True, "Q3-24": False, "total": False}
    assert replay.change["Q2-24"] == pytest.approx(moves["2024-04-01"])
    beside = moves[["2024-04-01", "2024-10-01"]].mean()
    assert replay.change["Q3-24"] == pytest.approx(beside, abs=0.001)


def test_no_episode_outlasts_the_position(short):
    forecast = powerfwd.forecast(short, {"M+1": 1}, paths=100, horizon=250)
    assert (forecast.replays.end - forecast.replays.start).max() < pd.Timedelta(days=70)
