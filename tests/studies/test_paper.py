"""The paper's recipe, and what is said of its published figures."""

import pytest
from click.testing import CliRunner
from scipy import stats

import powerfwd
from powerfwd.cli import main
from powerfwd.settings import Settings
from powerfwd.studies import paper
from tests.helpers import only

ROWS = {label: cells for table in paper.PUBLISHED for label, cells in table.rows.items()}
NOTES = " ".join(table.note for table in paper.PUBLISHED)


def numbers(label):
    return [float(cell) for cell in ROWS[label]]


def test_what_the_notes_say_follows_from_the_published_figures():
    jumps = numbers("Jumps in all")
    assert jumps == [
        a + b for a, b in zip(numbers("First pass"), numbers("Second pass"), strict=True)
    ]
    p = [
        stats.kstwo.sf(distance, int(count))
        for distance, count in zip(numbers("CBI distance D"), jumps, strict=True)
    ]
    assert "{:.5f}, {:.5f} and {:.5f}".format(*p) in NOTES
    hawkes = zip(*(numbers(f"Hawkes {name}") for name in ("baseline μ", "α", "β")), strict=True)
    implied = [paper.PAPER_STEPS * mu / (1 - alpha / beta) for mu, alpha, beta in hawkes]
    assert implied == pytest.approx([340, 44, 550], rel=0.01) and "340, 44 and 550" in NOTES
    assert f"{jumps[2] / paper.PAPER_STEPS:.3f} at 700" in NOTES


def test_the_recipe_keeps_only_the_market_and_the_dates(demo):
    asked = Settings.of(
        start="2010-01-01", threshold=2, scale="local", tolerance=1, direction="down"
    )
    found = paper.as_in_the_paper(demo, paper.recipe_for(asked))
    options = {
        "method": "paper",
        "contracts": "W,M,Y",
        "depth": 4,
        "seasonality": "paper",
        "start": "2010-01-01",
    }
    expected = powerfwd.analyse(demo, maturity=400, replicates=0, **options)
    assert (
        found[400].jumps.equals(expected.jumps)
        and paper.figures_of(found[400]).keys() == ROWS.keys()
    )


def test_the_command_prints_every_table_and_the_source():
    printed = CliRunner().invoke(main, ["paper"]).stdout
    assert all(text in printed for text in (*ROWS, "Simulated, 700", "arXiv:1910.13286"))


def test_quotes_without_its_contracts_say_why(demo):
    with pytest.raises(powerfwd.InputError, match="recipe cannot be run on these quotes"):
        paper.as_in_the_paper(only(demo, "89 <= days <= 92"), paper.recipe_for(Settings()))
