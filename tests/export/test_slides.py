"""The deck: native charts with the right numbers, and users' text as text."""

import io
import zipfile

import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner
from pptx import Presentation

import powerfwd
from powerfwd.cli import main
from tests.helpers import first_of

POSITION = "Y+1:10,Q+1:-5"


def deck(path, *arguments):
    command = ["report", *arguments, "--replicates", "19", "--out", str(path / "talk.pptx")]
    assert CliRunner().invoke(main, command, catch_exceptions=False).exit_code == 0
    return Presentation(path / "talk.pptx")


def text(slide):
    return " ".join(shape.text_frame.text for shape in slide.shapes if shape.has_text_frame)


def series_of(slide):
    (chart,) = (shape.chart for shape in slide.shapes if shape.has_chart)
    return {series.name: series for series in chart.plots[0].series}


@pytest.fixture(scope="module")
def slides(tmp_path_factory):
    made = deck(tmp_path_factory.mktemp("deck"), "--positions", POSITION, "--direction", "up")
    assert made.slide_width / made.slide_height == pytest.approx(16 / 9, abs=1e-3)
    return list(made.slides)


def test_every_slide_has_a_takeaway_a_footer_and_the_label_of_simulated_data(slides):
    assert len(slides) == 12 and slides[0].shapes.title.text.startswith("The jumps cluster")
    for slide in slides:
        assert slide.shapes.title.text.endswith(".")
        assert all(
            part in text(slide)
            for part in ("not market prices", "as of 26 Mar 2019", "threshold 3")
        )
    for slide in slides[1:]:
        assert any(shape.has_chart or shape.has_table for shape in slide.shapes)


def test_the_charts_and_the_summary_hold_what_python_computes(slides, demo):
    result, risk = powerfwd.analyse(demo, replicates=0), powerfwd.forecast(demo, POSITION)
    drawn, price = series_of(slides[3]), result.series.deseasonalised
    line = np.array(drawn["Price 200 days ahead"].values)
    assert (line.min(), line.max()) == pytest.approx((price.min(), price.max()), rel=1e-5)
    assert len(drawn["Jumps"].values) + len(drawn["On a roll"].values) == len(result.jumps)
    days = [float(x) for x in drawn["Jumps"]._element.xpath("c:xVal//c:v/text()")]
    dates = pd.to_datetime(days, unit="D", origin="1899-12-30")
    assert list(dates) == list(result.jumps.date[~result.jumps.on_roll])
    assert f"{risk.risk.var_99['total']:,.0f} EUR" in text(slides[0])
    assert result.chances.headline in text(slides[0])
    assert series_of(slides[10])["Simulated Hawkes market"].values == pytest.approx(
        risk.volumes.mw.tolist()
    )


def test_users_text_stays_text_also_in_a_charts_own_workbook(demo, tmp_path):
    market = "=1+1 <b>&"
    first_of(demo, 8000).to_frame().assign(market=market).to_csv(tmp_path / "a.csv", index=False)
    slides = list(deck(tmp_path, str(tmp_path / "a.csv"), "--unit", "<i>\x07").slides)
    assert market in text(slides[0]) and "simulated" not in text(slides[0]).replace(
        "simulated paths", ""
    )
    with zipfile.ZipFile(tmp_path / "talk.pptx") as file:
        books = [
            zipfile.ZipFile(io.BytesIO(file.read(n)))
            for n in file.namelist()
            if n.endswith(".xlsx")
        ]
    assert any(b"=1+1" in book.read("xl/sharedStrings.xml") for book in books)
    assert not any(b"<f>" in book.read("xl/worksheets/sheet1.xml") for book in books)


def test_a_history_too_short_for_most_answers_still_gets_a_deck(tmp_path):
    slides = list(deck(tmp_path, "--to", "2003-01-31").slides)
    assert "too short" in slides[0].shapes.title.text and "needs 250 past moves" in text(slides[0])
    assert 3 <= len(slides) < 12
