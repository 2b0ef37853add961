import numpy as np
import pandas as pd
import pytest

import powerfwd


@pytest.mark.parametrize(("every", "warned"), [(1, False), (5, True)])
def test_a_days_risk_is_the_same_from_daily_and_from_weekly_quotes(every, warned):
    """The simulated price moves by 1% a day. Taking a week's move for a day's would give 2.2%."""
    dates = pd.bdate_range("2015-01-02", periods=1501)
    prices = 50 * np.exp(np.cumsum(np.random.default_rng(0).normal(0, 0.01, len(dates))))
    frame = pd.DataFrame({"trade_date": dates, "contract": "Cal-23", "price": prices})[::every]
    found = powerfwd.forecast(frame, {"Cal-23": 1}, horizon=1)
    assert np.log(found.outcomes["Cal-23"]).std() == pytest.approx(0.01, rel=0.25)
    assert any("5 weekdays apart" in warning for warning in found.warnings) == warned
