"""The manual's examples work, and its lists are whole."""

import doctest
import inspect
import json
import re
from functools import cached_property
from types import FunctionType

import pandas as pd
import pytest

import powerfwd
from docs import make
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


NUMBER = re.compile(r"-?\d[\d,]*\.?\d*(?:e-?\d+)?")


def assert_current(stored, now):
    """To mend a failure, run `make docs`. Another machine may round a last digit otherwise."""
    assert NUMBER.sub("#", stored).split() == NUMBER.sub("#", now).split()
    old, new = ([float(n.replace(",", "")) for n in NUMBER.findall(text)] for text in (stored, now))
    assert old == pytest.approx(new, rel=0.02, abs=0.011)


def test_the_glossary_is_current():
    assert (ROOT / "docs" / "glossary.md").read_text("utf-8") == make.glossary()


@pytest.mark.slow
def test_the_tutorial_shows_what_its_commands_print(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert_current((ROOT / "docs" / "tutorial.md").read_text("utf-8"), make.tutorial())
    assert (tmp_path / "talk.pptx").exists()


def test_the_notebook_runs_and_shows_its_outputs():
    def outputs(book):
        shown = [output for cell in book["cells"] for output in cell.get("outputs", [])]
        return "\n".join(
            "".join(output.get("text") or output["data"]["text/plain"]) for output in shown
        )

    stored = json.loads((ROOT / "docs" / "tour.ipynb").read_text("utf-8"))
    assert_current(outputs(stored), outputs(make.notebook()))
    assert "The jumps cluster" in outputs(stored) and "image/png" in json.dumps(stored)


@pytest.mark.parametrize("name", sorted(set(powerfwd.__all__) - {"__version__"}))
def test_every_public_name_has_an_example_that_runs(name):
    public = getattr(powerfwd, name)
    text = inspect.getdoc(public)
    example = doctest.DocTestParser().get_doctest(text, {"powerfwd": powerfwd}, name, None, 0)
    assert example.examples and not doctest.DocTestRunner().run(example).failed
    if inspect.isfunction(public):
        assert "Returns\n---" in text
    else:
        members = [member for key, member in vars(public).items() if key[0] != "_"]
        written = (property, cached_property, FunctionType)
        assert [m for m in members if isinstance(m, written) and not _has_help(public, m)] == []


def _has_help(owner, member):
    name = getattr(member, "attrname", None) or getattr(member, "fget", member).__name__
    return member.__doc__ or inspect.getdoc(getattr(owner, name)) or name in owner.__doc__


def test_the_python_example_runs(demo, write, monkeypatch, capsys):
    monkeypatch.chdir(write(demo.to_csv()).parent)
    (example,) = examples((ROOT / "docs" / "python.md").read_text(encoding="utf-8"), "python")
    exec(example, {})
    assert "The jumps cluster" in capsys.readouterr().out


def test_links_lead_to_a_page_and_a_heading_and_every_page_is_listed():
    pages = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *ROOT.glob("docs/*.md")]
    texts = {page: page.read_text(encoding="utf-8") for page in pages}
    for page, text in texts.items():
        for file, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", text):
            target = (page.parent / file).resolve() if file else page
            headings = re.findall(r"^#+ (.*)", texts.get(target, ""), re.MULTILINE)
            anchors = [
                re.sub(r"[^\w -]", "", title).lower().replace(" ", "-") for title in headings
            ]
            assert target.is_file() and anchor in ("", *anchors), (page.name, file, anchor)
    assert [page.name for page in pages[1:] if f"{page.name})" not in texts[pages[0]]] == []
