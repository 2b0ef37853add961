"""A value at risk leaves the dashboard together with its record."""

import io
from html import unescape

import pandas as pd
import pytest
from pptx import Presentation

import powerfwd
from powerfwd.export.formats import render
from powerfwd.export.record import Origin
from powerfwd.risk.desk_model import FEWEST_DATES
from powerfwd.risk.options import ForecastOptions
from powerfwd.risk.reporting import reported_risk
from powerfwd.settings import Settings
from tests.export.test_slides import text
from tests.helpers import only
from tests.risk.known_spreads import with_wild_quotes

SPREAD = "Q+2:1,Q+3:-1"


@pytest.fixture(scope="module")
def wild():
    return powerfwd.read_quotes(with_wild_quotes())


def risk_of(quotes, **options):
    return reported_risk(quotes, Settings(), ForecastOptions.of(paths=500, **options))


def test_a_poor_record_is_beside_the_value_at_risk_in_every_format(wild):
    backtest = powerfwd.backtest(wild, positions=SPREAD)
    result, risk = powerfwd.analyse(wild, replicates=0), risk_of(wild, positions=SPREAD, horizon=1)
    report, workbook, deck = (
        render(name, result, Origin("Wild"), risk) for name in ("a.html", "a.xlsx", "a.pptx")
    )
    summary = (
        pd.read_excel(io.BytesIO(workbook), engine="calamine").set_index("item").value["Forecast"]
    )
    slides = [text(slide) for slide in Presentation(io.BytesIO(deck)).slides]
    for said in (unescape(report.decode()), summary, slides[0]):
        assert backtest.warning in said and backtest.breaches in said
    with_the_figure = [said for said in slides if "value at risk of" in said]
    assert len(with_the_figure) > 1 and all(backtest.warning in said for said in with_the_figure)


def test_a_history_too_short_for_a_backtest_says_so(wild):
    last = wild.to_frame().trade_date.unique()[FEWEST_DATES]
    risk = risk_of(only(wild, f"trade_date <= '{last}'"), positions=SPREAD)
    headline, reason, *_ = risk.summary_sentences()
    assert headline.endswith("It could not be checked against the past.")
    assert "A backtest needs" in reason


def test_the_record_of_an_earlier_date_says_that_it_includes_later_ones(wild):
    then, now = (
        risk_of(wild, positions=SPREAD, horizon=1, as_of=day) for day in ("2023-06-01", None)
    )
    assert (
        then.record.sentence
        == f"{now.record.sentence} That record includes dates after 1 Jun 2023."
    )


def test_the_first_slide_marks_a_book_to_market_and_knows_a_flat_one(wild):
    periods = ["Cal-24", "Q1-24", "Q2-24", "Q3-24", "Q4-24"]
    book = pd.DataFrame({"Period": periods, "MW": [1, -1, -1, -1, -1], "Price": 50.0})
    risk = risk_of(wild, positions=book)
    deck = render("a.pptx", powerfwd.analyse(wild, replicates=0), Origin("Wild"), risk)
    said = text(Presentation(io.BytesIO(deck)).slides[0])
    assert risk.forecast.study.position.marked in said
    assert "The trades cancel" in said and "1% chance" not in said and "past move" not in said
    assert "The trades cancel" in risk.summary_sentences()[0]
