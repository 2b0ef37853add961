"""An outlier is a quote that its neighbours do not follow."""

import numpy as np
import pandas as pd
import pytest

import powerfwd

CONTRACTS = ["Q1-22", "Q2-22", "Q3-22", "Q4-22", "Cal-23"]


@pytest.mark.parametrize(
    ("leaps", "flagged"),
    [
        ([1, 1.6, 1, 1, 1], ["Q2-22"]),
        ([1, 1, 1, 1, 0.5], ["Cal-23"]),
        ([1.6, 1.5, 1.4, 1.3, 1.15], []),  # the market itself
        ([100] * 5, CONTRACTS),  # a date in cents
    ],
)
def test_a_spike_is_an_outlier_unless_the_curve_went_with_it(leaps, flagged):
    prices = 50 * np.exp(np.cumsum(np.random.default_rng(0).normal(0, 0.005, (40, 5)), axis=0))
    prices[20] *= leaps
    table = pd.DataFrame(
        prices, pd.bdate_range("2021-03-01", periods=40, name="date"), CONTRACTS
    ).reset_index()
    assert list(powerfwd.read_quotes(table, checks="warn").flagged.contract) == flagged


def test_the_german_leaps_of_2022_are_no_outliers(german, french):
    assert german.flagged.empty and "Q1-24" in list(french.flagged.contract)
