"""Settings in, one result out: the paper, top to bottom."""

from dataclasses import replace

import numpy as np

from powerfwd.errors import InputError
from powerfwd.intensity.bootstrap import (
    calibrate,
    calibrate_tests,
    exponential_test,
    with_likelihood_ratio,
)
from powerfwd.intensity.events import MIN_JUMPS, Events, Sample, Window
from powerfwd.intensity.model_result import Models, fit_models
from powerfwd.jumps.detect import Jumps, detect
from powerfwd.jumps.steps import Steps, make_steps
from powerfwd.market.quotes import Quotes
from powerfwd.results.analysis import Analysis
from powerfwd.results.curves import Curves
from powerfwd.results.findings import BootstrapTask, Calibration, ClusterTests, Findings
from powerfwd.settings import Settings

PLACEMENTS = 999  # random placements are cheap, so the headline gets at least this many


def estimate(quotes: Quotes, asked: Settings) -> Analysis:
    """Everything but the bootstrap: quick enough to follow a slider."""
    curves = Curves(quotes, asked)  # section 5: a smooth curve for each trade date
    maturity = asked.maturity or curves.default_maturity
    steps = make_steps(
        curves.arrays, maturity, asked.increments
    )  # one price to follow, and its moves
    jumps = detect(steps, asked)  # sections 6 and 7: the jumps, then σ and δ
    sample = sample_of(steps, jumps, asked, curves.quotes.simulated)
    models = (
        fit_models(sample) if sample else Models()
    )  # section 8: Poisson, CBI and Hawkes, and their tests
    # Beyond the paper, jumps are measured against each day's volatility. Its own question is then
    # asked beside that.
    as_paper = asked.but(scale="global", time=None)
    one_sigma = (
        sample_of(steps, detect(steps, as_paper), as_paper) if asked.scale == "garch" else None
    )
    settings = replace(curves.settings, maturity=maturity, threshold=jumps.threshold)
    return Analysis(Findings(asked, settings, curves, steps, jumps, sample, models, one_sigma))


def estimate_or_reason(quotes: Quotes, asked: Settings) -> Analysis | str:
    try:
        return estimate(quotes, asked)
    except InputError as error:
        return str(error)


def sample_of(
    steps: Steps, jumps: Jumps, settings: Settings, simulated: bool = False
) -> Sample | None:
    """The jumps as events on the clock of usable steps, if there are enough to fit a model."""
    if len(jumps) < MIN_JUMPS:
        return None
    ends_at_jump = settings.until == "last-jump"
    horizon = int(jumps.times[-1]) if ends_at_jump else len(steps)
    events, window = (
        Events.one(jumps.times, horizon, np.abs(jumps.size)),
        Window(simulated=simulated),
    )
    return Sample(
        events, True, steps.level[:horizon], ends_at_jump, window, settings.time == "daily"
    )


def run_bootstrap(task: BootstrapTask) -> Calibration:
    """The slow part: how large the tests' statistics get by chance."""
    chance = (task.replicates, task.seed)
    bunching = None
    if task.one_sigma:
        one_sigma = fit_models(task.one_sigma, ("poisson", "hawkes"))
        tested = Models(one_sigma | calibrate_tests(Models(poisson=one_sigma["poisson"]), *chance))
        bunching = with_likelihood_ratio(tested, *chance)
    placements = min(max(task.replicates, PLACEMENTS), 10 * PLACEMENTS)
    return Calibration(
        models=calibrate(fit_models(task.sample), *chance),
        size_test=exponential_test(task.beyond_threshold, *chance),
        clustering=ClusterTests.of(task.placed, placements, task.seed) if task.placed else None,
        one_sigma=bunching,
    )


def calibrated(result: Analysis) -> Analysis:
    task = result.pending_bootstrap
    return result.with_calibration(run_bootstrap(task)) if task else result
