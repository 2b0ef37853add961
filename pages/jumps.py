"""The jumps, and what lay behind each one."""

from typing import Any

import dash
import dash_ag_grid as dag
import numpy as np
import pandas as pd
from dash import Input, clientside_callback, html

from powerfwd._core.days import date_text
from powerfwd._core.options import DATE
from powerfwd.errors import InputError
from powerfwd.figures import jumps, panels, risk_tables, tables
from powerfwd.market.units import money_text
from powerfwd.risk.holding import TOTAL
from powerfwd.web import parts
from powerfwd.web.controls import Controls
from powerfwd.web.live import LivePage
from powerfwd.web.scenario_query import study
from powerfwd.web.view import View

dash.register_page(__name__, path="/jumps", name="Jumps", title="Jumps · powerfwd")
page = LivePage("jumps")


def chosen(view: View) -> pd.Series:
    """The jump nearest the URL's date, or else the largest."""
    found, date = view.estimate.jumps, view.option("jump", DATE)
    if found.empty:
        raise InputError(jumps.NO_JUMPS)
    return found.loc[
        (found["date"] - pd.Timestamp(date)).abs().idxmin()
        if date
        else found["size"].abs().idxmax()
    ]


def moves(view: View) -> Any:
    return parts.table(tables.contract_moves(view.estimate, chosen(view)["date"]))


def on_position(view: View) -> list[Any]:
    date, found = chosen(view)["date"], study(view)
    table, currency = found.replay(date), found.position.markets.currency
    held = (
        "your position"
        if found.options.positions
        else f"1 MW of {found.position.opening.contracts[0]}"
    )
    result = table.pnl[TOTAL]
    said = (
        f"If the moves of {date_text(date)} came again, {held} would "
        f"{'gain' if result >= 0 else 'lose'} {money_text(abs(result), currency)} at the prices of "
        f"{date_text(found.position.day)}."
    )
    edit = parts.button(
        "Change the position", "go", "link", to="/scenarios", query=f"jump={date:%F}"
    )
    return [
        html.P([said, edit], className="story"),
        *parts.table(risk_tables.replayed(table, currency)),
    ]


def grid_state(view: View) -> Controls:
    rows = []
    if view.has("estimate"):
        frame = view.estimate.jumps
        rows = frame.assign(
            date=frame.date.dt.strftime("%Y-%m-%d"), on_roll=np.where(frame.on_roll, "yes", "")
        ).to_dict("records")
    return {"jump-table": {"rowData": rows, "columnDefs": columns(view.asked().scale == "global")}}


def column(field: str, title: str, style: str | None = None) -> dict[str, Any]:
    numeric = {
        "type": "numericColumn",
        "valueFormatter": {"function": f"d3.format('{style}')(params.value)"},
    }
    return {"field": field, "headerName": title, **(numeric if style else {})}


def columns(passes: bool) -> list[dict[str, Any]]:
    return [
        column("date", "Date"),
        column("size", "Size", "+,.2f"),
        column("price_before", "Price before", ",.2f"),
        column("sigmas", "× volatility", ".1f"),
        *([column("iteration", "Pass", "d")] if passes else []),
        column("on_roll", "On a roll"),
    ]


grid = dag.AgGrid(
    id="jump-table",
    rowData=[],
    columnDefs=columns(passes=False),
    defaultColDef={"flex": 1, "minWidth": 70, "resizable": False},
    getRowId="params.data.date",
    dashGridOptions={
        "rowHeight": 28,
        "headerHeight": 32,
        "animateRows": False,
        "rowSelection": {"mode": "singleRow", "checkboxes": False, "enableClickSelection": True},
        **parts.NO_OVERLAY,
    },
    className="grid",
    style={"height": None},
)

layout = page.finish(
    parts.row(
        page.chart(jumps.iterations, lambda v: (v.estimate,), "w7", click={"jump": "x"}),
        parts.card(
            "Every jump",
            "Sort by any column. Select a row to open that jump below.",
            grid,
            className="w5",
        ),
    ),
    parts.row(
        page.chart(
            jumps.before_after,
            lambda v: (v.estimate, chosen(v)),
            "w7",
            zoom_ends_with=["jump", "maturity", "threshold"],
        ),
        parts.card(
            "Which contracts moved or rolled",
            None,
            page.text("contract-moves", moves, className="fill"),
            className="w5",
        ),
    ),
    parts.card("This jump, on today's position", None, page.text("jump-replay", on_position)),
    parts.row(
        page.panel(panels.MOVES, "w7", click={"jump": "x"}),
        page.panel(panels.SIZES, "w5"),
    ),
    controls=grid_state,
)
clientside_callback(
    "rows => { if (rows?.length) powerfwd.set({jump: rows[0].date}); }",
    Input("jump-table", "selectedRows"),
    prevent_initial_call=True,
)
