"""The paper's recipe on these quotes, beside its published figures."""

from functools import partial
from typing import Any
from urllib.parse import urlencode

import dash
from dash import html

from powerfwd._core.option_names import url_name
from powerfwd.figures import paper as tables
from powerfwd.settings import Settings, Stage
from powerfwd.studies import paper
from powerfwd.web import parts
from powerfwd.web.live import LivePage
from powerfwd.web.query import once
from powerfwd.web.view import View

dash.register_page(__name__, path="/paper", name="Paper", title="Paper · powerfwd")
page = LivePage("paper", only_settings=("market", "start", "end"))


@once
def results(view: View) -> tables.Results:
    return view.remember(paper.as_in_the_paper, paper.recipe_for(view.settings(Stage.CURVES)))


def findings(view: View) -> Any:
    return parts.notes(tables.findings(results(view)))


def table(published: paper.PublishedTable, view: View) -> Any:
    return parts.table(tables.beside(published, results(view)))


def preset(maturity: int) -> Any:
    """Every setting that the recipe does not name goes back to its default."""
    cleared = {
        url_name(name): "" for name in Settings.declared() if name not in ("market", "start", "end")
    }
    query = urlencode(cleared | paper.RECIPE | {"shape": "none", "maturity": maturity})
    return parts.button(f"Open at {maturity} days", "go", "button outlined", to="/", query=query)


layout = page.finish(
    parts.card(
        "The paper's recipe on your quotes",
        "Only the data set, the market and the date range apply on this page.",
        html.P(paper.RECIPE_IN_WORDS, className="story"),
        page.text("paper-findings", findings),
        html.Div(
            [html.Span("Use this recipe on every page:"), *map(preset, paper.MATURITIES)],
            className="line wrap story",
        ),
    ),
    parts.row(
        *(
            parts.card(
                published.title,
                "By maturity, in days.",
                page.text(f"paper-table-{index}", partial(table, published)),
                className="w6",
            )
            for index, published in enumerate(paper.PUBLISHED)
        )
    ),
    parts.card("Source", None, html.P(paper.CITATION, className="story")),
)
