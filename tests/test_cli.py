import io
import json
import re
import shlex
import subprocess
import sys
import zipfile

import pandas as pd
import pytest
from click.testing import CliRunner

import powerfwd
from powerfwd.cli import COMMANDS, load_command, main
from tests.helpers import HEADER, first_of


def run(*arguments):
    return CliRunner().invoke(main, list(map(str, arguments)), catch_exceptions=False)


def test_analyse_prints_the_documented_json(demo):
    printed = run("analyse", "--json", "--maturity", 400, "--replicates", 19)
    found = json.loads(printed.stdout)
    assert found == powerfwd.analyse(demo, maturity=400, replicates=19).to_dict()
    assert {
        "settings",
        "trade_dates",
        "steps",
        "sigma",
        "delta",
        "mean_reversion",
        "warnings",
    } <= set(found)
    assert set(found["jumps"][0]) == {"date", "size", "iteration", "on_roll"}
    for name in ("poisson", "cbi", "hawkes", "marked_hawkes"):
        assert {"params", "loglik", "ks_statistic", "p_value", "p_calibrated"} <= set(
            found["models"][name]
        )
    assert "simulated" in printed.stderr


def test_curves_prints_prices_and_notes_apart(write):
    rows = [
        "2021-01-01,2021-01-31,43.76",
        "2021-02-01,2021-02-28,44.28",
        "2021-03-01,2021-03-31,40.65",
        "2021-01-01,2021-03-31,42.95",
    ]
    printed = run(
        "curves",
        write(HEADER + "".join(f"2020-12-01,{row}\n" for row in rows)),
        "--on",
        "2020-12-01",
    )
    table = pd.read_csv(io.StringIO(printed.stdout))
    assert list(table) == ["trade_date", "delivery_date", "price"] and len(table) == 90
    assert table.price[:31].mean() == pytest.approx(43.76, abs=1e-9)
    assert "Q1-21 is redundant" in printed.stderr and "+0.0994" in printed.stderr


@pytest.mark.parametrize("model", ["hawkes", "cbi", "poisson"])
def test_simulate_is_seeded_and_labelled(model):
    first, again, other = (
        run("simulate", "--model", model, "--days", 30, "--seed", seed).stdout for seed in (1, 1, 2)
    )
    assert first == again != other
    assert len(first.splitlines()) == 1 + 30 * 16 and "Simulated" in first.splitlines()[1]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["analyse", "missing.csv"], "missing.csv cannot be read"),
        (["analyse", "--threshold", "high"], "threshold must be"),
        (["curves", "--on", "2003-01-04"], "nearest trade date is 3 Jan 2003"),
        (["simulate", "--model", "garch"], "model must be"),
        (["simulate", "--days", 3, "--out", "no/such/folder.csv"], "cannot be written"),
        (["serve", "--host", "0.0.0.0"], "POWERFWD_PASSWORD"),
    ],
)
def test_bad_input_gets_one_message(arguments, message, monkeypatch):
    monkeypatch.delenv("POWERFWD_PASSWORD", raising=False)
    monkeypatch.delenv("POWERFWD_ALLOW_NO_PASSWORD", raising=False)
    printed = run(*arguments)
    assert (printed.exit_code, printed.stdout) == (1, "") and message in printed.stderr


def test_out_never_overwrites_its_input(write):
    path = write(HEADER + "2020-12-01,2021-01-01,2021-01-31,40\n")
    assert "would overwrite" in run("curves", path, "--out", path).stderr
    assert path.read_text().endswith("40\n")


@pytest.fixture
def oddly_named(demo, tmp_path):
    path = tmp_path / "a <b>&'file.csv"
    first_of(demo, 24_000).to_frame().assign(market="=1+1 <i>x</i>").to_csv(path, index=False)
    return path


@pytest.mark.slow
def test_the_reports_own_command_makes_it_again(oddly_named, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    options = ["--threshold", 2.5, "--method", "paper", "--replicates", 19, "--unit", "p/therm"]
    report = run("report", oddly_named.name, *options).stdout
    run("report", oddly_named.name, *options, "--out", "all.xlsx")
    summary = pd.read_excel("all.xlsx", engine="calamine", index_col=0).value
    run(*shlex.split(summary["Command"])[1:])
    assert (tmp_path / "report.html").read_text("utf-8") == report
    body = report.partition("<script>")[0]
    assert powerfwd.read_quotes(oddly_named).fingerprint in body and powerfwd.__version__ in body
    assert "<i>" not in body and "<b>" not in body


def test_names_stay_text_in_spreadsheets(oddly_named, tmp_path):
    run(
        "report", oddly_named, "--replicates", 0, "--unit", "{=2+2}", "--out", tmp_path / "all.xlsx"
    )
    sheets = pd.read_excel(tmp_path / "all.xlsx", sheet_name=None, engine="calamine")
    assert {"=1+1 <i>x</i>", "{=2+2}"} <= set(sheets["Summary"].value)
    assert sheets["Series"].jump.sum() == len(sheets["Jumps"]) > 0
    with zipfile.ZipFile(tmp_path / "all.xlsx") as book:
        assert not any(b"<f" in book.read(name) for name in book.namelist() if "worksheets" in name)
    tidy = run("quotes", oddly_named, "--out", tmp_path / "tidy.csv")
    assert tidy.stdout == "" and ",'=1+1" in (tmp_path / "tidy.csv").read_text()
    assert powerfwd.read_quotes(tmp_path / "tidy.csv").markets == ("=1+1 <i>x</i>",)


def test_the_numerics_load_without_dash_or_plotly():
    code = (
        "from powerfwd import *; import sys; sys.exit(bool({'dash', 'plotly', 'flask'} & "
        "set(sys.modules)))"
    )
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0


def test_help_lists_every_command_and_loads_no_numerics():
    command = [sys.executable, "-X", "importtime", "-m", "powerfwd", "--help"]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    assert "click" in done.stderr and "numpy" not in done.stderr
    assert all(name in done.stdout and load_command(name).name == name for name in COMMANDS)


@pytest.mark.parametrize(
    ("command", "answer"),
    [
        ("analyse", "This history is too short"),
        ("forecast", "The position has a 99% value at risk"),
        ("backtest", "The desk model"),
    ],
)
def test_a_summary_leads_with_its_answer_and_the_tables_are_behind_an_option(command, answer):
    brief, full = (
        run(command, "--to", "2004-12-31", "--replicates", 19, *more).stdout
        for more in ([], ["--tables"])
    )
    assert brief.startswith(answer) and max(map(len, brief.splitlines())) <= 88
    assert not re.search(r"\d\.\d{4}|_p\b|var_9|loglik", brief) and re.search(
        "_p|var_9|loglik", full
    )
