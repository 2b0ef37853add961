"""The Scenarios page's card for the position: a table to type in, and a book from a file or the
clipboard.
"""

import contextlib
from typing import Any

import dash_ag_grid as dag
from dash import ClientsideFunction, Input, State, clientside_callback, html

from powerfwd._core.options import option_text
from powerfwd._core.text import count
from powerfwd.errors import InputError
from powerfwd.risk.book import BadRowsError
from powerfwd.risk.positions import split_positions
from powerfwd.web import parts
from powerfwd.web.controls import Controls
from powerfwd.web.live import LivePage
from powerfwd.web.scenario_query import bad_rows, positions_text, study
from powerfwd.web.view import View

_BAD_ROWS_SHOWN = 100
_HINT = (
    "Click a cell. Write a period as Y+1, Q1-27 or 2027-01-04 to 2027-02-12, and another market as "
    "Y+1@FR. Negative MW are sold."
)
_EXAMPLE = "Period, MW, Price\nCal-27, 10, 85.50\nQ1-27, -5, 92.10"


def card(page: LivePage) -> Any:
    text = html.Textarea(
        id="book-text",
        rows=5,
        placeholder=_EXAMPLE,
        **parts.attributes(aria_label="Trades to paste"),
    )
    adding = [
        html.Summary("Use a book of trades"),
        html.P(
            "Each trade has a period and its MW, and may have a market and a trade price. Drop a "
            "CSV file or a workbook on this card, or paste the rows here. The book is kept on "
            "this server.",
            className="hint",
        ),
        text,
        html.Div(
            [
                parts.button("Use the pasted trades", "paste-book", "button outlined"),
                parts.button("Choose a file", "choose", "button outlined", kind="book"),
            ],
            className="line wrap",
        ),
    ]
    return parts.card(
        "Position",
        _HINT,
        page.text("scenario-book", _book),
        _table(),
        html.Details(adding),
        html.Div(id="book-status", role="status"),
        className="w4",
        id="position",
    )


def _table() -> Any:
    period = {"field": "period", "headerName": "Period", "flex": 2}
    table = dag.AgGrid(
        id="scenario-positions",
        rowData=[],
        columnDefs=[
            period | {"valueFormatter": {"function": "params.value || 'Add a period…'"}},
            {"field": "mw", "headerName": "MW", "flex": 1, "type": "rightAligned"},
        ],
        defaultColDef={
            "editable": True,
            "sortable": False,
            "resizable": False,
            "cellDataType": False,
        },
        dashGridOptions=parts.editing_options(28),
        className="grid brief",
        style={"height": None},
    )
    clientside_callback(
        ClientsideFunction("powerfwd", "positioned"),
        Input("scenario-positions", "cellValueChanged"),
        State("scenario-positions", "rowData"),
        prevent_initial_call=True,
    )
    return table


def _book(view: View) -> list[Any]:
    if not (key := view.param("book")):
        return []
    close = parts.button("Close the book", "set", "link", query="book=")
    try:
        book = view.services.library.books.open(key)
    except InputError as error:
        return [html.P([str(error), close], className="warning")]
    size = count(len(book.trades) + len(book.bad_rows), "trade")
    shown: list[Any] = [
        html.P(
            [html.Strong(book.source), f": {size}. Rows in the table below are added to it.", close]
        )
    ]
    with contextlib.suppress(InputError):  # the headline tells of any other fault
        shown += map(_bad_rows, bad_rows(view))
    if view.param("leave-out"):
        shown.append(
            html.P(
                [
                    "Some rows are left out.",
                    parts.button("Put them back", "set", "link", query="leave-out="),
                ]
            )
        )
    return shown


def _bad_rows(error: BadRowsError) -> Any:
    lines = [f"Row {row}: {why}" for row, why in error.rows.items()]
    more = [f"… and {len(lines) - _BAD_ROWS_SHOWN:,} more."] if len(lines) > _BAD_ROWS_SHOWN else []
    label = f"Leave out {count(len(lines), 'row')}"
    skip = parts.button(label, "set", "button outlined", query=f"leave-out={error.remedy}")
    advice = "Mend the book and give it again, or price the rest without these rows."
    body = [
        html.Strong(error.headline),
        parts.notes([*lines[:_BAD_ROWS_SHOWN], *more]),
        html.P(advice),
        skip,
    ]
    return html.Div(body, className="warning", role="alert")


def state(view: View) -> Controls:
    typed: list[tuple[str, str]] = []
    with contextlib.suppress(InputError):
        typed = split_positions(positions_text(view) or "")
        if not (typed or view.param("book")):
            typed = [
                (trade.name, option_text(trade.megawatts)) for trade in study(view).position.trades
            ]
    return {
        "scenario-positions": {
            "rowData": [{"period": period, "mw": size} for period, size in [*typed, ("", "")]]
        }
    }
