"""A program written against a release keeps working, and gets the figures that it got."""

import json
from pathlib import Path

import pytest

import powerfwd
from tests.released import record

RECORDS = {
    path.stem: json.loads(path.read_text()) for path in Path(record.__file__).parent.glob("*.json")
}
MEMBERS = {
    "Quotes": "markets select to_frame __len__",
    "Curves": "trade_dates at_maturity on contracts amplification",
    "Analysis": "summary to_dict curves models warnings",
    "HawkesFit": (
        "mu alpha beta loglik branching_ratio half_life stationary on_bound standard_errors "
        "intervals warnings summary"
    ),
    "ModelResult": "params loglik aic ks_statistic p_value p_calibrated p_calibrated_error to_dict",
}
READ_OPTIONS = {
    "expiry_days": 1,
    "date_column": "trade_date",
    "start_column": "delivery_start",
    "end_column": "delivery_end",
    "contract_column": None,
    "price_column": "price",
    "market_columns": "none",
    "date_order": "dmy",
    "decimal": "point",
    "end_dates": "inclusive",
    "duplicates": "first",
    "period": "month",
    "encoding": "utf-8",
    "unit": "p/therm",
    "market": None,
}
PAGES = [
    "/",
    "/market",
    "/curves",
    "/jumps",
    "/models",
    "/robustness",
    "/scenarios",
    "/learn",
    "/data",
]
DOWNLOADS = [
    "/health",
    "/export/report.html",
    "/export/analysis.xlsx",
    "/export/quotes.csv",
    "/export/template.csv",
]
every_release = pytest.mark.parametrize("release", RECORDS.values(), ids=RECORDS)


def differences(released, now, path=""):
    """Where today's value lacks or contradicts the released one. New keys are no difference."""
    if isinstance(released, dict) and isinstance(now, dict):
        pairs = [(key, item, now.get(key, "<missing>")) for key, item in released.items()]
    elif isinstance(released, list) and isinstance(now, list) and len(released) == len(now):
        pairs = list(zip(range(len(now)), released, now, strict=True))
    else:
        same = now == (
            pytest.approx(released, rel=1e-5, abs=1e-9) if isinstance(released, float) else released
        )
        return [] if same else [f"{path}: {released!r} became {now!r}"[:200]]
    return [found for key, old, new in pairs for found in differences(old, new, f"{path}/{key}")]


@pytest.fixture(scope="module")
def quotes():
    return record.made_up_quotes()


@pytest.mark.slow
@every_release
def test_results_and_json_keys(release):
    assert differences(release["results"], record.results()) == []


def test_a_changed_figure_or_a_lost_key_would_be_noticed():
    assert len(differences({"a": [1.0, 2.0], "b": None}, {"a": [1.0, 2.001], "c": 1})) == 2


@every_release
def test_names_arguments_and_flags(release):
    assert set(release["names"]) <= set(powerfwd.__all__)
    for function, names in release["arguments"].items():
        assert record.positional_arguments()[function][: len(names)] == names
    for command, flags in release["flags"].items():
        assert set(flags) <= set(record.flags()[command])


@pytest.mark.slow
@pytest.mark.parametrize("part", ["members", "keywords", "layouts"])
def test_no_member_keyword_column_or_key_is_lost(part):
    now = getattr(record, part)()
    released = [pair for release in RECORDS.values() for pair in release.get(part, {}).items()]
    assert (
        released
        and [(owner, name) for owner, names in released for name in names if name not in now[owner]]
        == []
    )


def test_the_papers_forecasts():
    assert differences(RECORDS["10a4e6f"]["paper_forecasts"], record.paper_forecasts()) == []


def test_members(quotes):
    result = powerfwd.analyse(quotes, replicates=0)
    for found in (
        quotes,
        result.curves,
        result,
        powerfwd.fit_hawkes(record.TIMES, 200),
        result.models["cbi"],
    ):
        (kind,) = (name for name in MEMBERS if isinstance(found, getattr(powerfwd, name)))
        assert [name for name in MEMBERS[kind].split() if not hasattr(found, name)] == []
    assert isinstance(result.models, dict) and isinstance(
        powerfwd.compare_models(record.TIMES, 200, 0), dict
    )


@every_release
def test_every_keyword_is_still_taken(release, quotes):
    settings = release["results"]["analyses"][0]["settings"]
    for options in (settings, dict.fromkeys(settings)):
        assert powerfwd.build_curves(quotes, **options).trade_dates.size == 780
        assert (
            powerfwd.analyse(quotes, **options | {"replicates": 0}).to_dict()["trade_dates"] == 780
        )
    assert len(powerfwd.read_quotes(quotes.to_frame(), **READ_OPTIONS)) == len(quotes)


def test_routes(server):
    for path in DOWNLOADS:
        assert server.request(f"{path}?replicates=0")[0] == 200
    for path in PAGES:  # an unknown address also gets HTTP 200, so ask the page itself
        page = path[1:] or "overview"
        assert server.ask(page, "?replicates=0")["shown"]["notices"] == []
    assert set(server.upload("a.csv", b"date,contract,price\n2021-01-04,Feb-21,40\n")[1]) >= {"id"}
