"""The Data page's card of raw cells: how the files were read, and the choices that correct that."""

import json
from typing import Any

import dash_mantine_components as dmc
from dash import ALL, Input, callback, ctx, html, no_update

from powerfwd._core.options import Option, number_rule
from powerfwd._core.text import count
from powerfwd.errors import Remedy
from powerfwd.export.record import command_line
from powerfwd.figures import quality
from powerfwd.market.market import CALENDAR
from powerfwd.market.reading_log import ReadingLog
from powerfwd.reading.options import FILE_NAME, ReadOptions
from powerfwd.web import parts
from powerfwd.web.cards.column_roles import ROLES, changes_for, shown_roles
from powerfwd.web.cards.edits import EDITED, WHILE_READING, attempt, change_reading, stored
from powerfwd.web.controls import choices
from powerfwd.web.query import services
from powerfwd.web.storage.library import DEMO
from powerfwd.web.storage.manifest import Manifest
from powerfwd.web.view import View

# These are picked among the cells, or have a card of their own.
_ROLES = [name for name in ReadOptions.declared() if name.endswith("_column")]
_ELSEWHERE = ("unit", "loads", "names", "price_columns", "ignore_columns", *_ROLES)
_BY_HAND = (
    "To read it by hand, click the number of the row that holds the headings, and pick what each "
    "column is."
)
_UNUSED = "not used"  # a menu's value may not be empty


def _sheets_of(manifest: Manifest) -> list[dict[str, Any]]:
    """Those of the last try."""
    return (manifest.problem or {}).get("sheets") or manifest.reading.get("sheets", [])


def card(view: View) -> Any:
    if view.data == DEMO:
        return None
    manifest = stored(view)
    reading = ReadingLog(**manifest.reading) if manifest else view.source[0].reading_log
    sheets = _sheets_of(manifest) if manifest else reading.sheets
    place = min(
        view.option("cells", number_rule(0, 99, whole=True)) or _first_table(sheets),
        len(sheets) - 1,
    )
    cells = (
        [*_sheet_choice(sheets, place, manifest), _cells(sheets[place], place, manifest)]
        if sheets
        else []
    )
    if manifest and not sheets:  # it was stored before cells were
        cells = [
            html.Div(_button("Show the cells", manifest, {}, "button outlined"), className="story")
        ]
    body: list[Any] = [
        html.Div([html.Div(cells), html.Div(_preview(view, manifest))], className="beside")
    ]
    if view.has("source"):
        body += [
            parts.sentence(_tally(reading, manifest), "story"),
            parts.notes(reading.lines()),
            _command(view, manifest),
        ]
    if manifest:
        body = [*_question(manifest), *body, _form(manifest)]
    return parts.card("How the files were understood", _BY_HAND if manifest else None, *body)


def _first_table(sheets: list[dict[str, Any]]) -> int:
    return next((place for place, sheet in enumerate(sheets) if any(sheet["roles"])), 0)


def _button(
    label: str, manifest: Manifest, changes: dict[str, Any], look: str, where: str = "", **more: Any
) -> Any:
    """A button that changes reading options. `where` tells apart two that make the same change."""
    key = {"change": json.dumps(changes).encode().hex(), "data": manifest.id, "where": where}
    return html.Button(label, id=key, className=look, **more)


def _tally(reading: ReadingLog, manifest: Manifest | None) -> str:
    if not reading.used:
        return ""
    left = sum(entry["count"] for entry in reading.left_out.values())
    outcome = (
        f"{left:,} more were left out, for the reasons below." if left else "None was left out."
    )
    used = count(reading.used, "number")
    if manifest and manifest.additions:
        return (
            f"{used} in the first upload became quotes. {outcome} Later files are accounted for "
            "under Additions."
        )
    return f"{used} became quotes. {outcome}"


def _command(view: View, manifest: Manifest | None) -> Any:
    quotes, origin = view.source
    files = origin.files if len(origin.files) < 10 else ["FOLDER"]
    wins = (
        [entry["wins"] for entry in manifest.additions if not entry.get("removed")]
        if manifest
        else []
    )
    added = {"duplicates": "last" if wins[-1] == "new" else "first"} if wins else {}
    reading = {name: value for name, value in origin.read_options.items() if name not in CALENDAR}
    command = command_line("quotes", files, quotes.reading | reading | added)
    return html.P(
        ["To repeat this reading: ", html.Code(command, id="reading-command")], className="hint"
    )


def _question(manifest: Manifest) -> list[Any]:
    if not (problem := manifest.problem):
        return []
    remedies: list[Remedy] = [(problem["option"], choice) for choice in problem["choices"]]
    ways: dict[str, list[Any]] = {}
    for name, value in [*remedies, *problem.get("others", ())]:
        declared = ReadOptions.declared()[name]
        if value is None:
            way = html.Span("if these are the prices of one day, type its date below.")
        else:
            label = declared.rule.choices.get(str(value), str(value))
            way = _button(label, manifest, {name: value}, "button primary", "question")
        ways.setdefault(declared.label, []).append(way)
    lines = [
        html.Div([html.Strong(f"{label}:"), *own], className="line wrap")
        for label, own in ways.items()
    ]
    kept = " The earlier reading is still in use." if manifest.quotes else ""
    advice: list[Any] = [*lines] or [
        html.P("Say what the columns are below, or correct the contract names further down.")
    ]
    return [
        html.Div([html.P(problem["message"] + kept), *advice], className="warning", role="alert")
    ]


def _sheet_choice(sheets: list[dict[str, Any]], place: int, manifest: Manifest | None) -> list[Any]:
    def tab(index: int) -> Any:
        look = "button primary" if index == place else "button outlined"
        return parts.button(
            sheets[index]["name"] or sheets[index]["label"],
            "set",
            look,
            sheets[index]["label"],
            query=f"cells={index}",
        )

    if len(sheets) == 1:
        return [html.H3(sheets[0]["label"])]
    tabs = list(map(tab, range(len(sheets))))
    if manifest and sheets[place]["name"] and manifest.tried.get("sheet") != sheets[place]["name"]:
        tabs.append(
            _button("Read only this sheet", manifest, {"sheet": sheets[place]["name"]}, "link")
        )
    return [html.Div(tabs, className="line wrap story")]


def _cells(sheet: dict[str, Any], place: int, manifest: Manifest | None) -> Any:
    roles = shown_roles(sheet, manifest.tried if manifest else {})
    looks = ["used" if role else "unused" for role in roles.values()]

    def role_of(column: str, role: str) -> Any:
        if not manifest:
            return html.Span(ROLES[role], className="role")
        return dmc.Select(
            id={"role": list(roles).index(column), "sheet": place, "data": manifest.id},
            data=choices({value or _UNUSED: label for value, label in ROLES.items()}),
            value=role or _UNUSED,
            size="xs",
            allowDeselect=False,
            comboboxProps={"width": 240, "position": "bottom-start"},
            maxDropdownHeight=400,
            **parts.attributes(aria_label=f"Role of {column}"),
        )

    def line(number: int, cells: list[str]) -> Any:
        label: Any = str(number)
        if manifest:
            more = parts.attributes(
                title="Use as the header row", aria_label=f"Use row {number} as the header"
            )
            label = _button(label, manifest, {"header_row": number}, "chip", **more)
        shown = [html.Td(cell, className=look) for cell, look in zip(cells, looks, strict=False)]
        return html.Tr(
            [html.Td(label), *shown], className="header" if number == sheet["header_row"] else None
        )

    head = html.Tr(
        [
            html.Th("Row"),
            *(
                html.Th(role_of(*pair), className=look)
                for pair, look in zip(roles.items(), looks, strict=True)
            ),
        ]
    )
    body = [line(number, cells) for number, cells in enumerate(sheet["rows"], sheet["first_row"])]
    return html.Div(
        html.Table([html.Thead(head), html.Tbody(body)]), className="scroll cells", tabIndex=0
    )


def _preview(view: View, manifest: Manifest | None) -> list[Any]:
    heading = html.H3("The quotes that this gives")
    if manifest and manifest.problem:
        return [
            heading,
            parts.sentence(
                "None yet. They appear here as soon as your choices give believable prices."
            ),
        ]
    shown = quotes = view.source[0]
    if view.market is not None:
        heading = html.H3(
            f"The quotes that this gives for {view.market[:60] or 'the unnamed market'}"
        )
        shown = quotes.select(view.market)
    return [
        heading,
        *parts.table(
            quality.sample_quotes(quotes, shown, view.today if view.has("today") else None)
        ),
    ]


def _form(manifest: Manifest) -> Any:
    given = manifest.tried
    columns = {name: name for sheet in _sheets_of(manifest) for name in sheet["columns"]}
    clear: dict[str, Any] = {
        "clearable": True,
        "clearButtonProps": {"aria-label": "Back to automatic"},
    }

    def field(name: str, declared: Option) -> Any:
        common: dict[str, Any] = {
            "id": {"read": name, "data": manifest.id},
            "label": declared.label,
            "size": "xs",
        }
        common["placeholder"] = "Automatic"
        if name == "market_columns":
            markets = {
                "none": "Nothing: one market",
                FILE_NAME: "The name of the file or sheet",
            } | columns
            chosen = ReadOptions.check(name, given[name]) if name in given else ()
            return dmc.MultiSelect(data=choices(markets), value=list(chosen), **common)
        if declared.rule.choices:
            return dmc.Select(
                data=choices(declared.rule.choices), value=given.get(name), **clear, **common
            )
        if declared.rule.bounds:
            low, high = declared.rule.bounds
            return dmc.NumberInput(
                value=given.get(name, ""), min=low, max=high, debounce=500, **common
            )
        return dmc.TextInput(value=given.get(name, ""), debounce=True, **common)

    fields = [
        field(name, declared)
        for name, declared in ReadOptions.declared().items()
        if name not in _ELSEWHERE
    ]
    if pinned := [name for name in given if name not in ("names", "unit")]:
        fields.append(
            _button(
                "Undo all these choices", manifest, dict.fromkeys(pinned), "button outlined", "form"
            )
        )
    return html.Div(fields, className="choices")


def _changed_input() -> Any:
    """The id of the one control that the user moved.

    When controls are merely drawn, Dash reports all of them.
    """
    return ctx.triggered_id if len(ctx.triggered_prop_ids) == 1 else None


@callback(
    EDITED,
    Input({"read": ALL, "data": ALL}, "value"),
    running=WHILE_READING,
    prevent_initial_call=True,
)
def set_option(values: list[Any]) -> Any:
    if not (field := _changed_input()):
        return no_update
    return attempt(
        lambda: change_reading(field["data"], {field["read"]: ctx.triggered[0]["value"]}),
        {"market": None},
    )


@callback(
    EDITED,
    Input({"change": ALL, "data": ALL, "where": ALL}, "n_clicks"),
    running=WHILE_READING,
    prevent_initial_call=True,
)
def apply_button(clicks: list[int | None]) -> Any:
    if not (button := _changed_input()) or not ctx.triggered[0]["value"]:
        return no_update
    return attempt(
        lambda: change_reading(button["data"], json.loads(bytes.fromhex(button["change"]))),
        {"market": None},
    )


@callback(
    EDITED,
    Input({"role": ALL, "sheet": ALL, "data": ALL}, "value"),
    running=WHILE_READING,
    prevent_initial_call=True,
)
def set_role(values: list[str]) -> Any:
    if not (menu := _changed_input()):
        return no_update
    role = ctx.triggered[0]["value"].replace(_UNUSED, "")

    def edit() -> None:
        manifest = services().library.store.manifest(menu["data"])
        sheet, options = (
            _sheets_of(manifest)[menu["sheet"]],
            ReadOptions.of(**manifest.tried).given(),
        )
        column = sheet["columns"][menu["role"]]
        if shown_roles(sheet, options)[column] != role:
            change_reading(manifest.id, changes_for(sheet, options, column, role))

    return attempt(edit, {"market": None})
