"""The manual's examples work, and its lists are whole."""

import re

import pandas as pd

import powerfwd
from powerfwd.market.names import parse_contract
from powerfwd.market.options import READ_NAMES
from powerfwd.settings import NAMES, public_name
from tests.servers import ROOT

FILES, SETTINGS = ((ROOT / "docs" / name).read_text(encoding="utf-8") for name in ("files.md", "settings.md"))


def examples(page, language):
    return re.findall(rf"```{language}\n(.*?)```", page, re.DOTALL)


def test_every_layout_gives_the_same_quotes(write):
    tidy, *others = (powerfwd.read_quotes(write(text)).to_frame().iloc[:, :4] for text in examples(FILES, "csv"))
    assert (len(tidy), len(others)) == (4, 3)
    for frame in others:
        pd.testing.assert_frame_equal(frame, tidy)


def test_every_contract_name_is_understood():
    names = re.findall("`(.+?)`", FILES.partition("## Contract names")[2].partition("\n\nRolling place")[0])
    assert len(names) > 20 and [name for name in names if parse_contract(name) is None] == []


def test_every_option_is_listed():
    assert [name for name in NAMES if f"`{public_name(name)}`" not in SETTINGS] == []
    assert [name for name in READ_NAMES if f"`--{public_name(name)}" not in FILES] == []


def test_the_python_example_runs(demo, write, monkeypatch, capsys):
    monkeypatch.chdir(write(demo.to_csv()).parent)
    (example,) = examples(SETTINGS, "python")
    exec(example, {})
    assert "The jumps cluster" in capsys.readouterr().out


def test_links_lead_somewhere():
    pages = [ROOT / "README.md", *ROOT.glob("docs/*.md")]
    pattern = re.compile(r"\]\((?!http)([^)#]+)")
    targets = {page.parent / target for page in pages for target in pattern.findall(page.read_text(encoding="utf-8"))}
    assert targets >= set(pages[1:]) and all(target.is_file() for target in targets)
