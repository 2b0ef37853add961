"""The Data page's cards for undoing: a data set's additions, and deleted data sets."""

import datetime as dt
from typing import Any

from dash import ALL, Input, callback, ctx, dcc, html, no_update

from powerfwd._core.days import date_text
from powerfwd._core.text import count, some_of
from powerfwd.reading.merging import merge
from powerfwd.web import parts
from powerfwd.web.cards.edits import EDITED, WHILE_READING, attempt, stored
from powerfwd.web.query import services
from powerfwd.web.storage.trash import KEPT_DAYS
from powerfwd.web.view import View


def additions(view: View) -> Any:
    if not (manifest := stored(view)) or not manifest.additions:
        return None

    def line(place: int) -> Any:
        entry, files = manifest.additions[place], manifest.files[manifest.batches[place + 1]]
        when = (
            f", {date_text(dt.datetime.fromisoformat(entry['added']))}" if "added" in entry else ""
        )
        removed = bool(entry.get("removed"))
        said = (
            "Removed."
            if removed
            else " ".join([entry.get("account", ""), *entry.get("left_out", ())])
        )
        key = {"addition": place, "data": manifest.id, "remove": not removed}
        button = html.Button("Put back" if removed else "Remove", id=key, className="link")
        return html.Li([html.Strong(some_of(files, 3)), f"{when}: {said}", button])

    lines = html.Ul(
        [line(place) for place in reversed(range(len(manifest.additions)))], className="notes"
    )
    hint = "The latest is first. Removing one brings back any prices that it replaced."
    return parts.card("Additions", hint, html.Div(lines, className="scroll patterns", tabIndex=0))


def deleted(view: View) -> Any:
    def line(key: str, name: str, until: dt.datetime) -> Any:
        restore = html.Button("Restore", id={"restore": key}, className="link")
        destroy = html.Button("Delete for good", className="link")
        asking = dcc.ConfirmDialogProvider(
            destroy, id={"destroy": key}, message="Delete this data set for good?"
        )
        return html.Div(
            [html.Strong(name), f"kept until {date_text(until)}", restore, asking], className="line"
        )

    lines = [
        line(entry.id, entry.name, entry.until)
        for entry in view.services.library.store.trash.listing()
    ]
    return (
        parts.card("Deleted data sets", f"Each can be restored for {KEPT_DAYS} days.", *lines)
        if lines
        else None
    )


def _set_removed(key: str, place: int, removed: bool) -> str:
    """It tells what that did to the stored quotes."""
    store = services().library.store
    before = store.quotes(store.manifest(key))
    after = store.quotes(store.set_removed(key, place, removed))
    changed = merge(
        *((before, after) if removed else (after, before)), new_wins=True, joins=False
    ).changed
    quotes = f"{count(abs(len(after) - len(before)), 'quote')} {'fewer' if removed else 'more'}"
    return f"The data set has {quotes}, and {count(changed, 'price')} changed."


@callback(
    EDITED,
    Input({"addition": ALL, "data": ALL, "remove": ALL}, "n_clicks"),
    running=WHILE_READING,
    prevent_initial_call=True,
)
def remove_or_put_back(clicks: list[int | None]) -> Any:
    if not any(clicks):
        return no_update
    button = ctx.triggered_id
    return attempt(
        lambda: _set_removed(button["data"], button["addition"], button["remove"]), {"market": None}
    )


@callback(EDITED, Input({"restore": ALL}, "n_clicks"), prevent_initial_call=True)
def restore(clicks: list[int | None]) -> Any:
    if not any(clicks):
        return no_update
    key = ctx.triggered_id["restore"]
    return attempt(lambda: services().library.store.restore(key), {"data": key})


@callback(EDITED, Input({"destroy": ALL}, "submit_n_clicks"), prevent_initial_call=True)
def destroy(confirmed: list[int | None]) -> Any:
    if not any(confirmed):
        return no_update
    return attempt(lambda: services().library.store.trash.destroy(ctx.triggered_id["destroy"]))
