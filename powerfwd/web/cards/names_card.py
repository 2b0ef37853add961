"""The Data page's card of contract names: how each was read, and the user's corrections."""

import contextlib
from collections.abc import Iterable
from itertools import groupby
from typing import Any

import dash_ag_grid as dag
import dash_mantine_components as dmc
from dash import ALL, Input, State, callback, ctx, html, no_update, set_props

from powerfwd._core.text import count
from powerfwd.errors import InputError
from powerfwd.figures.tables import TextTable
from powerfwd.reading.corrections import LEAVE_OUT, Correction, Corrections, read_corrections
from powerfwd.web import parts
from powerfwd.web.cards.edits import EDITED, WHILE_READING, attempt, stored
from powerfwd.web.query import services
from powerfwd.web.storage.manifest import Manifest
from powerfwd.web.view import View

_MOST_SHOWN, _MOST_PATTERNS = 5000, 60
_HOW = (
    "Click a cell under Read as or Market to correct it. Write a period such as Q1-27 or M+1, a "
    f"length such as quarter, or {LEAVE_OUT}. Empty the cell to undo that. Corrections also hold "
    "for files that you add later."
)


def _names_of(manifest: Manifest) -> list[dict[str, Any]]:
    """Those of the last try, if it got that far."""
    return (manifest.problem or {}).get("names") or manifest.reading.get("names", [])


def names_in(view: View) -> list[dict[str, Any]]:
    return _names_of(manifest) if (manifest := stored(view)) else view.source[0].reading_log.names


def content(view: View) -> list[Any]:
    names, manifest = names_in(view), stored(view)
    if not names:
        read = view.has("source") and (not manifest or "names" in manifest.reading)
        dated = (
            "These quotes give each delivery period by its dates, so there are no names to check."
        )
        return [
            parts.sentence(
                dated if read else "The names appear here once the cells above have been read."
            )
        ]
    actions = [parts.button("Download the table", "export", "button outlined", file="names.csv")]
    if manifest:
        alike = dmc.Checkbox(
            id={"alike": manifest.id}, label="Correct all names of the pattern at once", size="xs"
        )
        actions += [
            parts.button("Upload a corrected table", "choose", "button outlined", kind="names"),
            alike,
        ]
    hint = (
        _HOW
        if manifest
        else "To correct a name, download the table, change it, and give it to --names."
    )
    if len(names) > _MOST_SHOWN:
        hint += f" The first {_MOST_SHOWN:,} of {len(names):,} names are shown."
    return [
        html.Div(parts.table(_patterns(names)), className="patterns"),
        _grid(names, manifest),
        parts.sentence(hint, "hint"),
        html.Div(actions, className="line wrap story"),
    ]


def _patterns(names: list[dict[str, Any]]) -> TextTable:
    groups: dict[str, list[dict[str, Any]]] = {}
    for pattern, own in groupby(names, lambda entry: entry["pattern"]):
        groups.setdefault(pattern, []).extend(own)
    rows = [
        [
            pattern,
            _market_of(own[0]),
            own[0]["delivery"],
            f"{len(own):,}",
            f"{sum(entry['prices'] for entry in own):,}",
        ]
        for pattern, own in groups.items()
    ]
    note = (
        f"The first {_MOST_PATTERNS} of {len(rows):,} patterns."
        if len(rows) > _MOST_PATTERNS
        else ""
    )
    return TextTable(
        ("Pattern", "Market", "That name delivers", "Names", "Prices"),
        rows[:_MOST_PATTERNS],
        note,
        (0, 1, 2),
    )


def _market_of(entry: dict[str, Any]) -> str:
    return f"{entry['markets']:,} markets" if entry["markets"] > 1 else entry["market"]


def _rows(names: list[dict[str, Any]], manifest: Manifest | None) -> list[dict[str, Any]]:
    corrections = read_corrections(manifest.tried.get("names", ())) if manifest else Corrections()
    return [
        entry
        | {
            "market": _market_of(entry),
            "corrected": "yes" if corrections.find(entry["name"]) else "",
        }
        for entry in names[:_MOST_SHOWN]
    ]


def _grid(names: list[dict[str, Any]], manifest: Manifest | None) -> Any:
    editable = {"editable": bool(manifest), "cellClass": "editable" if manifest else ""}
    unread = {"function": "params.value || (params.data.delivery ? 'See delivery' : 'Unknown')"}
    return dag.AgGrid(
        id={"names": manifest.id if manifest else ""},
        rowData=_rows(names, manifest),
        columnDefs=[
            {"field": "name", "headerName": "Name", "flex": 3, "filter": True},
            {
                "field": "period",
                "headerName": "Read as",
                "flex": 2,
                "valueFormatter": unread,
                **editable,
            },
            {"field": "delivery", "headerName": "Delivery", "flex": 3, "minWidth": 185},
            {"field": "market", "headerName": "Market", "flex": 2, "filter": True, **editable},
            {"field": "pattern", "headerName": "Pattern", "flex": 3, "filter": True},
            {"field": "corrected", "headerName": "Corrected", "flex": 1, "minWidth": 80},
        ],
        defaultColDef={"cellDataType": False, "sortable": False},
        dashGridOptions=parts.editing_options(26),
        className="grid",
        style={"height": None},
    )


def correct(key: str, rows: Iterable[Correction]) -> int:
    """Take the rows of a table of names that differ from the present reading.

    It gives their number.
    """
    store = services().library.store
    manifest = store.manifest(key)
    read, kept = (
        {entry["name"]: entry for entry in _names_of(manifest)},
        _stored_corrections(manifest),
    )
    changed = 0
    for row in rows:
        now = read.get(row.name, {})
        changes = {
            field: value
            for field, value in row._asdict().items()
            if value and value != now.get(field)
        }
        if changes.keys() - {"name"}:
            kept[row.name], changed = (
                kept.get(row.name, Correction(row.name))._replace(**changes),
                changed + 1,
            )
    _read_with(manifest, kept)
    return changed


def _stored_corrections(manifest: Manifest) -> dict[str, Correction]:
    return {row.name: row for row in read_corrections(manifest.tried.get("names", ()))}


def _read_with(manifest: Manifest, corrections: dict[str, Correction]) -> None:
    options = {name: value for name, value in manifest.tried.items() if name != "names"}
    checked = read_corrections(list(corrections.values()))
    services().library.store.read_again(
        manifest.id, options | ({"names": checked} if checked else {})
    )


def _edit(key: str, change: dict[str, Any], alike: bool) -> str | None:
    manifest, field = services().library.store.manifest(key), change["colId"]
    name, value, corrections = (
        change["data"]["name"],
        str(change.get("value") or ""),
        _stored_corrections(manifest),
    )
    if field not in ("period", "market"):
        raise InputError("Only the period and the market of a name can be corrected.")
    names = (
        [
            entry["name"]
            for entry in _names_of(manifest)
            if entry["pattern"] == change["data"]["pattern"]
        ]
        if alike
        else [name]
    )
    if (
        len(names) > 1
        and field == "period"
        and any(row.contract for row in read_corrections([(name, value)]))
    ):
        raise InputError(
            f"Several names cannot all be {value}. Correct them one by one, or give a length such "
            "as quarter."
        )
    for own in names:
        corrections[own] = corrections.get(own, Correction(own))._replace(**{field: value})
    _read_with(manifest, corrections)
    return f"Corrected {count(len(names), 'name')}." if value else None


@callback(
    EDITED,
    Input({"names": ALL}, "cellValueChanged"),
    State({"alike": ALL}, "checked"),
    running=WHILE_READING,
    prevent_initial_call=True,
)
def correct_name(changes: list[list[dict[str, Any]] | None], alike: list[bool | None]) -> Any:
    if not (changes and changes[0]):
        return no_update
    change, key = changes[0][0], ctx.triggered_id["names"]
    outcome = attempt(lambda: _edit(key, change, any(alike)), {"market": None})
    # An edit that was refused or changed nothing draws no new card, and must not stay in its cell.
    with contextlib.suppress(InputError):
        manifest = services().library.store.manifest(key)
        set_props({"names": key}, {"rowData": _rows(_names_of(manifest), manifest)})
    return outcome
