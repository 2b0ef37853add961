"""The chart of a simulated market's true jumps against those that were detected."""

import numpy as np

from powerfwd._core.days import as_dates, iso
from powerfwd._core.text import count
from powerfwd.figures import theme
from powerfwd.figures.chart import Figure, axis, chart, dated_line, figure, markers, time_axis
from powerfwd.studies.laboratory import Experiment


def score(experiment: Experiment) -> str:
    true, real = len(experiment.true_days), experiment.real
    on_rolls = int(experiment.result.jumps.on_roll[~real].sum())
    made = f"The market made {count(true, 'jump')}, and the threshold found {real.sum():,} of them."
    return (
        f"{made if true else 'The market never jumped.'} The threshold reported "
        f"{count(int((~real).sum()), 'false jump')} ({on_rolls:,} on the day of a roll). Ordinary "
        f"noise alone would give about {experiment.result.detection.expected_by_chance:,.0f}."
    )


@chart(
    "truth",
    "True against detected jumps",
    "Only a simulation can show which detected jumps are real, and which real ones were too small "
    "to see.",
)
def truth(experiment: Experiment) -> Figure:
    result, detected = experiment.result, experiment.detected_days
    prices = result.series.deseasonalised
    traces = [dated_line("Simulated price", prices, theme.NEUTRAL, 1)]
    for name, when, colour, symbol in (
        ("Found", detected[experiment.real], theme.ACCENT, "circle"),
        ("Missed", np.setdiff1d(experiment.true_days, detected), None, "circle-open"),
        ("False", detected[~experiment.real], theme.JUMP, "x"),
    ):
        traces.append(
            markers(f"{name} ({len(when)})", iso(when), prices[as_dates(when)], colour, symbol)
        )
    return figure(traces, score(experiment), time_axis(prices.index), axis(result.unit))
