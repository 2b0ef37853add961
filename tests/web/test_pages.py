"""What every page answers, on good settings and bad, without a browser."""

import base64
import json

import numpy as np
import plotly.graph_objects as go
import pytest

import powerfwd
from powerfwd._core.option_names import url_name
from powerfwd.settings import Settings
from tests.helpers import HEADER, only
from tests.servers import form, words

PAGES = [
    "overview",
    "market",
    "curves",
    "jumps",
    "models",
    "robustness",
    "paper",
    "scenarios",
    "learn",
    "data",
]
QUICK = "replicates=19&map=off&lab-days=400"
CHANGES = [
    "market=simulated",
    "from=2003-06-02",
    "to=2006-06-30",
    "maturity=150",
    "threshold=2",
    "iterations=1",
    "direction=both",
    "increments=level",
    "contracts=W,M,Y",
    "depth=3",
    "seasonality=none",
    "carry=0",
    "tension=20",
    "exclude=flagged",
    "scale=local",
    "until=last-jump",
    "p-values=textbook",
    "replicates=9",
    "seed=1",
    "method=paper",
    "load=peak",
    "time=daily",
    "scale=garch",
    "timezone=Europe/Berlin",
    "shape=none",
    "peak-hours=7-22",
    "holidays=PL",
    "tolerance=0.5%",
    "contract=Q1-06",
    "minus=M%2B2",
    "against=2004-01-05",
    "on=2004-05-04",
    "jump=2005-01-03",
    "test=gaps",
    "horizon=5",
    "lab-rate=0.05",
    "axis=log",
    "positions=Y%2B1:5,Q%2B2:-3",
    "leg=Q%2B2",
    "interest=0.05",
    "model=paper",
    "jump-risk=1.2",
]


def figures(outputs):
    return {
        key: value
        for key, value in outputs.items()
        if isinstance(value, dict) and "layout" in value
    }


def assert_no_fault_or_blank(outputs):
    assert "could not be worked out" not in json.dumps(outputs)
    for figure in figures(outputs).values():
        assert figure["data"] or figure["layout"]["annotations"][0]["text"]


@pytest.mark.parametrize("page", PAGES)
def test_every_figure_is_valid_plotly_and_labelled_as_simulated(server, page):
    drawn = figures(server.settled(page, "?replicates=19"))
    assert drawn or page == "paper"  # which has only tables
    for figure in drawn.values():
        assert go.Figure(figure).data and figure["layout"]["meta"]["takeaway"]
        assert figure["layout"]["annotations"][-1]["text"] == "Simulated data"


@pytest.mark.parametrize(
    "search",
    [
        "threshold=40",
        "maturity=9000",
        "from=2050-01-01",
        "from=2010-01-04&to=2010-01-04",
        "from=2010-01-04&to=2010-01-15&scale=local",
        "from=2012-01-01&to=2011-01-01",
        "contracts=D",
        "contracts=W&maturity=14&direction=both&tension=5&seasonality=paper&method=paper",
        "threshold=0.5&iterations=all&direction=both&to=2003-12-31&replicates=0",
        "maturity=x&threshold=-1&from=soon&data=../..&market=%3Cb%3E&on=1&jump=2&horizon=0&test=z&pin=%25&lab-rate=9"
        "&contract=%3Cb%3E&minus=Y%2B99&minus-market=x&against=soon&shape=README.md&timezone=../x&load=7"
        "&positions=%3Cb%3E:x&as-of=1&model=z&leg=1&product=2&record=3",
        "model=paper&jump-risk=2&delivery-end=2020-03-31",
    ],
)
def test_awkward_settings_give_sentences(server, search):
    for page in PAGES:
        assert_no_fault_or_blank(server.settled(page, f"?{QUICK}&{search}"))


def test_a_single_quote_gives_sentences(server):
    key = server.upload("one.csv", f"{HEADER}2021-01-04,2021-02-01,2021-02-01,40\n".encode())[1][
        "id"
    ]
    for page in PAGES:
        assert_no_fault_or_blank(server.settled(page, f"?{QUICK}&data={key}"))


def test_panels_that_can_work_still_do(server):
    outputs = server.ask("overview", "?threshold=40")
    assert (
        outputs["overview-price"]["data"]
        and "Lower the threshold" in outputs["overview-intensities-takeaway"]
    )
    outputs = server.ask("overview", "?maturity=9000&threshold=x")
    assert outputs["overview-fan"]["data"] and "Choose one from" in words(outputs["verdict"])
    assert "threshold must be a number" in outputs["shown"]["notices"][0]


def test_the_page_shows_what_python_computes(server, demo):
    result = powerfwd.analyse(demo, maturity=300, threshold=2.5, replicates=99)
    first = server.ask("overview", "?maturity=300&threshold=2.5&replicates=99")
    assert "Provisional" in words(first["verdict"])
    outputs = server.settled("overview", "?maturity=300&threshold=2.5&replicates=99")
    assert result.verdict.detail in words(outputs["verdict"]) and "Provisional" not in words(
        outputs["verdict"]
    )
    drawn = np.frombuffer(base64.b64decode(outputs["overview-price"]["data"][0]["y"]["bdata"]))
    np.testing.assert_allclose(
        drawn[~np.isnan(drawn)], result.curves.at_maturity(300, deseasonalised=True)
    )


def test_a_panel_that_a_change_does_not_touch_is_not_sent_again(server):
    before = server.ask("overview", "")
    assert "overview-fan" not in server.ask("overview", "?threshold=2.5", before)
    assert (
        server.ask("overview", "?maturity=Q+1")["shown"]["controls"]["maturity-input"]["value"]
        == 91
    )
    assert "overview-fan" in server.ask("overview", "?maturity=300", before)


@pytest.mark.parametrize("page", PAGES)
def test_no_change_leaves_a_panel_stale(server, page):
    """What a page shows after each change is what it shows when it is opened with
    those settings.
    """

    def content(outputs):
        return {
            key: value["data"] if key in figures(outputs) else value
            for key, value in outputs.items()
            if key != shown
        }

    assert {url_name(name) for name in Settings.declared()} <= {
        change.partition("=")[0] for change in CHANGES
    }
    shown, search = "shown", "?to=2006-12-29&replicates=0&map=off&lab-days=400&threshold=2.2"
    outputs = server.settled(page, search)
    for change in CHANGES:
        search += f"&{change}"
        outputs = server.settled(page, search, outputs)
        fresh = content(server.settled(page, search))  # a hidden section sends nothing
        assert {key: content(outputs)[key] for key in fresh} == fresh, change


def test_the_controls_move_into_a_data_sets_range(server, demo):
    months = only(demo, "days < 40 and trade_date < '2004-12-01'")
    key = server.upload("months.csv", months.to_csv().encode())[1]["id"]
    outputs = server.ask("overview", f"?data={key}")
    maturity = outputs["shown"]["controls"]["maturity"]
    assert maturity["value"] <= maturity["max"] < 160 and int(outputs["jump-count"]) > 0


@pytest.mark.parametrize(
    ("files", "name"),
    [(["de_base_month.csv", "de_base_mid.csv"], "de_base"), (["a.csv", "b.csv"], "a and 1 more")],
)
def test_several_files_are_named_by_what_their_names_share(server, files, name):
    content = f"{HEADER}2021-01-04,2021-02-01,2021-02-28,40\n".encode()
    key = json.loads(server.request("/upload", *form(dict.fromkeys(files, content)))[1])["id"]
    assert server.ask("data", f"?data={key}")["shown"]["name"] == name


def test_the_data_page_names_a_gap(server, demo):
    holed = only(demo, "trade_date <= '2003-02-27' or '2003-03-27' < trade_date < '2003-05-22'")
    key = server.upload("holed.csv", holed.to_csv().encode())[1]["id"]
    said = server.ask("data", f"?data={key}")["data-timeline-takeaway"]
    assert said.endswith("1 gap of over 10 days; the longest follows 27 Feb 2003.")


def test_downloads(server, write):
    assert powerfwd.read_quotes(write(server.request("/export/template.csv")[1].decode())).simulated
    status, body, headers = server.request("/export/analysis.xlsx?replicates=19&threshold=2.5")
    assert (status, body[:2]) == (200, b"PK")
    assert headers["Content-Disposition"].endswith(
        "powerfwd-simulated-demo-200d-2.5sigma-analysis.xlsx"
    )
    assert server.request("/export/slides.pptx?replicates=19&threshold=2.5")[1][:2] == b"PK"
    assert server.request("/export/report.html?threshold=x")[0] == 400


def test_a_released_scenario_link_opens_its_period_in_the_papers_models(server, demo):
    link = "?delivery-start=2020-01-06&delivery-end=2020-02-14&horizon=15"
    link += "&jump-risk=1.2&excitation=marked_hawkes"
    outputs = server.settled("scenarios", link)
    expected = powerfwd.forecast(
        demo, {("2020-01-06", "2020-02-14"): 1}, horizon=15, model="marked_hawkes"
    )
    assert outputs["scenario-paper"] and f"{expected.risk.var_99['total']:,.0f}" in words(
        outputs["paper-risk"]
    )


def test_a_date_before_the_first_curve_stands_for_the_first_on_scenarios(server, demo):
    first = demo.to_frame().trade_date.min()
    early, on_it = (
        words(server.settled("scenarios", f"?as-of={date}")["scenario-premise"])
        for date in ("1990-01-01", f"{first:%Y-%m-%d}")
    )
    assert early == on_it
