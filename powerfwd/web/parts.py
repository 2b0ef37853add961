"""The pieces that pages are made of. Text goes in as text nodes, never as HTML or Markdown."""

from collections.abc import Sequence
from typing import Any

from dash import html
from dash.development.base_component import Component

from powerfwd.figures.tables import TextTable

# A grid draws its "No rows" late, and at times leaves it over rows that came meanwhile.
NO_OVERLAY = {"suppressOverlays": ["noRows"]}


def editing_options(row_height: int) -> dict[str, Any]:
    """For a grid whose cells are typed into."""
    return {
        "rowHeight": row_height,
        "headerHeight": 30,
        "singleClickEdit": True,
        "stopEditingWhenCellsLoseFocus": True,
        **NO_OVERLAY,
    }


def attributes(**names: str) -> dict[str, Any]:
    return {name.replace("_", "-"): value for name, value in names.items()}


def button(
    label: str, action: str, className: str = "button", hint: str | None = None, **data: str
) -> Component:
    """A button that assets/actions.js handles in the browser."""
    more = attributes(data_action=action, **{f"data_{name}": value for name, value in data.items()})
    return html.Button(label, className=className, title=hint, **more)


def card(
    title: str, how_to_read: str | None, *body: Any, className: str = "", **more: Any
) -> Component:
    hint = [html.P(how_to_read, className="hint")] if how_to_read else []
    return html.Section([html.H2(title), *hint, *body], className=f"card {className}", **more)


def row(*cards: Any, className: str = "") -> Component:
    """Cards side by side on a grid of twelve columns; each says its width with a class such as
    `w4`.
    """
    return html.Div(list(cards), className=f"row {className}")


def sentence(text: str, kind: str = "empty") -> Component:
    return html.P(text, className=kind)


def notes(texts: Sequence[str]) -> Component:
    return html.Ul([html.Li(text) for text in texts], className="notes")


def table(content: TextTable) -> list[Component]:
    def cells(kind: Any, texts: Sequence[str]) -> Component:
        kinds = [kind if text else html.Td for text in texts]
        return html.Tr(
            [
                cell(text, className=None if i in content.text_columns else "number")
                for i, (cell, text) in enumerate(zip(kinds, texts, strict=True))
            ]
        )

    grid = html.Table(
        [
            html.Thead(cells(html.Th, content.columns)),
            html.Tbody([cells(html.Td, texts) for texts in content.rows]),
        ]
    )
    return [
        html.Div(grid, className="scroll", tabIndex=0),
        *([html.P(content.note, className="hint")] if content.note else []),
    ]


def plain(value: Any) -> Any:
    """Components as dictionaries.

    Left as objects, they send the whole response down a slow encoder.
    """
    if isinstance(value, Component):
        described = value.to_plotly_json()
        return described | {
            "props": {name: plain(prop) for name, prop in described["props"].items()}
        }
    return [plain(item) for item in value] if isinstance(value, list) else value
