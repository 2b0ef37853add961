"""Where the quotes force an odd price, the warning names them."""

import pandas as pd
import pytest

import powerfwd
from powerfwd.curves.quality import day_warning
from tests.curves.test_curves import FEB, JAN, MAR, Q1
from tests.helpers import four_weeks, one_day

APRIL = ("2021-04-01", "2021-04-30", 50.0)


def warning(*quotes, **options):
    return day_warning(one_day(*quotes, **{"seasonality": None} | options).arrays, 0)


def test_the_month_and_its_weeks_are_named_and_no_other_quote():
    said = warning((*FEB, 50), *four_weeks("2021-03-01", 50.0), (*MAR, 53.0), APRIL)
    assert "81.00 for delivery on 29 Mar 2021 to 31 Mar 2021" in said and 'tolerance="2%"' in said
    assert all(name in said for name in ("Mar-21 at 53.00", "W09-21 at 50.00", "W12-21"))
    assert "Feb-21" not in said and "Apr-21" not in said


def test_a_month_that_its_quarter_leaves_over_is_named_too():
    assert "Q1-21 at 65.00" in warning((*JAN, 90), (*FEB, 90), (*Q1, 65))


@pytest.mark.parametrize("march", [50.2, 49.5])
def test_quotes_that_agree_give_no_warning(march):
    assert warning(*four_weeks("2021-03-01", 50.0), (*MAR, march), APRIL) is None


def test_a_dear_week_that_is_quoted_is_not_odd():
    assert (
        warning(("2021-01-04", "2021-01-10", 70), ("2021-01-11", "2021-01-17", 50), (*FEB, 50))
        is None
    )


def test_few_german_dates_are_wild_and_each_of_those_is_explained(german):
    curves, wild, dates = powerfwd.build_curves(german), [], 0
    for position in range(
        curves.trade_dates.searchsorted(pd.Timestamp("2020-01-01")), len(curves), 2
    ):
        quotes, limit = curves.arrays.quotes, curves.arrays.days[position] + 70
        rows = slice(*quotes.offsets[position : position + 2])
        near, days = (
            quotes.price[rows][quotes.start[rows] <= limit],
            curves.arrays.delivery_days(position),
        )
        front, dates = curves.arrays.prices(position, days[days <= limit]), dates + 1
        wild += (
            [position] if front.max() > 1.25 * near.max() or front.min() < near.min() / 2 else []
        )
    assert 0 < len(wild) < 0.02 * dates
    assert all("force an odd price" in day_warning(curves.arrays, position) for position in wild)


def test_a_sunday_below_zero_is_traced_to_its_weekend_and_saturday():
    said = warning(
        ("2021-01-09", "2021-01-09", 4.7),
        ("2021-01-09", "2021-01-10", 1),
        ("2021-01-11", "2021-01-17", 44),
    )
    assert "-2.70 for delivery on 10 Jan 2021" in said and "Weekend 9 Jan 2021 at 1.00" in said
