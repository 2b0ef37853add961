"""Charts of the fitted intensities and their tests."""

from collections.abc import Callable, Sequence
from functools import partial
from itertools import cycle
from typing import Any

import numpy as np
import pandas as pd

from powerfwd._core.arrays import evenly
from powerfwd._core.days import date_text, iso
from powerfwd._core.text import p_phrase, p_text
from powerfwd.errors import InputError
from powerfwd.figures import theme
from powerfwd.figures.chart import (
    Chart,
    Figure,
    Trace,
    axis,
    band,
    bars,
    caption,
    chart,
    figure,
    line,
    literal,
    markers,
    rule,
    time_axis,
)
from powerfwd.figures.scales import round_up
from powerfwd.intensity.clustering import SIGNIFICANCE
from powerfwd.intensity.hawkes import HawkesFit
from powerfwd.intensity.model_result import ModelResult, Models
from powerfwd.intensity.models import MODELS, PAPER_MODELS
from powerfwd.results import diagnostics
from powerfwd.results.analysis import Analysis
from powerfwd.results.judging import TEST_LABELS
from powerfwd.results.verdict import Verdict

_YEAR = pd.Timedelta(days=365)
DETECTED_ONLY = (
    "The branching ratio is that of the detected jumps. Small jumps go unseen, so in simulated "
    "markets it is about half the true one."
)


def fitted(result: Analysis) -> Models:
    if not result.models:
        raise InputError(result.verdict.detail)
    return result.models


@chart(
    "intensities",
    "Fitted intensities",
    "How many jumps each model expects by the next quote. The ticks below are the jumps that came.",
)
def intensities(
    result: Analysis, names: Sequence[str] = PAPER_MODELS, until: pd.Timestamp | None = None
) -> Figure:
    """With `until`, it shows the year up to that date, on the scale of the whole range."""
    fit, series = fitted(result)["hawkes"].fit.hawkes, result.series
    spacing, observed = result.curves.spacing, series.intensity_poisson.notna().to_numpy()
    dates, jumps = (
        series.index.to_numpy()[observed],
        np.flatnonzero(series.jump.to_numpy()[observed]),
    )
    # A Hawkes intensity is smooth between jumps, so it needs close points only just after each one.
    near_jumps = (jumps[:, None] + [-1, 0, 1, 2, 4, 7, 11, 16, 24]).clip(0, len(dates) - 1)
    places = {"poisson": evenly(len(dates), 2), "cbi": evenly(len(dates), 500)}
    traces, peaks = [], {}
    for name in reversed(names):
        at = places.get(name, np.union1d(evenly(len(dates), 250), near_jumps))
        rate = series[f"intensity_{name}"].to_numpy()[observed][at]
        peaks[name] = float(rate.max())
        traces.append(_intensity_line(name, dates[at], rate, names))
    # One very large jump makes a spike in marked Hawkes that would flatten every other line.
    top = round_up(max(peak for name, peak in peaks.items() if name != "marked_hawkes"))
    cut = (
        [caption(f"Marked Hawkes runs off the top, to {peak:.2g}")]
        if (peak := peaks.get("marked_hawkes", 0)) > top
        else []
    )
    traces.append(_ticks("Jumps", dates[jumps], top))
    takeaway = (
        "The Hawkes model finds no sign that jumps trigger further jumps, so its line is Poisson's."
    )
    if fit and fit.half_life and fit.on_bound:
        takeaway = (
            "The Hawkes model finds only a slow drift in how often jumps come, and no bursts."
        )
    elif fit and fit.half_life:
        takeaway = (
            f"In the Hawkes model, each detected jump triggers {fit.branching_ratio:.2f} further "
            "ones on average. The effect halves in "
            f"{spacing.span(max(round(fit.half_life), 1))}."
        )
    x = time_axis(series.index)
    if until is not None:
        shown = series[observed].loc[until - _YEAR : until]
        traces = [
            _intensity_line(name, shown.index, shown[f"intensity_{name}"], names)
            for name in reversed(names)
        ]
        traces.append(_ticks("Jumps", shown.index[shown.jump], top))
        x |= {"range": iso([until - _YEAR, until + _YEAR / 24])}
        cut = [caption(f"The year to {date_text(until)}")]
    y = axis(f"Jumps per {spacing.unit}", range=[-0.1 * top, 1.02 * top])
    return figure(traces, takeaway, x, y, annotations=cut)


def _intensity_line(name: str, dates: Any, rate: Any, names: Sequence[str]) -> Trace:
    width = 1.8 if name == "poisson" else 1.3
    colour = theme.model_colour(name)
    return line(MODELS[name].label, dates, rate, colour, width, legendrank=names.index(name))


def _ticks(name: str, at: Any, top: float) -> dict[str, Any]:
    return markers(
        name,
        at,
        np.full(len(at), -0.05 * top),
        theme.NEUTRAL,
        "line-ns-open",
        8,
        hoverinfo="x+name",
    )


def _exact(times: pd.Index) -> Any:
    """Timestamps keep their time of day, which the other charts have no use for."""
    return [time.isoformat() for time in times] if isinstance(times, pd.DatetimeIndex) else times


@chart("hawkes", "Fitted Hawkes intensity", "Ticks below are the events themselves.")
def hawkes_fit(fit: HawkesFit) -> Figure:
    rate, events = fit.intensity, fit.window.on_callers_clock(fit.events.times[:, 0])
    traces = [line("Intensity", _exact(rate.index), rate, theme.model_colour("hawkes"))]
    traces.append(_ticks("Events", _exact(events), rate.max()))
    takeaway = f"Each event triggers {fit.branching_ratio:.2f} further ones on average."
    return figure(traces, takeaway, axis("Time"), axis("Events per unit of time"))


def ks_figure(
    model: ModelResult,
    kind: str | None,
    basis: str,
    clock: Callable[[np.ndarray], Any],
    words: tuple[str, str],
) -> Figure:
    """`basis` is "calibrated", "textbook", or "pending" while the bootstrap runs.

    `clock` turns the model's times into the axis's. `words` names an event, and the unit of time.
    """
    kind, colour, (event, unit) = (
        kind or model.family.paper_test,
        theme.model_colour(model.name),
        words,
    )
    test, picture = model.ks_tests[kind], diagnostics.ks_picture(model, kind, basis != "textbook")
    model_x, seen_x, expected = (
        picture.model.index.to_numpy(),
        picture.seen.index.to_numpy(),
        picture.model.to_numpy(),
    )
    if kind == "gaps":
        longest = round_up(0.8 * float(model_x[-1])) if model.name == "poisson" else 3
        x = axis(
            f"Wait, {unit}" if model.name == "poisson" else "Wait × intensity", range=[0, longest]
        )
    else:
        model_x, seen_x = np.asarray(clock(model_x)), np.asarray(clock(seen_x))
        x = axis("Time")
        if model_x.dtype.kind == "M":
            # Dates on two lines leave no room for a title.
            x = time_axis(pd.DatetimeIndex(model_x[[0, -1]])) | {"nticks": 5}
    largest = seen_x[[picture.largest_at] * 2]
    traces = [
        line("Model", model_x, expected, colour, 2),
        line(
            f"{event.title()}s",
            seen_x,
            picture.seen,
            None,
            1.3,
            line={"shape": "hv" if picture.stepped else "linear"},
        ),
        line(
            "Largest distance",
            largest,
            picture.largest,
            colour,
            3,
            mode="lines+markers",
            marker={"size": 6},
        ),
    ]
    said, takeaway = "Testing…", "The test is still running."
    if basis == "pending":  # an empty band keeps its place, so that filling it is quick
        traces.insert(0, band("95% band", model_x[:0], [], [], colour, 0.16))
    else:
        bootstrap = model.calibrated_tests[kind] if basis == "calibrated" else None
        p, width = (
            (bootstrap.p_value, bootstrap.critical) if bootstrap else (test.p_value, test.band)
        )
        low, high = np.maximum(expected - width, 0), np.minimum(expected + width, 1)
        traces.insert(0, band("95% band", model_x, low, high, colour, 0.16))
        result, could = ("Fails", "would hardly") if p <= SIGNIFICANCE else ("Passes", "could")
        said = f"{result} ({p_phrase(p)})"
        takeaway = (
            f"{model.family.label} {result.lower()}: it {could} have produced the timing of these "
            f"{event}s ({basis} {p_phrase(p)})."
        )
    y = axis(f"Share of {event}s", range=[0, 1.02], tickformat=".0%", dtick=0.25)
    return figure(
        traces,
        takeaway,
        x,
        y,
        showlegend=False,
        annotations=[caption(said)],
        margin={"b": 40},
    )


def _ks(name: str, result: Analysis, kind: str | None = None) -> Figure:
    def dates(times: np.ndarray) -> np.ndarray:
        return result.steps.days[np.maximum(np.ceil(times).astype(int) - 1, 0)].astype(
            "datetime64[D]"
        )

    basis = result.settings.p_values if result.settings.replicates else "textbook"
    if basis == "calibrated" and result.pending_bootstrap:
        basis = "pending"
    words = ("jump", f"{result.curves.spacing.unit}s")
    return ks_figure(fitted(result)[name], kind, basis, dates, words)


KS = {
    name: Chart(
        f"ks-{name}",
        f"{model.label} KS test",
        "It fits if the dark line stays in the band.",
        partial(_ks, name),
        theme.model_colour(name),
    )
    for name, model in MODELS.items()
}


@chart("ks", "KS test", "It fits if the dark line stays in the band.")
def model_test(model: ModelResult, kind: str | None) -> Figure:
    basis = "calibrated" if model.calibrated_tests else "textbook"
    return ks_figure(
        model, kind, basis, model.sample.window.on_callers_clock, ("event", "units of time")
    )


@chart(
    "qq",
    "Waits between jumps, against each model",
    "Each wait is multiplied by the model's intensity. If the model is right, its points follow "
    "the diagonal.",
)
def qq(models: Models) -> Figure:
    gaps = diagnostics.gap_quantiles(models)
    ends = gaps.index[[0, -1]]
    traces = [line("Exponential", ends, ends, None, 1, showlegend=False, line={"dash": "dash"})]
    for name, symbol in zip(models, cycle(("circle", "square", "diamond", "triangle-up"))):
        traces.append(
            markers(MODELS[name].label, gaps.index, gaps[name], theme.model_colour(name), symbol, 5)
        )
    best = min(models, key=lambda name: models[name].ks_tests["gaps"].statistic)
    takeaway = f"{MODELS[best].label} comes closest to explaining the waits between jumps."
    logarithmic = {"type": "log", "dtick": 1}
    return figure(
        traces,
        takeaway,
        axis("Wait expected by the model", **logarithmic),
        axis("Wait, adjusted for the intensity", **logarithmic),
    )


@chart(
    "autocorrelation",
    "Does one wait predict the next?",
    "The bars show how a wait between jumps is correlated with later ones. If a model explains "
    "the clustering, its bars stay inside the band.",
)
def memory(models: Models) -> Figure:
    table, limit = diagnostics.gap_memory(models)
    span = np.array([0.4, len(table) + 0.6])
    traces = [
        band("95% band", span, [-limit] * 2, [limit] * 2, theme.NEUTRAL, 0.15, showlegend=False)
    ]
    traces += [
        bars(MODELS[name].label, table.index, table[name], theme.model_colour(name))
        for name in models
    ]
    outside = ", ".join(
        f"{MODELS[name].label} {(table[name].abs() > limit).sum()}" for name in models
    )
    takeaway = f"Each model has {len(table)} bars. The number outside the band is {outside}."
    return figure(traces, takeaway, axis("Jumps later", dtick=1), axis("Autocorrelation"))


@chart(
    "verdict",
    "The tests behind the verdict",
    "A bar under the line is evidence that the jumps cluster, or that the model does not fit.",
)
def verdict_tests(verdict: Verdict) -> Figure:
    p = verdict.p_values
    if p.empty:
        raise InputError(verdict.detail)
    labels = [MODELS[name].label if name in MODELS else TEST_LABELS[name] for name in p.index]
    trace = bars(
        "p-value",
        labels,
        p,
        theme.ACCENT,
        text=[literal(p_text(value)) for value in p],
        textposition="outside",
    )
    y = axis("p-value", range=[0, 1.1])
    return figure(
        [trace], verdict.headline, {"type": "category"}, y, shapes=[rule(SIGNIFICANCE, "5%", "y")]
    )
