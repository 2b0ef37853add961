"""The manual's examples work, and its lists are whole."""

import re
import runpy

import pandas as pd

import powerfwd
from powerfwd._core.option_names import url_name
from powerfwd.market.contracts.names import parse_contract
from powerfwd.reading.options import ReadOptions
from powerfwd.settings import Settings
from tests.servers import ROOT

FILES, SETTINGS = (
    (ROOT / "docs" / name).read_text(encoding="utf-8") for name in ("files.md", "settings.md")
)


def examples(page, language):
    return re.findall(rf"```{language}\n(.*?)```", page, re.DOTALL)


def test_every_layout_gives_the_same_quotes(write):
    tidy, *others = (
        powerfwd.read_quotes(write(text)).to_frame().iloc[:, :4] for text in examples(FILES, "csv")
    )
    assert (len(tidy), len(others)) == (4, 3)
    for frame in others:
        pd.testing.assert_frame_equal(frame, tidy)


def test_every_contract_name_is_understood():
    names = re.findall(
        "`(.+?)`", FILES.partition("## Contract names")[2].partition("\n\nRolling place")[0]
    )
    assert len(names) > 20 and [name for name in names if parse_contract(name) is None] == []


def test_the_tables_of_options_are_those_declared():
    """To mend a failure, paste the table that it prints."""
    for page, family, prefix in ((SETTINGS, Settings, ""), (FILES, ReadOptions, "--")):
        rows = [
            f"| `{prefix}{url_name(name)}` | `{found.rule.metavar.replace('|', '`, `')}` | "
            f"{family.help_text(name)} |"
            for name, found in family.declared().items()
        ]
        assert "\n".join(rows) in page, "\n".join(["", *rows])


def test_the_tour_runs_from_the_demo_to_a_verdict(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    runpy.run_path(str(ROOT / "docs" / "tour.py"))
    assert "The jumps cluster" in capsys.readouterr().out


def test_the_python_example_runs(demo, write, monkeypatch, capsys):
    monkeypatch.chdir(write(demo.to_csv()).parent)
    (example,) = examples((ROOT / "docs" / "python.md").read_text(encoding="utf-8"), "python")
    exec(example, {})
    assert "The jumps cluster" in capsys.readouterr().out


def test_links_lead_somewhere():
    pages = [ROOT / "README.md", *ROOT.glob("docs/*.md")]
    pattern = re.compile(r"\]\((?!http)([^)#]+)")
    targets = {
        page.parent / target
        for page in pages
        for target in pattern.findall(page.read_text(encoding="utf-8"))
    }
    assert targets >= set(pages[1:]) and all(target.is_file() for target in targets)
