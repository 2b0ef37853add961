"""The package as someone meets it in a notebook."""

import inspect
import io
import json
import pickle
import re
import typing

import numpy as np
import pandas as pd
import plotly.graph_objects as go
import pytest
from click.testing import CliRunner

import powerfwd
from powerfwd._core.text import number
from powerfwd.cli import main
from powerfwd.figures import tables
from powerfwd.intensity import models
from powerfwd.intensity.streams import stream
from powerfwd.reading.options import ReadOptions
from powerfwd.risk.options import BacktestOptions, ForecastOptions
from powerfwd.settings import METHODS, Settings, Stage
from tests.helpers import HEADER, first_of, rows_of
from tests.servers import ROOT

FUNCTIONS = [
    found for name in powerfwd.__all__ if inspect.isfunction(found := getattr(powerfwd, name))
]
TWO_MARKETS = "date,area,contract,price\n2021-01-04,DE,Feb-21,40\n2021-01-04,FR,Feb-21,42\n"
DEPENDENT = {*METHODS["desk"], "tension", "time"}  # their defaults follow from other settings
KINDS = (
    "Quotes",
    "Curves",
    "Analysis",
    "Verdict",
    "Models",
    "ModelResult",
    "HawkesFit",
    "Forecast",
    "Backtest",
)
KINDS += ("Hedge", "Chances")


@pytest.fixture(scope="module")
def result(demo):
    return powerfwd.analyse(demo, replicates=19)


@pytest.fixture(scope="module", params=KINDS)
def anything(request, demo, result):
    hawkes = result.models["hawkes"]
    found = [
        demo,
        result.curves,
        result,
        result.verdict,
        result.models,
        hawkes,
        hawkes.hawkes,
        result.chances,
    ]
    if request.param == "Hedge":
        return powerfwd.forecast(demo, end="2005-01-01").hedge("Q+1")
    if request.param in ("Forecast", "Backtest"):
        return getattr(powerfwd, request.param.lower())(demo, end="2005-01-01")
    return next(item for item in found if type(item) is getattr(powerfwd, request.param))


def test_every_result_shows_itself_and_says_that_it_is_simulated(anything):
    assert len(repr(anything)) < 200 and "\n" not in repr(anything)
    assert "simulated" in anything._repr_html_() and len(anything._repr_html_()) < 20_000
    figure = anything.plot()
    assert isinstance(figure, go.Figure) and figure.data and figure.layout.title.text
    assert figure.layout.annotations[-1].text == "Simulated data"
    assert repr(pickle.loads(pickle.dumps(anything))) == repr(anything)


def test_completion_shows_only_the_documented_names(anything):
    """The released ones are in the manual, and those that the pages read in the architecture."""
    pages = "".join(
        (ROOT / "docs" / page).read_text("utf-8") for page in ("python.md", "architecture.md")
    )
    rows = re.findall(
        rf"^\| (?:`{type(anything).__name__}`|Every result) \|(.*)", pages, re.MULTILINE
    )
    shown = {name for name in dir(anything) if name[0] != "_"} - set(dir(dict))
    assert shown == set(re.findall(r"`(\w+)", " ".join(rows)))


@pytest.mark.parametrize(
    ("function", "family"),
    [
        (powerfwd.analyse, Settings),
        (powerfwd.build_curves, Settings),
        (powerfwd.read_quotes, ReadOptions),
        (powerfwd.forecast, ForecastOptions),
        (powerfwd.backtest, BacktestOptions),
    ],
)
def test_each_option_has_its_declared_help_and_is_passed_on(function, family):
    """To mend a docstring, paste the help that this prints."""
    names, text = inspect.signature(function).parameters, " ".join(function.__doc__.split())
    for name in set(names) & set(family.declared()) - {"positions"}:
        assert f"{name} {family.help_text(name)}" in text
    for name in set(names) & {*family.declared(), *Settings.declared()}:
        assert re.search(rf"\b{name}={name}\b|select\({name}\)", inspect.getsource(function)), name


def test_the_package_completes_only_its_public_names():
    assert dir(powerfwd) == sorted(powerfwd.__all__)


@pytest.mark.parametrize("chart", ["price", "increments", "sizes", "intensities", "qq"])
def test_each_chart_of_an_analysis_draws_or_says_why_not(demo, result, chart):
    assert result.plot(chart).data
    bare = powerfwd.analyse(demo, threshold=90)
    assert bare.plot(chart).data or bare.plot(chart).layout.annotations[0].text
    assert bare.jumps.empty and bare.fits.empty and "Too few" in bare._repr_html_()


def test_the_tables_agree_with_one_another(result):
    jumps, series = result.jumps, result.series
    assert jumps.date.dtype.kind == series.index.dtype.kind == "M"
    assert jumps.date.tolist() == series.index[series.jump].tolist()
    np.testing.assert_array_equal(jumps["size"], series.increment[series.jump])
    assert (series.jump == (series.scaled_increment >= series.threshold)).all()
    pd.testing.assert_series_equal(series.price, result.curves.at_maturity(200))
    assert result.fits.loc["hawkes", "p_calibrated"] == result.models["hawkes"].p_calibrated
    rate = result.params.loc["poisson", "rate"]
    assert (rate.estimate, rate.std_error) == pytest.approx(
        (len(jumps) / 4233, len(jumps) ** 0.5 / 4233)
    )


@pytest.mark.slow
def test_every_standard_error_is_in_the_text_the_json_the_page_and_the_workbook(result, tmp_path):
    def run(*arguments):
        return CliRunner().invoke(main, [*arguments, "--replicates", "19"]).stdout

    run("report", "--out", str(tmp_path / "a.xlsx"))
    sheet = pd.read_excel(tmp_path / "a.xlsx", "Parameters", engine="calamine", index_col=[0, 1])
    text, data, page = (
        run("analyse", "--tables"),
        json.loads(run("analyse", "--json")),
        tables.parameters(result),
    )
    errors = result.params.std_error.dropna()
    assert set(errors.index.get_level_values("model")) == set(models.MODELS)
    for (model, name), error in errors.items():
        assert (
            data["models"][model]["standard_errors"][name]
            == error
            == pytest.approx(sheet.std_error[model, name])
        )
        assert number(error, 5) in text and number(error, 2) in [row[3] for row in page.rows]


def test_users_text_stays_text_in_a_notebook(demo):
    frame = first_of(demo, 16_000).to_frame().assign(market="<img src=x>")
    result = powerfwd.analyse(powerfwd.read_quotes(frame, unit="<img src=y>"), replicates=0)
    for shown in (result, result.curves.quotes):
        assert "<img" not in shown._repr_html_() + shown.plot().to_json()


@pytest.mark.parametrize("function", FUNCTIONS, ids=lambda function: function.__name__)
def test_every_argument_is_named_typed_and_explained(function):
    for name, parameter in inspect.signature(function).parameters.items():
        assert parameter.annotation is not parameter.empty
        assert re.search(
            rf"^([\w*]+, )*\**{name}\b.*\n    \w", inspect.getdoc(function), re.MULTILINE
        ), name
    assert ".md" not in function.__doc__


@pytest.mark.parametrize(
    ("function", "family", "names"),
    [
        (powerfwd.analyse, Settings, Settings.declared()),
        (powerfwd.build_curves, Settings, [*Settings.names_up_to(Stage.CURVES), "method"]),
        (powerfwd.read_quotes, ReadOptions, ReadOptions.declared()),
    ],
)
def test_signatures_follow_the_declarations(function, family, names):
    parameters = inspect.signature(function).parameters
    assert set(parameters) & set(family.declared()) == set(names)
    for name in names:
        assert parameters[name].default == (None if name in DEPENDENT else getattr(family, name))
        hint, rule = parameters[name].annotation, family.declared()[name].rule
        literals = [
            part
            for part in (hint, *typing.get_args(hint))
            if typing.get_origin(part) is typing.Literal
        ]
        if literals and rule.choices:
            assert typing.get_args(literals[0]) == tuple(rule.choices)


def test_an_option_that_does_nothing_is_still_checked(demo):
    assert len(powerfwd.build_curves(demo, threshold=2)) == 4234
    with pytest.raises(powerfwd.InputError, match="threshold must be"):
        powerfwd.build_curves(demo, threshold="high")


def test_errors_name_an_option_as_the_caller_writes_it(write):
    path = write(TWO_MARKETS)
    with pytest.raises(powerfwd.InputError, match='as in market="FR"'):
        powerfwd.build_curves(powerfwd.read_quotes(path))
    with pytest.raises(powerfwd.InputError, match=r"^start must be a date"):
        powerfwd.build_curves(powerfwd.demo_quotes(), start="soon")
    assert "as in --market FR" in CliRunner().invoke(main, ["curves", str(path)]).stderr
    assert "--from must be a date" in CliRunner().invoke(main, ["curves", "--from", "soon"]).stderr


def test_open_files_are_read(write, tmp_path):
    text = f"{HEADER}2021-01-04,2021-02-01,2021-02-28,40\n"
    expected = rows_of(powerfwd.read_quotes(write(text)))
    pd.read_csv(io.StringIO(text)).to_excel(workbook := io.BytesIO(), index=False)
    workbook.seek(0)
    with (
        (tmp_path / "quotes.csv").open("rb") as binary,
        (tmp_path / "quotes.csv").open() as decoded,
    ):
        for opened in (
            binary,
            decoded,
            io.StringIO(text),
            io.BytesIO(text.encode("utf-16")),
            workbook,
        ):
            assert rows_of(powerfwd.read_quotes(opened)) == expected
    with pytest.raises(powerfwd.InputError, match=r"quotes\.csv cannot be read"):
        powerfwd.read_quotes(binary)


def test_a_new_model_is_one_class(demo, monkeypatch):
    class Rising(models.ProportionalModel):
        name, label = "rising", "Rising"
        quantities: typing.ClassVar = {"slope": ("Slope", "jumps per step²")}

        def weights(self, sample):
            return np.arange(1, sample.horizon + 1)

    monkeypatch.setitem(models.MODELS, "rising", Rising())
    result = powerfwd.analyse(demo, replicates=19)
    assert result.params.estimate["rising", "slope"] == pytest.approx(
        len(result.jumps) / (4233 * 4234 / 2)
    )
    assert result.fits.loc["rising"].notna().all() and result.series.intensity_rising.max() > 0
    assert (
        result.to_dict()["models"]["rising"]["p_calibrated"]
        and "Rising" in result.models.plot().to_json()
    )
    assert "Rising" in str(tables.comparison(result)) and "Slope" in str(tables.parameters(result))
    assert not models.MODELS["rising"].can_be_simulated and models.MODELS["cbi"].can_be_simulated
    others = ("likelihood ratio", "sizes", "placements", *models.MODELS)
    assert len({stream(0, name).random() for name in others}) == len(others)
