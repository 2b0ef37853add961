"""Charts of the fitted intensities and their tests."""

from collections.abc import Sequence
from functools import partial

import numpy as np

from powerfwd.analysis import Analysis
from powerfwd.days import iso
from powerfwd.errors import InputError
from powerfwd.figures.chart import (
    DATE_AXIS,
    Chart,
    Figure,
    axis,
    band,
    bars,
    chart,
    evenly,
    figure,
    line,
    literal,
    markers,
    time_axis,
)
from powerfwd.figures.theme import MODEL_COLOURS, NEUTRAL
from powerfwd.intensity.ks import autocorrelation
from powerfwd.intensity.models import LABELS, PAPER_MODELS, Sample, intensity, paper_test
from powerfwd.text import p_phrase
from powerfwd.verdict import outcome


def _sample(result: Analysis) -> Sample:
    if result.sample is None:
        raise InputError(result.verdict.detail)
    return result.sample


@chart(
    "intensities",
    "Fitted intensities",
    "Each model's expected jumps per trade date. Ticks below are the jumps themselves.",
)
def intensities(result: Analysis, names: Sequence[str] = PAPER_MODELS) -> Figure:
    sample = _sample(result)
    steps = int(sample.horizon)
    jumps = sample.times.astype(int) - 1
    # A Hawkes intensity is smooth between jumps, so it needs close points only just after each one.
    near_jumps = (jumps[:, None] + [-1, 0, 1, 2, 4, 7, 11, 16, 24]).clip(0, steps - 1)
    places = {"poisson": evenly(steps, 2), "cbi": evenly(steps, 500)}
    traces, top = [], 0.0
    for name in reversed(names):
        at = places.get(name, np.union1d(evenly(steps, 250), near_jumps))
        rate = intensity(result.models[name], sample, at + 1.0)
        top = max(top, float(rate.max()))
        width = 1.8 if name == "poisson" else 1.3
        traces.append(
            line(
                LABELS[name], iso(result.steps.days[at]), rate, MODEL_COLOURS[name], width, legendrank=names.index(name)
            )
        )
    ticks = np.full(len(jumps), -0.05 * top)
    traces.append(
        markers("Jumps", iso(result.steps.days[jumps]), ticks, NEUTRAL, "line-ns-open", 8, hoverinfo="x+name")
    )
    fit = result.models["hawkes"].hawkes
    takeaway = "The Hawkes fit finds no excitation: it is the Poisson line."
    if fit and fit.half_life:
        takeaway = (
            f"Under Hawkes each jump begets {fit.branching_ratio:.2f} more, "
            f"and its effect halves in {fit.half_life:,.0f} trade dates."
        )
    return figure(traces, takeaway, time_axis(result.curves.days), axis("Jumps per trade date"))


def _ks(name: str, result: Analysis, kind: str | None = None) -> Figure:
    sample, model, colour = _sample(result), result.models.get(name), MODEL_COLOURS[name]
    assert model is not None
    test = model.tests[kind or paper_test(name)]
    n, rank = len(test.values), np.arange(len(test.values))
    above, below = (rank + 1) / n - test.values, test.values - rank / n
    worst = int(np.argmax(np.maximum(above, below)))
    gap = [float(test.values[worst]), (worst + (above[worst] >= below[worst])) / n]
    if test.kind == "gaps":
        # Poisson's rescaled gaps are its plain gaps in other units, and trade dates are easier to read.
        unit = 1 / model.params["rate"] if name == "poisson" else 1.0
        seen = np.sort(model.gaps)
        grid = np.linspace(0, 1, 60) ** 2 * max(min(seen[-1], 6), 3, seen[worst] * 1.1)
        expected, model_x, seen_x = -np.expm1(-grid), (grid * unit).tolist(), (np.r_[0, seen] * unit).tolist()
        x = axis("Gap, trade dates" if name == "poisson" else "Rescaled gap", range=[0, model_x[-1]])
    else:
        steps = evenly(int(sample.horizon), 80)
        running = np.cumsum(intensity(model, sample, np.arange(sample.horizon) + 0.5))
        expected, model_x = running[steps] / running[-1], iso(result.steps.days[steps])
        seen_x = iso(result.steps.days[np.r_[0, sample.times.astype(int) - 1]])
        x = DATE_AXIS | axis("Jump date")
    traces = [
        band(
            "95% band", model_x, np.maximum(expected - test.band, 0), np.minimum(expected + test.band, 1), colour, 0.16
        ),
        line("Model", model_x, expected, colour, 2),
        line("Jumps", seen_x, np.arange(n + 1) / n, None, 1.3, line={"shape": "hv"}),
        line("Largest gap", [seen_x[worst + 1]] * 2, gap, colour, 3, mode="lines+markers", marker={"size": 6}),
    ]
    calibrated = model.calibrated.get(test.kind) if result.settings.p_values == "calibrated" else None
    p, basis = (calibrated.p_value, "calibrated") if calibrated else (test.p_value, "textbook")
    label = f"D = <b>{test.statistic:.3f}</b>, textbook {literal(p_phrase(test.p_value))}"
    note = {"text": label, "xref": "paper", "yref": "paper", "x": 1, "y": 1, "xanchor": "right", "yanchor": "bottom"}
    takeaway = f"{LABELS[name]} is {outcome(p)} ({basis} {p_phrase(p)}): the largest gap is {test.statistic:.3f}."
    y = axis("Share of jumps", range=[0, 1.02], tickformat=".0%")
    return figure(traces, takeaway, x, y, showlegend=False, annotations=[note])


KS = {
    name: Chart(f"ks-{name}", f"{label} KS test", "A good fit stays inside the band.", partial(_ks, name))
    for name, label in LABELS.items()
}


@chart(
    "qq",
    "Rescaled gaps against the exponential",
    "On a model's own clock its gaps are exponential, so its points follow the diagonal.",
)
def qq(result: Analysis) -> Figure:
    n = len(_sample(result).times)
    at = evenly(n, 200)
    expected = -np.log1p(-(at + 0.5) / n)
    traces = [
        line("Exponential", expected[[0, -1]], expected[[0, -1]], None, 1, showlegend=False, line={"dash": "dash"})
    ]
    symbols = ("circle", "square", "diamond", "triangle-up")
    for (name, model), symbol in zip(result.models.items(), symbols, strict=False):
        traces.append(markers(LABELS[name], expected, np.sort(model.gaps)[at], MODEL_COLOURS[name], symbol, 5))
    best = min(result.models.values(), key=lambda model: model.tests["gaps"].statistic)
    takeaway = f"The gaps are nearest to exponential under {LABELS[best.name]}."
    logarithmic = {"type": "log", "dtick": 1}
    return figure(traces, takeaway, axis("Exponential quantile", **logarithmic), axis("Rescaled gap", **logarithmic))


@chart(
    "autocorrelation",
    "Memory left in the gaps",
    "If a model explains the clustering, its bars stay inside the 95% band.",
)
def memory(result: Analysis) -> Figure:
    limit = 1.96 / len(_sample(result).times) ** 0.5
    series = {name: autocorrelation(model.gaps, 10) for name, model in result.models.items()}
    lags = np.arange(1, len(series["poisson"]) + 1)
    traces = [
        band("95% band", np.array([0.4, lags[-1] + 0.6]), [-limit] * 2, [limit] * 2, NEUTRAL, 0.15, showlegend=False)
    ]
    traces += [bars(LABELS[name], lags, values, MODEL_COLOURS[name]) for name, values in series.items()]
    outside = ", ".join(f"{LABELS[name]} {int(np.sum(np.abs(values) > limit))}" for name, values in series.items())
    return figure(
        traces,
        f"Lags outside the band, of {len(lags)}: {outside}.",
        axis("Lag, jumps", dtick=1),
        axis("Autocorrelation"),
    )
