"""Settings in, one result out: the paper, top to bottom."""

from dataclasses import replace

import numpy as np

from powerfwd.intensity.bootstrap import calibrate, exponential_test
from powerfwd.intensity.events import MIN_JUMPS, Events, Sample, Window
from powerfwd.intensity.model_result import Models, fit_models
from powerfwd.jumps.detect import Jumps, detect
from powerfwd.jumps.steps import Steps, make_steps
from powerfwd.market.quotes import Quotes
from powerfwd.results.analysis import Analysis
from powerfwd.results.curves import Curves
from powerfwd.results.findings import Evidence, Findings, Trial
from powerfwd.settings import Settings


def estimate(quotes: Quotes, settings: Settings) -> Analysis:
    """Everything but the bootstrap: quick enough to follow a slider."""
    curves = Curves(quotes, settings)  # section 5: a smooth curve for each trade date
    maturity = settings.maturity or curves._range.default_maturity()
    steps = make_steps(curves._range, maturity, settings.increments)  # one price to follow, and its moves
    jumps = detect(steps, settings)  # sections 6 and 7: the jumps, then σ and δ
    sample = sample_of(steps, jumps, settings, curves.quotes.simulated)
    models = fit_models(sample) if sample else Models()  # section 8: Poisson, CBI and Hawkes, and their tests
    return Analysis(
        Findings(settings, replace(curves._settings, maturity=maturity), curves, steps, jumps, sample, models)
    )


def sample_of(steps: Steps, jumps: Jumps, settings: Settings, simulated: bool = False) -> Sample | None:
    """The jumps as events on the clock of usable steps, if there are enough to fit a model."""
    if len(jumps) < MIN_JUMPS:
        return None
    ends_at_jump = settings.until == "last-jump"
    horizon = int(jumps.times[-1]) if ends_at_jump else len(steps)
    events = Events.one(jumps.times, horizon, np.abs(jumps.size))
    return Sample(events, True, steps.level[:horizon], ends_at_jump, Window(simulated=simulated))


def gather_evidence(trial: Trial) -> Evidence:
    """The slow part: how large the tests' statistics get by chance."""
    models = calibrate(fit_models(trial.sample), trial.replicates, trial.seed)
    return Evidence(models, exponential_test(trial.beyond_threshold, trial.replicates, trial.seed))


def calibrated(result: Analysis) -> Analysis:
    trial = result._findings.trial
    return result._with_evidence(gather_evidence(trial)) if trial else result
