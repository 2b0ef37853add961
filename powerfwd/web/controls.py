"""The controls that every page shares, and how a control is tied to the URL."""

import json
from collections.abc import Mapping, Sequence
from typing import Any

import dash_mantine_components as dmc
from dash import Input, clientside_callback, html
from dash.development.base_component import Component

from powerfwd._core.option_names import url_name
from powerfwd._core.options import Options, option_text
from powerfwd.curves.curve_range import USUAL_MATURITY
from powerfwd.market.contracts.vendors import market_label
from powerfwd.market.periods import KINDS
from powerfwd.settings import Settings, Stage, product_days
from powerfwd.web import parts
from powerfwd.web.playback import play_button
from powerfwd.web.view import View

Controls = dict[str, dict[str, Any]]  # props by id
TYPING_PAUSE = 250
_ELSEWHERE = (
    "market",
    "start",
    "end",
    "maturity",
    "threshold",
    "method",
    "shape",
)  # in the bar, or on the Data page
DRAWER = {name: found for name, found in Settings.declared().items() if name not in _ELSEWHERE}
_GROUPS = {Stage.CURVES: "Curves", Stage.JUMPS: "Jumps", Stage.TESTS: "Tests"}


def bound(component: Component, param: str, kind: str = "text", pause: int = 0) -> Component:
    """Tie a control's value to a URL parameter. assets/controls.js spells each `kind`.

    A box that is typed into waits `pause` milliseconds for the next key.
    """
    key = vars(component)["id"]
    script = f"value => powerfwd.changed(...{json.dumps([key, param, kind, pause])}, value)"
    clientside_callback(script, Input(key, "value"), prevent_initial_call=True)
    return component


def choices(labels: Mapping[str, str]) -> list[Any]:
    return [{"value": value, "label": label} for value, label in labels.items()]


def market_choices(view: View) -> list[Any]:
    quotes = view.source[0]
    return choices(
        {
            name: market_label(name) or "Unnamed"
            for name in (*quotes.markets, *quotes.implied_markets)
        }
    )


def field(
    label: str, *controls: Any, className: str = "", presets: Sequence[Component] = (), **more: Any
) -> Component:
    title = html.Span(label, className="label")
    children = [html.Div([title, *presets], className="presets") if presets else title, *controls]
    return html.Div(
        children,
        className=f"field {className}",
        role="group",
        **parts.attributes(aria_label=label),
        **more,
    )


def switch(key: str, label: str, labels: Mapping[str, str], param: str) -> Component:
    segments = dmc.SegmentedControl(
        id=key, data=choices(labels), value=next(iter(labels)), size="xs", fullWidth=True
    )
    return field(label, bound(segments, param))


def number(key: str, param: str, kind: str = "text", **more: Any) -> Component:
    return bound(
        dmc.NumberInput(id=key, size="xs", clampBehavior="none", **more), param, kind, TYPING_PAUSE
    )


def date(key: str, param: str, label: str) -> Component:
    # A browser's own date box writes 07/01/2002, which readers take in two ways.
    typed = {
        "aria-label": label,
        "placeholder": "YYYY-MM-DD",
        "inputMode": "numeric",
        "maxLength": 10,
    }
    typed |= {"pattern": r"\d{4}-\d\d-\d\d", "title": "Write the date year first, as 2024-06-14"}
    return bound(
        dmc.TextInput(id=key, size="xs", inputProps=typed, className="date"),
        param,
        "date",
        TYPING_PAUSE,
    )


def select(key: str, param: str, label: str, **more: Any) -> Component:
    return bound(
        dmc.Select(
            id=key, size="xs", allowDeselect=False, **parts.attributes(aria_label=label), **more
        ),
        param,
        "required",
    )


def _slider(key: str, title: str, presets: Sequence[Component] = (), **more: Any) -> Component:
    slider = dmc.Slider(
        id=key, updatemode="drag", size="sm", thumbLabel=title, thumbSize=16, **more
    )
    box = number(
        f"{key}-input",
        key,
        "required",
        hideControls=True,
        className="box",
        **parts.attributes(aria_label=title),
    )
    line = html.Div([bound(slider, key, "stretched" if presets else "text"), box], className="line")
    return of_setting(key, field(title, line, className=f"grow {key}", presets=presets))


def of_setting(name: str, control: Component) -> Component:
    """Mark a control, so that it is dimmed on a page where its setting does nothing."""
    return html.Div(control, className="setting", **parts.attributes(data_setting=url_name(name)))


def control_bar() -> Component:
    dates = dmc.RangeSlider(
        id="date-range",
        updatemode="drag",
        size="sm",
        thumbSize=16,
        minRange=0,
        label={"function": "dayLabel"},
        thumbFromLabel="First trade date",
        thumbToLabel="Last trade date",
    )
    ends = [
        date("date-from", "from", "First trade date"),
        bound(dates, "", "range"),
        date("date-to", "to", "Last trade date"),
    ]
    spans = [
        parts.button(label, "years", "chip", years=years)
        for label, years in (("1y", "1"), ("3y", "3"), ("5y", "5"), ("All", ""))
    ]
    products = [
        parts.button(
            name,
            "set",
            "chip",
            f"{product_days(name)} days, the usual time to the middle of its delivery",
            query=f"maturity={product_days(name)}",
        )
        for name in ("M+1", "Q+1", "Y+1", "Y+2")
    ]
    rule = "The latest date on which the contracts in question were really quoted"
    latest = parts.button("Latest", "set", "chip", rule, query="as-of=")
    wide = {"width": 280, "position": "bottom-start"}
    return html.Section(
        [
            field(
                "Data set",
                select("data-set", "data", "Data set", comboboxProps=wide),
                className="pick",
            ),
            field(
                "Market",
                select("market", "market", "Market", searchable=True, comboboxProps=wide),
                className="pick market",
            ),
            field(
                "Date range", html.Div(ends, className="line"), className="grow wide", presets=spans
            ),
            of_setting(
                "as-of",
                field(
                    "Today",
                    date("as-of", "as-of", "Today"),
                    className="today",
                    presets=[latest, play_button("as-of", "chip")],
                ),
            ),
            _slider(
                "maturity",
                "Maturity, days",
                products,
                min=1,
                max=1000,
                value=USUAL_MATURITY,
                label={"function": "maturityLabel"},
            ),
            _slider("threshold", "Threshold", min=1.5, max=6, step=0.1, value=3),
            of_setting("method", control(Settings, "method", "method")),
            parts.button("Settings", "settings", "button outlined"),
        ],
        className="controls",
        **parts.attributes(aria_label="Controls"),
    )


def control(family: type[Options], name: str, key: str, prefix: str = "", **more: Any) -> Component:
    """The control that an option's declaration calls for: a switch for a choice, and a box for a
    number.
    """
    declared, param = family.declared()[name], prefix + url_name(name)
    if declared.rule.choices:
        automatic = {"": "Auto"} if getattr(family, name) is None else {}
        return switch(key, declared.label, automatic | dict(declared.rule.choices), param)
    if not declared.rule.bounds:
        hint = (declared.unset or "").partition(",")[0].capitalize()
        return bound(
            dmc.TextInput(
                id=key, size="xs", label=declared.label, placeholder=hint, debounce=True, **more
            ),
            param,
        )
    low, high = declared.rule.bounds
    look = {
        "label": declared.label,
        "placeholder": (declared.unset or "").capitalize(),
        "min": min(low or 0, 0),
        "max": high,
    }
    return number(key, param, "text" if declared.unset else "required", **look | more)


def control_value(family: type[Options], name: str, value: Any) -> Any:
    if value is None:
        return ""
    return value if family.declared()[name].rule.bounds else option_text(value)


def settings_drawer() -> Component:
    ticks = [
        dmc.Checkbox(label=f"{word.title()}s", value=kind, size="xs")
        for kind, word in KINDS.items()
    ]
    kinds = dmc.CheckboxGroup(dmc.Group(ticks, gap="xs"), id="set-contracts")
    wave = dmc.TextInput(
        id="set-wave",
        size="xs",
        label="Or a cosine of your own",
        description="Its height in price units, and its peak in days after 1 January 2000.",
        placeholder="13.6,1358.038",
        debounce=True,
    )
    by_hand = {
        "contracts": field("Contracts", bound(kinds, "contracts")),
        "seasonality": bound(wave, "seasonality"),
    }

    def with_help(name: str, made: Component) -> Component:
        return of_setting(name, html.Div([made, html.P(DRAWER[name].help, className="hint")]))

    def group(stage: Stage) -> Component:
        switches, boxes = [], []
        for name, declared in DRAWER.items():
            if declared.stage != stage:
                continue
            if declared.rule.choices:
                switches.append(with_help(name, control(Settings, name, f"set-{name}")))
            elif name not in by_hand:
                box = control(Settings, name, f"set-{name}", description=declared.help)
                boxes.append(of_setting(name, box))
            if name in by_hand:
                switches.append(
                    of_setting(name, by_hand[name])
                    if declared.rule.choices
                    else with_help(name, by_hand[name])
                )
        return html.Div(
            [html.H3(_GROUPS[stage]), *switches, html.Div(boxes, className="boxes")],
            className="group",
        )

    return dmc.Drawer(
        [group(stage) for stage in _GROUPS],
        id="settings",
        title="Settings",
        position="right",
        size=380,
        withOverlay=False,
        lockScroll=False,
        closeButtonProps={"aria-label": "Close the settings"},
    )
