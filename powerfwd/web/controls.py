"""The controls that every page shares, and how a control is tied to the URL."""

import contextlib
import json
from collections.abc import Sequence
from typing import Any

import dash_mantine_components as dmc
import numpy as np
from dash import Input, clientside_callback, html
from dash.development.base_component import Component

from powerfwd.curves.curves import USUAL_MATURITY
from powerfwd.days import to_date, to_day
from powerfwd.errors import InputError
from powerfwd.settings import KINDS, NAMES, Settings, public_name, spell
from powerfwd.web import parts
from powerfwd.web.view import View

Controls = dict[str, dict[str, Any]]  # props by id
TYPING_PAUSE = 250

_SWITCHES = {
    "seasonality": ("Seasonality", {"fitted": "Fitted", "none": "None", "paper": "Paper's rule"}),
    "exclude": (
        "Leave out",
        {"none": "Nothing", "placeholders": "Placeholders", "outliers": "Outliers", "flagged": "Both"},
    ),
    "increments": ("A move is the change of", {"market": "Quoted prices", "level": "The curve's level"}),
    "direction": ("Direction", {"up": "Up", "down": "Down", "both": "Both"}),
    "scale": ("Volatility scale", {"global": "Global", "local": "Local"}),
    "until": ("Observation ends at", {"last-step": "The last step", "last-jump": "The last jump"}),
    "p_values": ("The verdict rests on", {"calibrated": "Calibrated p", "textbook": "Textbook p"}),
}
_NUMBERS: dict[str, dict[str, Any]] = {
    "depth": {"label": "Depth", "description": "Nearest of each kind", "placeholder": "All", "min": 1},
    "carry": {"label": "Carry", "description": "Trade dates", "min": 0, "max": 60},
    "tension": {"label": "Tension", "description": "Days; less is tauter", "placeholder": "Off", "min": 0, "step": 5},
    "iterations": {"label": "Passes", "description": "0: until no more are found", "min": 0, "max": 100},
    "replicates": {"label": "Replicates", "min": 0, "step": 100},
    "seed": {"label": "Seed", "min": 0},
}


def bound(control: Component, param: str, kind: str = "text") -> Component:
    """Tie a control's value to a URL parameter. assets/state.js spells each `kind`."""
    key = vars(control)["id"]
    script = f"value => powerfwd.changed({json.dumps(key)}, {json.dumps(param)}, {json.dumps(kind)}, value)"
    clientside_callback(script, Input(key, "value"), prevent_initial_call=True)
    return control


def choices(labels: dict[str, str]) -> list[Any]:
    return [{"value": value, "label": label} for value, label in labels.items()]


def field(label: str, *controls: Any, className: str = "", **more: Any) -> Component:
    children = [html.Span(label, className="label"), *controls]
    return html.Div(
        children, className=f"field {className}", role="group", **parts.attributes(aria_label=label), **more
    )


def switch(key: str, label: str, labels: dict[str, str], param: str) -> Component:
    control = dmc.SegmentedControl(id=key, data=choices(labels), value=next(iter(labels)), size="xs", fullWidth=True)
    return field(label, bound(control, param))


def number(key: str, param: str, kind: str = "text", **more: Any) -> Component:
    return bound(dmc.NumberInput(id=key, size="xs", debounce=TYPING_PAUSE, clampBehavior="none", **more), param, kind)


def date(key: str, param: str, label: str) -> Component:
    typed = {"type": "date", "aria-label": label, "max": "2200-12-31"}
    return bound(
        dmc.TextInput(id=key, size="xs", debounce=TYPING_PAUSE, inputProps=typed, className="date"), param, "date"
    )


def select(key: str, param: str, label: str, **more: Any) -> Component:
    return bound(
        dmc.Select(id=key, size="xs", allowDeselect=False, **parts.attributes(aria_label=label), **more),
        param,
        "required",
    )


def _slider(key: str, label: str, **more: Any) -> Component:
    slider = dmc.Slider(id=key, updatemode="drag", size="sm", thumbLabel=label, thumbSize=16, **more)
    box = number(
        f"{key}-input", key, "required", hideControls=True, className="box", **parts.attributes(aria_label=label)
    )
    return field(label, html.Div([bound(slider, key), box], className="line"), className="grow")


def control_bar() -> Component:
    dates = dmc.RangeSlider(
        id="date-range", updatemode="drag", size="sm", thumbSize=16, minRange=0, label={"function": "dayLabel"},
        thumbFromLabel="First trade date", thumbToLabel="Last trade date",
    )  # fmt: skip
    ends = [
        date("date-from", "from", "First trade date"),
        bound(dates, "", "range"),
        date("date-to", "to", "Last trade date"),
    ]
    wide = {"width": 280, "position": "bottom-start"}
    return html.Section(
        [
            field("Data set", select("data-set", "data", "Data set", comboboxProps=wide), className="pick"),
            field(
                "Market",
                select("market", "market", "Market", searchable=True, comboboxProps=wide),
                className="pick market",
            ),
            field("Date range", html.Div(ends, className="line"), className="grow wide"),
            _slider("maturity", "Maturity, days", min=1, max=1000, value=USUAL_MATURITY),
            _slider("threshold", "Threshold, σ", min=1.5, max=6, step=0.1, value=3),
            switch("method", "Method", {"desk": "Desk", "paper": "Paper"}, "method"),
            parts.button("Settings", "settings", "button outlined"),
        ],
        className="controls",
        **parts.attributes(aria_label="Controls"),
    )


def settings_drawer() -> Component:
    def group(title: str, names: Sequence[str], *more: Any) -> Component:
        switches = [switch(f"set-{name}", *_SWITCHES[name], public_name(name)) for name in names if name in _SWITCHES]
        numbers = [number(f"set-{name}", name, **_NUMBERS[name]) for name in names if name in _NUMBERS]
        return html.Div([html.H3(title), *switches, *more, html.Div(numbers, className="line top")], className="group")

    kinds = dmc.CheckboxGroup(
        dmc.Group(
            [dmc.Checkbox(label=f"{word.title()}s", value=kind, size="xs") for kind, word in KINDS.items()], gap="xs"
        ),
        id="set-contracts",
    )
    wave = dmc.TextInput(
        id="set-wave", size="xs", label="Or your own seasonality a,b", placeholder="13.6,1358.038", debounce=True
    )
    curve_options = ("exclude", "seasonality", "depth", "carry", "tension")
    return dmc.Drawer(
        [
            group("Curves", curve_options, bound(wave, "seasonality"), field("Contracts", bound(kinds, "contracts"))),
            group("Jumps", ("increments", "direction", "scale", "iterations")),
            group("Tests", ("until", "p_values", "replicates", "seed")),
        ],
        id="settings",
        title="Settings",
        position="right",
        size=380,
        withOverlay=False,
        lockScroll=False,
        closeButtonProps={"aria-label": "Close the settings"},
    )


def shell_state(view: View) -> dict[str, Any]:
    """What the shared controls should show, and which values are defaults that the URL can leave out."""
    asked = view.asked
    usual = Settings.of(method=asked.method)
    defaults = {public_name(name): spell(getattr(usual, name)) for name in NAMES if getattr(usual, name) is not None}
    defaults |= {"method": "desk", "data": view.services.library.default, "contracts": ",".join(KINDS)}
    controls: Controls = {f"set-{name}": {"value": spell(getattr(asked, name))} for name in _SWITCHES}
    controls |= {
        f"set-{name}": {"value": "" if (value := getattr(asked, name)) is None else value} for name in _NUMBERS
    }
    controls |= {
        "set-wave": {"value": spell(asked.seasonality) if isinstance(asked.seasonality, tuple) else ""},
        "set-contracts": {"value": list(asked.contracts or KINDS)},
        "data-set": {"data": choices(view.names), "value": view.data},
        "method": {"value": asked.method},
        "threshold": {"min": min(1.5, asked.threshold), "max": max(6, asked.threshold), "value": asked.threshold},
        "threshold-input": {"value": asked.threshold},
    }
    state: dict[str, Any] = {"data": view.data, "name": view.names[view.data], "simulated": False, "markets": 1}
    maturity = asked.maturity or USUAL_MATURITY
    # Whatever cannot be worked out leaves its control as it is, for the user to move.
    with contextlib.suppress(InputError):
        quotes, markets = view.quotes, view.source[0].markets
        first, last = int(quotes.trade[0]), int(quotes.trade[-1])
        start, end = (to_day(chosen) if chosen else edge for chosen, edge in ((asked.start, first), (asked.end, last)))
        state |= {"simulated": quotes.simulated, "markets": len(markets), "market": view.settings.market}
        defaults |= {"from": str(to_date(first)), "to": str(to_date(last)), "market": view.default_market}
        controls |= {
            "market": {"data": choices({name: name or "Unnamed" for name in markets}), "value": quotes.markets[0]},
            "date-range": {
                "min": first,
                "max": max(last, first + 1),
                "value": np.clip(sorted((start, end)), first, last).tolist(),
            },
            "date-from": {"value": str(to_date(start))},
            "date-to": {"value": str(to_date(end))},
        }
        maturity = view.maturity
    reach = {}
    with contextlib.suppress(InputError):
        shortest, longest = view.curves.history.usual_reach
        reach = {"min": min(shortest, maturity), "max": max(longest, maturity, shortest + 1)}
    controls |= {"maturity": reach | {"value": maturity}, "maturity-input": {"value": maturity}}
    return state | {"controls": controls, "defaults": defaults | view.opening}
