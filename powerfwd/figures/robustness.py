"""Charts of how fragile the verdict is."""

from functools import partial

import numpy as np

from powerfwd.days import iso
from powerfwd.errors import InputError
from powerfwd.figures import theme
from powerfwd.figures.chart import DATE_AXIS, Chart, Figure, axis, chart, figure, line, markers, rule
from powerfwd.intensity.clustering import SIGNIFICANCE
from powerfwd.intensity.models import MODELS, PAPER_MODELS
from powerfwd.results.analysis import Analysis
from powerfwd.studies.robustness import THRESHOLDS, WINDOW_JUMPS, MapPoint, moving_branching
from powerfwd.text import p_text

Columns = dict[int, list[MapPoint] | None]  # by maturity; None until it has been worked out


def _map(name: str, columns: Columns, maturity: int, threshold: float | None) -> Figure:
    def value(point: MapPoint) -> float | None:
        return point.branching_ratio if name == "branching" else point.p_values.get(name)

    def label(point: MapPoint) -> str:
        if (number := value(point)) is None:
            return "–"
        return f"{number:.2f}" if name == "branching" else p_text(number).replace("< 0", "&lt;").removeprefix("0")

    rows = [[column[i] if column else None for column in columns.values()] for i in range(len(THRESHOLDS))]
    values = [[value(point) if point else None for point in row] for row in rows]
    known = [number for row in values for number in row if number is not None]
    if name == "branching":
        colours = [[0, theme.faint(theme.ACCENT, 0.05)], [1, theme.faint(theme.ACCENT, 0.7)]]
        takeaway = f"The branching ratio runs from {min(known, default=0):.2f} to {max(known, default=0):.2f}."
    elif name == "clustering":
        if not known and any(
            point.branching_ratio is not None for column in columns.values() for point in column or ()
        ):
            raise InputError(
                "Only the GARCH scale can tell clustering of jumps from that of volatility. Choose it in the settings."
            )
        shown, grey = theme.faint(theme.JUMP, 0.5), theme.faint(theme.NEUTRAL, 0.12)
        colours = [[0, shown], [SIGNIFICANCE + 1e-6, shown], [SIGNIFICANCE + 2e-6, grey], [1, grey]]
        takeaway = f"The jumps cluster in {sum(p <= SIGNIFICANCE for p in known)} of {len(known)} settings."
    else:
        colour, grey = theme.model_colour(name), theme.faint(theme.NEUTRAL, 0.12)
        colours = [
            [0, grey],
            [SIGNIFICANCE + 1e-6, grey],
            [SIGNIFICANCE + 2e-6, theme.faint(colour, 0.3)],
            [1, theme.faint(colour, 0.6)],
        ]
        takeaway = (
            f"{MODELS[name].label} is rejected in {sum(p <= SIGNIFICANCE for p in known)} of {len(known)} settings."
        )
    trace = {
        "type": "heatmap",
        "name": "Branching ratio" if name == "branching" else "p-value",
        "x": [str(days) for days in columns],
        "y": [f"{level:g}" for level in THRESHOLDS],
        "z": values,
        "text": [[label(point) if point else "" for point in row] for row in rows],
        "customdata": [[point.jumps if point else None for point in row] for row in rows],
        "texttemplate": "%{text}",
        "zmin": 0,
        "zmax": 1,
        "xgap": 2,
        "ygap": 2,
        "colorscale": colours,
        "showscale": False,
        "hovertemplate": "%{x} days, %{y} σ: %{text}<br>%{customdata} jumps<extra></extra>",
    }
    shapes = []
    if maturity in columns and threshold and threshold in THRESHOLDS:
        i, j = list(columns).index(maturity), THRESHOLDS.index(threshold)
        shapes.append(
            {"type": "rect", "x0": i - 0.5, "x1": i + 0.5, "y0": j - 0.5, "y1": j + 0.5, "line": {"width": 2}}
        )
    cells = {"type": "category", "showgrid": False, "fixedrange": True}
    return figure(
        [trace],
        takeaway,
        axis("Maturity, days", **cells),
        axis("Threshold, σ", **cells),
        shapes=shapes,
        margin={"t": 8},
    )


MAPS = [
    Chart(
        "map-clustering",
        "Do the jumps cluster?",
        "The verdict's p-value; orange is yes. A few cells in a hundred are orange by chance. Click one to use it.",
        partial(_map, "clustering"),
    ),
    Chart(
        "map-branching",
        "Branching ratio",
        "Jumps that each jump begets. It means little where they do not cluster, and is blank where it never fades.",
        partial(_map, "branching"),
    ),
    *(
        Chart(f"map-{name}", f"{MODELS[name].label} p-value", "Grey is rejected at 5%.", partial(_map, name))
        for name in PAPER_MODELS
    ),
]


@chart(
    "moving",
    "Branching ratio over a moving window",
    "Hawkes refitted on the window that ends at each date. It is blank where a window is too sparse to fix β.",
)
def moving(result: Analysis) -> Figure:
    found = moving_branching(result)
    if np.isnan(found.ratio).all():
        raise InputError(
            f"No window holds {WINDOW_JUMPS} jumps that fix a Hawkes fit. Lower the threshold or widen the date range."
        )
    colour, dates = theme.model_colour("hawkes"), iso(found.days)
    traces = [
        line(f"Window of {found.width:,} trade dates", dates, found.ratio, colour, 2),
        markers("Windows", dates, found.ratio, colour, size=4, showlegend=False),
    ]
    fit = result.models["hawkes"].hawkes
    whole = fit.branching_ratio if fit and not fit.on_bound else None  # excitation that never fades is only a drift
    takeaway = (
        f"Over windows of {found.width:,} trade dates the branching ratio runs from {np.nanmin(found.ratio):.2f} "
        f"to {np.nanmax(found.ratio):.2f}" + ("." if whole is None else f"; over the whole range it is {whole:.2f}.")
    )
    y = axis("Branching ratio", range=[-0.03, max(1.05, float(np.nanmax(found.ratio)) * 1.05, (whole or 0) * 1.1)])
    return figure(
        traces,
        takeaway,
        DATE_AXIS,
        y,
        shapes=[] if whole is None else [rule(whole, f"whole range: {whole:.2f}", "y")],
        showlegend=True,
    )
