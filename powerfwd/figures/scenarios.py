"""Charts of simulated futures prices."""

from functools import partial

import numpy as np

from powerfwd.days import iso
from powerfwd.errors import InputError
from powerfwd.figures import theme
from powerfwd.figures.chart import DATE_AXIS, Chart, Figure, axis, band, bars, chart, figure, line, markers, rule
from powerfwd.intensity.models import MODELS
from powerfwd.studies.scenarios import CHANCE_STEPS, Scenarios
from powerfwd.text import count


def _fan(place: int, scenarios: Scenarios) -> Figure:
    name, outlook = list(scenarios.outlooks.items())[place]
    if isinstance(outlook, str):
        raise InputError(outlook)
    setup, colour, quantiles = scenarios.setup, theme.model_colour(name), outlook.quantiles
    dates = iso(setup.days)
    traces = [
        band(f"Middle {share}%", dates, quantiles[i], quantiles[-1 - i], colour, 0.16, showlegend=False)
        for i, share in enumerate((98, 90, 50))
    ]
    traces.append(line(f"{MODELS[name].label} median", dates, quantiles[3], colour, 2.2))
    paths, jumps = outlook.samples, outlook.sample_jumps
    traces += [
        line(f"Simulated path {i + 1}", dates, path, None, 0.8, opacity=0.55, showlegend=False)
        for i, path in enumerate(paths)
    ]
    path, step = np.nonzero(jumps)
    traces.append(markers("Simulated jumps", iso(setup.days[step + 1]), paths[path, step + 1], theme.JUMP, size=6))
    # One scale for all the fans, or they could not be compared.
    low = min(float(o.quantiles.min()) for o in scenarios.answered.values())
    high = max(max(o.quantiles.max(), o.samples.max()) for o in scenarios.answered.values())
    margin = float(high - low) * 0.06
    takeaway = (
        f"Under {MODELS[name].label}, 90% of simulated paths of {setup.contract} end between "
        f"{quantiles[1, -1]:,.1f} and {quantiles[-2, -1]:,.1f} {setup.unit}, from {scenarios.forward:,.1f} today."
    )
    return figure(
        traces, takeaway, DATE_AXIS, axis(setup.unit, range=[low - margin, float(high) + margin]), showlegend=True
    )


FANS = [
    Chart(
        f"fan-{name}",
        f"{MODELS[name].label} scenarios",
        "Bands hold 50%, 90% and 98% of the simulated paths. Two samples are picked for their jumps.",
        partial(_fan, place),
    )
    for place, name in enumerate(("poisson", "cbi", "hawkes"))
]


@chart("chances", "Chance of a jump", "Bars start from today's intensity. Dashes start from its long-run level.")
def chances(scenarios: Scenarios) -> Figure:
    horizons = [f"Next {count(steps, 'trade date')}" for steps in CHANCE_STEPS]
    traces = []
    for index, (name, outlook) in enumerate(scenarios.answered.items()):
        today, usual = np.array(outlook.chances).T
        traces.append(
            bars(MODELS[name].label, horizons, today, theme.model_colour(name), offsetgroup=name, yhoverformat=".1%")
        )
        look = {"offsetgroup": name, "showlegend": index == 0, "yhoverformat": ".1%"}
        label = "Long-run level" if index == 0 else f"{MODELS[name].label}, long run"
        traces.append(markers(label, horizons, usual, None, "line-ew-open", 22, legendrank=2000, **look))
    name, last = list(scenarios.answered.items())[-1]
    takeaway = (
        f"Under {MODELS[name].label} the chance of a jump within {CHANCE_STEPS[1]} trade dates is "
        f"{last.chances[1][0]:.0%}, against {last.chances[1][1]:.0%} at its long-run intensity."
    )
    return figure(
        traces,
        takeaway,
        {"type": "category"},
        axis("Chance", tickformat=".0%"),
        scattermode="group",
        bargap=0.25,
        scattergap=0.25,
    )


@chart(
    "smile",
    "Implied volatility",
    "The Black volatility that gives each model's option price. Higher means dearer.",
)
def smile(scenarios: Scenarios) -> Figure:
    traces = [
        line(MODELS[name].label, [o.strike for o in outlook.options], [o.volatility for o in outlook.options],
             theme.model_colour(name), 2, mode="lines+markers", yhoverformat=".1%", xhoverformat=",.2f")
        for name, outlook in scenarios.answered.items()
    ]  # fmt: skip
    x, y = axis(f"Strike, {scenarios.setup.unit}"), axis("Annual volatility", tickformat=".0%")
    return figure(traces, cost_of_clustering(scenarios), x, y, shapes=[rule(scenarios.forward, "today")])


def cost_of_clustering(scenarios: Scenarios) -> str:
    name, outlook = list(scenarios.outlooks.items())[-1]
    if isinstance(outlook, str):
        return outlook
    plain, clustered = scenarios.answered["poisson"].options[-2], outlook.options[-2]
    difference, error = clustered.call - plain.call, float(np.hypot(clustered.error, plain.error))
    size = (
        "the same within Monte Carlo error"
        if abs(difference) < 2 * error
        else f"{abs(difference):,.3f} {'more' if difference > 0 else 'less'}"
    )
    return (
        f"A call struck at {plain.strike:,.2f} costs {clustered.call:,.3f} {scenarios.setup.unit} under "
        f"{MODELS[name].label} and {plain.call:,.3f} under Poisson: {size}. "
        "Both today's intensity and clustering make the difference."
    )
