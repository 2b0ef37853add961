"""The curve's score on hidden contracts, on short histories."""

import numpy as np
import pytest

import powerfwd
from powerfwd.curves.hidden import score_with_advice
from tests.curves.test_shaped_curves import shaped_market
from tests.helpers import only


def scored(quotes, **options):
    curves = powerfwd.build_curves(quotes, **options)
    return score_with_advice(curves.arrays.source, curves.settings)


@pytest.fixture(scope="module")
def seasonal():
    return only(shaped_market({"M": 6, "Q": 7, "Y": 2}, years=2), "trade_date < '2016-07-05'")


def test_eighteen_months_are_enough(seasonal):
    scores, _ = scored(seasonal)
    assert len(scores) == 2 and (scores.curve < scores.flat_parent / 2).all()
    with pytest.raises(powerfwd.InputError, match="about 18 months"):
        powerfwd.build_curves(only(seasonal, "trade_date < '2015-09-01'")).score()


def test_where_a_baseline_wins_its_remedy_helps(seasonal):
    """A shape of the wrong season stands for one that was learnt from a one-off."""
    table = seasonal.to_frame()
    flat = table.assign(price=table.groupby("trade_date").price.transform("first"))
    wrong = 1 + 0.2 * np.cos(np.arange(12) + 3)
    for quotes, winner in ((flat, "a flat line"), (table, "past ratios")):
        scores, (advice, flattery) = scored(quotes, shape=wrong)
        assert "flatters" in flattery
        ((_, setting, value),) = advice.remedies
        assert (
            winner in advice
            and (scored(quotes, **{setting: value})[0].curve < scores.curve / 4).all()
        )


def test_the_step_of_2008_is_not_taken_for_a_season(german):
    scores = powerfwd.build_curves(
        only(german, "'2007-01-01' <= trade_date < '2009-01-01'")
    ).score()
    assert scores.curve["quarters in a year"] < 4
