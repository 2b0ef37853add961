"""One look for every chart.

The model colours are from Okabe and Ito's palette for colour-blind readers.
"""

from typing import Any

from powerfwd.intensity.models import MODELS

_MODEL_COLOURS = ["#E69F00", "#009E73", "#1F7FD1", "#CC79A7", "#56B4E9", "#D55E00"]
JUMP = "#D9480F"
ACCENT = "#7160E8"
NEUTRAL = "#8792A2"
SERIES = [ACCENT, "#E69F00", "#009E73", "#56B4E9", "#CC79A7", NEUTRAL]
SEQUENTIAL = ["#3B2F8F", "#7160E8", "#C86BC4", "#F08F7A", "#F7CB6B"]
FONT = (
    'Inter, -apple-system, BlinkMacSystemFont, "Segoe UI", Roboto, "Helvetica Neue", Arial, '
    "sans-serif"
)

_SURFACES = {
    "light": {
        "paper": "#ffffff",
        "ink": "#1f2937",
        "text": "#4b5565",
        "grid": "#edf0f4",
        "line": "#cdd5df",
    },
    "blank": {
        "paper": "rgba(0,0,0,0)",
        "ink": NEUTRAL,
        "text": NEUTRAL,
        "grid": NEUTRAL,
        "line": NEUTRAL,
    },
    "dark": {
        "paper": "#1a1e27",
        "ink": "#e3e8ef",
        "text": "#aab4c3",
        "grid": "#262c38",
        "line": "#434c5e",
    },
}


def model_colour(name: str) -> str:
    return _MODEL_COLOURS[list(MODELS).index(name) % len(_MODEL_COLOURS)]


def faint(colour: str, opacity: float) -> str:
    red, green, blue = bytes.fromhex(colour[1:])
    return f"rgba({red},{green},{blue},{opacity})"


def along(share: float) -> str:
    """A line's colour along the sequential scale, short of its darkest end, which a dark page would
    swallow.
    """
    place = 0.7 + min(share, 0.9999) * (len(SEQUENTIAL) - 1.7)
    low, high = (bytes.fromhex(SEQUENTIAL[int(place) + i][1:]) for i in (0, 1))
    return (
        "#" + bytes(round(a + (b - a) * (place % 1)) for a, b in zip(low, high, strict=True)).hex()
    )


def scale(colours: list[str]) -> list[list[Any]]:
    return [[index / (len(colours) - 1), colour] for index, colour in enumerate(colours)]


def template(theme: str, large: bool = False) -> dict[str, Any]:
    """A trace with no colour of its own is drawn in the theme's ink."""
    surface = _SURFACES[theme]
    axis = {
        "gridcolor": surface["grid"],
        "linecolor": surface["line"],
        "zeroline": False,
        "title": {"standoff": 6, "font": {"size": 17 if large else 12}},
        "ticks": "",
        "ticklabelstandoff": 3,
    }
    return {
        "data": {"heatmap": [{"type": "heatmap", "textfont": {"color": surface["ink"]}}]},
        "layout": {
            "paper_bgcolor": surface["paper"],
            "plot_bgcolor": surface["paper"],
            "colorway": [surface["ink"]],
            "font": {"family": FONT, "size": 17 if large else 11.5, "color": surface["text"]},
            "margin": {"l": 84, "r": 24, "t": 40, "b": 62}
            if large
            else {"l": 56, "r": 14, "t": 30, "b": 40},
            "xaxis": axis | {"showline": True},
            "yaxis": axis,
            "legend": {
                "orientation": "h",
                "x": 0,
                "y": 1,
                "yanchor": "bottom",
                "bgcolor": "rgba(0,0,0,0)",
            },
            "hoverlabel": {
                "bgcolor": surface["paper"],
                "bordercolor": surface["line"],
                "font": {"color": surface["ink"]},
            },
            "modebar": {"bgcolor": "rgba(0,0,0,0)", "color": NEUTRAL, "activecolor": ACCENT},
            "shapedefaults": {"line": {"color": surface["ink"]}},
            "annotationdefaults": {"showarrow": False},
        },
    }
