"""How a data set's files were understood, and the choices that correct it."""

from typing import Any

import dash_mantine_components as dmc
from dash import html

from powerfwd.market.options import COLUMN_ROLES, FILE_NAME, READ_CHOICES
from powerfwd.market.reading import Reading
from powerfwd.web.controls import choices
from powerfwd.web.store import Manifest

_LABELS = {
    "date_column": "Trade date",
    "start_column": "Delivery start",
    "end_column": "Delivery end",
    "contract_column": "Contract name",
    "price_column": "Price",
    "market_columns": "Markets differ by",
    "date_order": "Dates",
    "decimal": "Decimal mark",
    "end_dates": "End dates",
    "period": "Unnamed length",
    "duplicates": "Of two prices, keep",
    "expiry_days": "Expiry, trade dates early",
    "encoding": "Encoding",
    "unit": "Unit",
}
_SPOKEN = {"dmy": "Day first", "mdy": "Month first"}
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
    answers = [
        html.Button(_SPOKEN.get(choice, choice), id={"answer": index}, className="button primary")
        for index, choice in enumerate(problem["choices"])
    ]
    ask = f"{_LABELS[problem['option']]}:" if problem["option"] else "Use the choices below."
    kept = " The earlier reading is still in use." if manifest.quotes else ""
    return html.Div(
        [html.P(problem["message"] + kept), html.Div([html.Strong(ask), *answers], className="line wrap")],
        className="warning",
        role="alert",
    )


def form(manifest: Manifest) -> Any:
    given = chosen_options(manifest)
    columns = list(dict.fromkeys(name for table in manifest.reading["tables"] for name in table["columns"]))

    def common(name: str) -> dict[str, Any]:
        return {"id": {"read": name}, "label": _LABELS[name], "size": "xs", "placeholder": "Automatic"}

    clear = {"clearable": True, "clearButtonProps": {"aria-label": "Back to automatic"}}
    pickers = {f"{role}_column": {name: name for name in columns} for role in COLUMN_ROLES}
    pickers |= {
        name: {value: _SPOKEN.get(value, value.title()) for value in values} for name, values in READ_CHOICES.items()
    }
    fields: list[Any] = [
        dmc.Select(data=choices(labels), value=given.get(name), **clear, **common(name))
        for name, labels in pickers.items()
    ]
    markets = choices({"none": "Nothing: one market", FILE_NAME: "The file's name"} | {name: name for name in columns})
    fields.insert(
        len(COLUMN_ROLES),
        dmc.MultiSelect(data=markets, value=list(given.get("market_columns", [])), **common("market_columns")),
    )
    fields.append(
        dmc.NumberInput(
            value=given.get("expiry_days", ""),
            min=0,
            max=60,
            debounce=500,
            **common("expiry_days") | {"placeholder": "1"},
        )
    )
    fields += [dmc.TextInput(value=given.get(name, ""), debounce=True, **common(name)) for name in ("encoding", "unit")]
    return html.Div(fields, className="choices")


def preview(reading: Reading) -> list[Any]:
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
