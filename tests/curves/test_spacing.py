"""Quotes that are weekly, uneven or monthly, or padded over weekends.

The simulated price moves by 1% a weekday.
"""

import numpy as np
import pandas as pd
import pytest

import powerfwd
from powerfwd.web.storage.store import Store

DATES = pd.bdate_range("2015-01-07", periods=1501)
UNEVEN = np.flatnonzero(np.random.default_rng(1).random(len(DATES)) < 0.4)


def history(rows=slice(None)):
    walk = 50 * np.exp(np.cumsum(np.random.default_rng(0).normal(0, 0.01, len(DATES))))
    frames = [
        pd.DataFrame({"date": DATES, "contract": f"Cal-{year}", "price": walk + year / 100}).iloc[
            rows
        ]
        for year in range(16, 24)
    ]
    table = pd.concat(frames)
    return table[table.contract.str[4:].astype(int).sub(table.date.dt.year - 2000).between(1, 3)]


@pytest.mark.parametrize(
    ("rows", "weekdays", "span"),
    [
        (slice(None), 4, "4 trading days"),
        (slice(None, None, 5), 20, "4 weeks"),
        (UNEVEN, 9, "(about 9 weekdays)"),
    ],
)
def test_the_horizon_its_dates_and_its_risk_agree(rows, weekdays, span):
    found = powerfwd.forecast(history(rows), {"Cal-22": 1}, horizon=4)
    assert np.busday_count(found.dates[0].date(), found.dates[-1].date()) == weekdays
    assert np.log(found.outcomes["Cal-22"]).std() == pytest.approx(0.01 * weekdays**0.5, rel=0.25)
    assert found.options.volatility.median() == pytest.approx(0.01 * 261**0.5, rel=0.25)
    assert span in found.summary().splitlines()[0] and any(
        "apart" in text for text in found.warnings
    ) == (weekdays > 4)


@pytest.mark.parametrize(
    "rows", [slice(None), slice(None, None, 5), UNEVEN, np.r_[0:750:5, 750:1501]]
)
def test_the_yearly_volatility_does_not_depend_on_the_spacing(rows):
    volatility = powerfwd.build_curves(history(rows)).volatility().volatility["Y+2"]
    assert volatility == pytest.approx(0.01 * 261**0.5, rel=0.08)


@pytest.mark.parametrize("horizon", [1, 4])
def test_a_backtest_of_weekly_quotes_scores_weeks(horizon):
    record = powerfwd.backtest(history(slice(None, None, 5)), "Y+2", horizon=horizon)
    desk = record.forecasts.query("model == 'desk'").dropna()
    assert len(desk) > 120 / horizon and "week" in record.summary().splitlines()[0]
    assert ((desk.q95 - desk.q05) / desk.price).mean() == pytest.approx(
        3.29 * 0.01 * (5 * horizon) ** 0.5, rel=0.15
    )


def test_rates_and_half_lives_of_weekly_quotes_are_in_weeks(demo):
    frame = demo.to_frame()
    weekly = frame[frame.trade_date.dt.day_of_week == 2]
    result = powerfwd.analyse(weekly, threshold=1.5, replicates=0)
    assert result.params.unit["hawkes", "half_life"] == "weeks"
    assert not result.params.unit.str.contains("day").any()
    assert result.plot("intensities").layout.yaxis.title.text == "Jumps per week"
    assert f"{len(result.steps):,} weeks" in result.plot("price").layout.meta["takeaway"]


def test_a_change_of_spacing_gets_a_warning():
    found = powerfwd.forecast(history(np.r_[0:1400:5, 1400:1501]), {"Cal-22": 1}, paths=100)
    assert any("earlier ones are not" in warning for warning in found.warnings)


@pytest.mark.parametrize(
    ("every", "words"), [(21, "about a month apart"), (10, "about 14 days apart")]
)
@pytest.mark.parametrize(
    "ask",
    [
        powerfwd.analyse,
        powerfwd.forecast,
        powerfwd.backtest,
        lambda q: powerfwd.build_curves(q).volatility(),
    ],
)
def test_dates_too_far_apart_are_named_as_the_cause(ask, every, words):
    with pytest.raises(powerfwd.InputError, match=words):
        ask(history(slice(None, None, every)))


def test_replays_are_as_long_as_the_horizon_where_the_spacing_has_changed():
    worst = powerfwd.forecast(
        history(np.r_[0:1000, 1000:1501:5]), {"Y+2": 1}, horizon=2, paths=100
    ).replays
    assert len(worst) and ((worst.end - worst.start).dt.days == 14).all()


def test_a_strip_of_weekly_quotes_shows_no_change_over_a_day():
    strip = powerfwd.build_curves(history(slice(None, None, 5))).strip()
    assert strip.change_day.isna().all() and strip.change_week.notna().all()


def test_weekly_prices_that_are_repeated_daily_get_a_warning():
    filled = (
        history(slice(None, None, 5))
        .pivot(index="date", columns="contract", values="price")
        .asfreq("B")
        .ffill(limit=4)
    )
    assert any(
        "changed on only 20%" in text
        for text in powerfwd.forecast(filled.reset_index(), paths=100).warnings
    )


class TestPaddedDates:
    real = history(np.delete(np.arange(120), 58))  # one holiday
    padded = (
        real.pivot(index="date", columns="contract", values="price")
        .asfreq("D")
        .ffill()
        .reset_index()
    )

    def test_the_reader_leaves_out_weekends_and_holidays_and_says_so(self):
        quotes = powerfwd.read_quotes(self.padded)
        assert quotes.fingerprint == powerfwd.read_quotes(self.real).fingerprint
        assert quotes.left_out["count"].sum() == 3 * (len(self.padded) - 119)
        assert any("only repeat those of the day before" in note for note in quotes.notes)

    def test_weekends_with_prices_of_their_own_stay(self):
        traded = self.padded.assign(
            **{"Cal-16": self.padded["Cal-16"] + np.arange(len(self.padded)) / 1000}
        )
        assert len(powerfwd.read_quotes(traded).trade_dates) == len(traded)

    def test_a_saturday_that_is_added_on_its_own_makes_no_curve(self, tmp_path):
        store = Store(tmp_path)
        key = store.add("week", [("a.csv", self.padded[:3].to_csv(index=False).encode())]).id
        curves = powerfwd.build_curves(
            store.quotes(
                store.append(key, [("b.csv", self.padded[3:4].to_csv(index=False).encode())], "new")
            )
        )
        assert len(curves) == 3 and "first: 10 Jan 2015" in curves.notes[0]
