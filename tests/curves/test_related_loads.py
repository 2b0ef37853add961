"""Base, peak and off-peak agree on every month."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import powerfwd
from tests.curves.test_curves import FEB, JAN, Q1, TODAY
from tests.curves.test_loads import markets

CAL_21, CAL_22, Q3 = (
    ("2021-01-01", "2021-12-31"),
    ("2022-01-01", "2022-12-31"),
    ("2021-07-01", "2021-09-30"),
)
WEEK = ("2021-01-25", "2021-01-31")


def by_month(quotes, **options):
    return pd.concat(
        {
            load: powerfwd.build_curves(quotes, market=load, **options).on(TODAY, freq="M")
            for load in ("base", "peak", "off-peak")
        },
        axis=1,
        sort=True,
    ).dropna()


def put_together(months, hours_a_day=12):
    working = np.busday_count(
        *(
            np.array(edge, "M8[D]")
            for edge in (months.index, months.index + pd.offsets.MonthBegin())
        )
    )
    share = working * hours_a_day / (24 * months.index.days_in_month)
    return months.peak * share + months["off-peak"] * (1 - share)


some = st.dictionaries(st.sampled_from([WEEK, JAN, FEB, Q1, Q3, CAL_22]), st.floats(40, 70))


@pytest.mark.slow
@given(
    some,
    some,
    st.sampled_from([{}, {"seasonality": (9.0, 30.0)}, {"tolerance": 1}, {"peak_hours": "7-22"}]),
)
def test_peak_and_off_peak_give_base_whatever_each_quotes(base, peak, options):
    sides = [
        [(*period, price) for period, price in (own | {CAL_21: 55.0}).items()]
        for own in (base, peak)
    ]
    quotes = markets(DE_Base=sides[0], DE_Peak=sides[1])
    months = by_month(quotes, **options)
    assert len(months) >= 12
    np.testing.assert_allclose(
        put_together(months, 15 if "peak_hours" in options else 12), months.base, atol=1e-6
    )
    kept = (
        powerfwd.build_curves(quotes, market="peak", **options)
        .contracts(TODAY)
        .query("not redundant")
    )
    assert kept.mismatch.abs().max() < options.get("tolerance", 0) + 1e-6


def test_peak_follows_a_quarter_that_only_base_quotes():
    quotes = markets(DE_Base=[(*Q1, 65), (*CAL_21, 50)], DE_Peak=[(*CAL_21, 60)])
    months = by_month(quotes)
    np.testing.assert_allclose(months.peak / months.base, 1.2, atol=0.02)
    assert powerfwd.build_curves(quotes.select("peak")).price("Q1-21").iloc[0] == pytest.approx(78)
    assert powerfwd.build_curves(quotes.select("off-peak")).price("Q1-21").iloc[0] == pytest.approx(
        57.8, abs=0.1
    )


def test_peak_is_left_alone_where_it_quotes_all_that_base_does():
    peak = [(*Q1, 70), (*CAL_21, 60)]
    beside = powerfwd.build_curves(
        markets(DE_Base=[(*Q1, 65), (*CAL_21, 50)], DE_Peak=peak), market="peak"
    )
    pd.testing.assert_series_equal(
        beside.on(TODAY), powerfwd.build_curves(markets(DE_Peak=peak)).on(TODAY)
    )


def test_a_quoted_off_peak_is_matched_and_agrees_as_far_as_its_quotes_do():
    """Off-peak quotes the quarter that peak does not."""
    year = (50 * 8760 - 60 * 3132) / (8760 - 3132)
    quotes = markets(
        DE_Base=[(*Q1, 65), (*CAL_21, 50)],
        DE_Peak=[(*CAL_21, 60)],
        DE_OffPeak=[(*Q1, 52), (*CAL_21, year)],
    )
    curves = {
        load: powerfwd.build_curves(quotes, load=load) for load in ("base", "peak", "off-peak")
    }
    months = pd.DataFrame({load: own.on(TODAY, freq="M") for load, own in curves.items()})
    np.testing.assert_allclose(put_together(months), months.base, atol=1e-6)
    assert curves["off-peak"].contracts(TODAY).mismatch.abs().max() < 1e-9


def test_the_exchanges_areas_agree(real_data):
    quotes = powerfwd.read_quotes(real_data / "as-saved" / "eex-one-day.csv")
    for area in ("French", "German", "Hungarian", "UK"):
        names = {"base": "Base", "peak": "Peak", "off-peak": "Off-Peak (implied)"}
        curves = {
            load: powerfwd.build_curves(quotes, market=f"{area} {name}")
            for load, name in names.items()
        }
        months = pd.DataFrame(
            {load: own.on(own.today, freq="M") for load, own in curves.items()}
        ).dropna()
        np.testing.assert_allclose(put_together(months), months.base)


def test_an_areas_name_finds_its_own_off_peak_and_not_a_neighbours():
    year = [(*CAL_21, 50)]
    quotes = markets(**dict.fromkeys(("DE_Base", "DE_Peak", "DE_AT_Off-Peak"), year))
    assert quotes.select("DE Off-Peak").markets == ("DE Off-Peak (implied)",)
