"""How a data set's files were understood, and the choices that correct it."""

from typing import Any

import dash_mantine_components as dmc
from dash import html

from powerfwd.market.reading_log import ReadingLog
from powerfwd.options import Option
from powerfwd.reading.options import EACH_A_MARKET, FILE_NAME, ReadOptions
from powerfwd.web.controls import choices
from powerfwd.web.manifest import Manifest

_ELSEWHERE = ("unit", "loads")  # they have a card of their own
_SHAPES = {
    "long": "long, with one quote to a row",
    "wide": "wide, with a column for each contract",
    "blocks": "one of several blocks side by side",
    "": "not yet understood",
}


def chosen_options(manifest: Manifest) -> dict[str, Any]:
    """The choices on show: those of the last try, even if it failed, since a cure can take two steps."""
    return manifest.problem["options"] if manifest.problem else manifest.options


def question(manifest: Manifest) -> Any:
    if not (problem := manifest.problem):
        return None
    declared = ReadOptions.declared().get(problem["option"])
    labels = declared.rule.choices if declared else {}
    answers = [
        html.Button(labels.get(choice, choice), id={"answer": index}, className="button primary")
        for index, choice in enumerate(problem["choices"])
    ]
    prompt = f"{declared.label}:" if declared else "Use the choices below."
    kept = " The earlier reading is still in use." if manifest.quotes else ""
    return html.Div(
        [html.P(problem["message"] + kept), html.Div([html.Strong(prompt), *answers], className="line wrap")],
        className="warning",
        role="alert",
    )


def form(manifest: Manifest) -> Any:
    given = chosen_options(manifest)
    columns = {name: name for table in manifest.reading["tables"] for name in table["columns"]}

    clear: dict[str, Any] = {"clearable": True, "clearButtonProps": {"aria-label": "Back to automatic"}}

    def field(name: str, declared: Option) -> Any:
        common: dict[str, Any] = {
            "id": {"read": name},
            "label": declared.label,
            "size": "xs",
            "placeholder": "Automatic",
        }
        if name == "market_columns":
            markets = {"none": "Nothing: one market", FILE_NAME: "The file's name"} | columns
            return dmc.MultiSelect(data=choices(markets), value=list(given.get(name, [])), **common)
        if name == "price_column":
            return dmc.Select(
                data=choices(columns | {EACH_A_MARKET: "Each is a market"}), value=given.get(name), **clear, **common
            )
        if declared.rule.choices or name.endswith("_column"):
            return dmc.Select(data=choices(declared.rule.choices or columns), value=given.get(name), **clear, **common)
        if declared.rule.bounds:
            low, high = declared.rule.bounds
            return dmc.NumberInput(value=given.get(name, ""), min=low, max=high, debounce=500, **common)
        return dmc.TextInput(value=given.get(name, ""), debounce=True, **common)

    shown = {name: declared for name, declared in ReadOptions.declared().items() if name not in _ELSEWHERE}
    return html.Div([field(*declared) for declared in shown.items()], className="choices")


def preview(reading: ReadingLog) -> list[Any]:
    """The top of the first table of each file, with each column's role over it."""
    shown = []
    for table in {table["label"].split(", ")[0]: table for table in reversed(reading.tables)}.values():
        roles, used = table["roles"], ["used" if role else "unused" for role in table["roles"]]
        head = [
            html.Th([html.Span(role or "not used", className="role"), name], className=look)
            for name, role, look in zip(table["columns"], roles, used, strict=True)
        ]
        body = [
            html.Tr([html.Td(cell, className=look) for cell, look in zip(row, used, strict=True)])
            for row in table["rows"][:4]
        ]
        grid = html.Div(
            html.Table([html.Thead(html.Tr(head)), html.Tbody(body)]), className="scroll preview", tabIndex=0
        )
        shown.append(
            html.Details(
                [html.Summary(f"{table['label']}: {_SHAPES[table['shape']]}"), grid], open=table is reading.tables[0]
            )
        )
    return shown[::-1]
