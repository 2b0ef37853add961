"""Upload, correct and manage data sets, and see what they can be trusted for."""

from typing import Any

import dash
import dash_mantine_components as dmc
from dash import (
    ALL,
    ClientsideFunction,
    Input,
    State,
    callback,
    clientside_callback,
    ctx,
    dcc,
    html,
    no_update,
)

from powerfwd._core.days import date_text
from powerfwd._core.text import count
from powerfwd.figures import quality
from powerfwd.figures.tables import TextTable
from powerfwd.reading import limits
from powerfwd.reading.shape_file import FLAT
from powerfwd.settings import Stage
from powerfwd.web import parts
from powerfwd.web.cards import history_card, names_card, reading_form, terms_form
from powerfwd.web.cards.edits import EDITED, attempt
from powerfwd.web.controls import choices
from powerfwd.web.live import LivePage
from powerfwd.web.query import services
from powerfwd.web.storage.library import DEMO, OPENED
from powerfwd.web.storage.trash import KEPT_DAYS
from powerfwd.web.view import View

dash.register_page(__name__, path="/data", name="Data", title="Data · powerfwd")
page = LivePage("data")
_FLAGS_SHOWN = 200


def current(view: View) -> list[Any]:
    shown: list[Any] = [html.P(html.Strong(view.names[view.data]), className="headline")]
    actions: list[Any] = []
    if view.has("source"):
        quotes = view.source[0]
        markets = f" in {len(quotes.markets)} markets" if len(quotes.markets) > 1 else ""
        dates = quotes.trade_dates
        span = (
            f"{count(len(dates), 'trading day')}, {date_text(dates[0])} to {date_text(dates[-1])}"
        )
        shown.append(
            html.P(
                f"{count(len(quotes), 'simulated quote' if quotes.simulated else 'quote')}"
                f"{markets} "
                f"on {span}.",
                id="data-summary",
            )
        )
        actions += [
            parts.button("See the analysis", "go", "button primary", to="/"),
            parts.button("Tidy CSV", "export", "button outlined", file="quotes.csv"),
        ]
    if view.data not in (DEMO, OPENED):
        name = dmc.TextInput(
            id={"name": view.data},
            value=view.names[view.data],
            size="xs",
            **parts.attributes(aria_label="Name"),
        )
        actions += [
            name,
            html.Button("Rename", id={"rename": view.data}, className="button outlined"),
        ]
        remove = html.Button("Delete", className="button outlined")
        actions.append(
            dcc.ConfirmDialogProvider(
                remove,
                id={"delete": view.data},
                message=f"Delete this data set? It can be restored for {KEPT_DAYS} days.",
            )
        )
        if view.has("source"):
            wins = choices({"new": "New prices win", "stored": "Stored prices win"})
            adding = [
                parts.button("Add today's file", "choose", "button outlined", kind="addition"),
                dmc.SegmentedControl(
                    id="addition-wins", data=wins, value="new", size="xs", persistence=True
                ),
            ]
            return [
                *shown,
                html.Div(actions, className="line wrap"),
                html.Div(adding, className="line wrap"),
            ]
    elif view.data == OPENED:
        shown.append(
            html.P(
                "Opened from the command line and not stored. Upload the files to keep them, or to "
                "correct their reading here.",
                className="hint",
            )
        )
    return [*shown, html.Div(actions, className="line wrap")]


def flagged(view: View) -> Any:
    found, exclude = view.quotes.flagged, view.asked(Stage.CURVES).exclude
    if found.empty:
        return parts.sentence("No quote looks like a placeholder or a one-day outlier.")
    rows = [
        [
            date_text(quote.trade_date),
            quote.contract,
            f"{quote.flag}, left out" if exclude in (f"{quote.flag}s", "flagged") else quote.flag,
            f"{quote.price:,.2f}",
        ]
        for quote in found.head(_FLAGS_SHOWN).itertuples()
    ]
    options = {
        "none": "Keep all",
        "placeholders": "Exclude placeholders",
        "flagged": "Exclude both",
    }
    buttons = [
        parts.button(
            label,
            "set",
            "button primary" if exclude == value else "button outlined",
            query=f"exclude={value}",
        )
        for value, label in options.items()
    ]
    note = f"The first {_FLAGS_SHOWN} of {len(found):,}." if len(found) > _FLAGS_SHOWN else ""
    return [
        html.Div(buttons, className="line wrap"),
        *parts.table(
            TextTable(("Trade date", "Contract", "Looks like", "Price"), rows, note, (0, 1, 2))
        ),
    ]


def shapes(view: View) -> list[Any]:
    names, chosen = view.services.library.shape_names(), view.param("shape")
    if chosen and view.asked(Stage.CURVES).shape and chosen not in names:
        names[chosen] = "No seasonal shape" if chosen == FLAT else "Twelve factors from the link"
    buttons = [
        parts.button(
            name,
            "set",
            "button primary"
            if key == (chosen if chosen in names else "none")
            else "button outlined",
            query=f"shape={key}",
        )
        for key, name in {"none": "Learnt from the quotes", **names}.items()
    ]
    buttons.append(parts.button("Upload a shape", "choose", "button outlined", kind="shape"))
    if chosen in view.services.library.shapes.listing():
        remove = html.Button("Delete this shape", className="button outlined")
        buttons.append(
            dcc.ConfirmDialogProvider(
                remove, id={"delete-shape": chosen}, message="Delete this shape for good?"
            )
        )
    return buttons


def books(view: View) -> Any:
    def line(key: str, name: str) -> Any:
        remove = html.Button("Delete", className="link")
        return html.Div(
            [
                name,
                parts.button("Open", "go", "link", to="/scenarios", query=f"book={key}&positions="),
                dcc.ConfirmDialogProvider(
                    remove, id={"delete-book": key}, message="Delete this book for good?"
                ),
            ],
            className="line",
        )

    lines = [line(key, name) for key, name in view.services.library.books.listing().items()]
    return (
        parts.card("Books of trades", "They were uploaded or pasted on the Scenarios page.", *lines)
        if lines
        else None
    )


drop_zone = html.Div(
    [
        html.Strong("Drop your files here, as you got them"),
        html.Span(
            "CSV, Excel, JSON or XML; several files make one data set. Up to "
            f"{limits.MAX_FILE_BYTES // 10**6} MB and {limits.MAX_ROWS:,} rows. They stay on this "
            "server."
        ),
        html.Div(
            [
                parts.button("Choose files", "choose", "button primary"),
                html.A(
                    "Download a template", href="export/template.csv", className="button outlined"
                ),
            ],
            className="line",
        ),
        html.Div(id="upload-status", role="status"),
    ],
    id="upload",
    className="card drop w5",
    **parts.attributes(data_limit=str(limits.MAX_FILE_BYTES)),
)

layout = page.finish(
    dcc.Store("data-edited"),
    parts.row(
        drop_zone,
        parts.card(
            "This data set",
            None,
            page.form("data-current", current, className="spaced"),
            className="w7",
        ),
    ),
    html.Div(
        [
            page.form("data-additions", history_card.additions),
            page.form("data-reading", reading_form.card),
            parts.row(
                parts.card(
                    "How each contract name was read",
                    None,
                    page.form("data-names", names_card.content),
                    html.Div(id="names-status", role="status"),
                    className="w7",
                ),
                page.chart(
                    quality.last_quotes,
                    lambda v: (v.quotes, v.today if v.has("today") else None),
                    "w5",
                ),
            ),
        ],
        id="data-understood",
        className="section",
    ),
    page.form("data-terms", terms_form.card),
    parts.card(
        "Seasonal shape",
        "A shape is a file of two columns: a month (Jan, or 2026-01) or a date, and a factor or a "
        "typical price.",
        page.form("data-shapes", shapes, className="line wrap story"),
        html.Div(id="shape-status", role="status"),
    ),
    page.form("data-books", books),
    page.form("data-deleted", history_card.deleted),
    parts.row(
        page.chart(quality.timeline, lambda v: (v.curves,), "w8 tall"),
        parts.card(
            "Flagged quotes",
            "They are kept unless you exclude them.",
            page.text("data-flags", flagged, className="fill"),
            className="w4",
        ),
    ),
    parts.row(
        page.chart(quality.support, lambda v: (v.curves, v.maturity), "w4"),
        page.chart(quality.mismatch, lambda v: (v.curves,), "w4"),
        page.chart(quality.amplification, lambda v: (v.curves, v.maturity), "w4"),
    ),
)


@callback(
    EDITED,
    Input({"rename": ALL}, "n_clicks"),
    Input({"name": ALL}, "n_submit"),
    State({"name": ALL}, "value"),
    prevent_initial_call=True,
)
def rename(clicks: list[int | None], submits: list[int | None], names: list[str]) -> Any:
    if not any(clicks + submits):
        return no_update
    return attempt(
        lambda: services().library.store.rename(ctx.states_list[0][0]["id"]["name"], names[0] or "")
    )


@callback(EDITED, Input({"delete": ALL}, "submit_n_clicks"), prevent_initial_call=True)
def delete(confirmed: list[int | None]) -> Any:
    def edit() -> str:
        services().library.store.delete(ctx.triggered_id["delete"])
        return f"Deleted. It can be restored for {KEPT_DAYS} days, further down this page."

    return attempt(edit, {"data": None}) if any(confirmed) else no_update


@callback(EDITED, Input({"delete-shape": ALL}, "submit_n_clicks"), prevent_initial_call=True)
def delete_shape(confirmed: list[int | None]) -> Any:
    if not any(confirmed):
        return no_update
    return attempt(
        lambda: services().library.shapes.delete(ctx.triggered_id["delete-shape"]), {"shape": None}
    )


@callback(EDITED, Input({"delete-book": ALL}, "submit_n_clicks"), prevent_initial_call=True)
def delete_book(confirmed: list[int | None]) -> Any:
    if not any(confirmed):
        return no_update
    return attempt(
        lambda: services().library.books.delete(ctx.triggered_id["delete-book"]), {"book": None}
    )


@callback(
    EDITED,
    Input({"terms": ALL, "data": ALL, "market": ALL}, "n_clicks"),
    State({"term": ALL}, "value"),
    prevent_initial_call=True,
)
def set_terms(clicks: list[int | None], values: list[str | None]) -> Any:
    if not any(clicks):
        return no_update
    button, library = ctx.triggered_id, services().library

    def edit() -> None:
        own = terms_form.chosen_terms(*values)
        others = (
            library.open(button["data"])[0].markets
            if button["terms"] == "all" and "unit" in own
            else ()
        )
        library.set_terms(
            button["data"],
            {name: {"unit": own["unit"]} for name in others} | {button["market"]: own},
        )

    return attempt(edit)


clientside_callback(
    ClientsideFunction("powerfwd", "edited"),
    Input("data-edited", "data"),
    prevent_initial_call=True,
)
