"""Settings in, one result out: the paper, top to bottom."""

from dataclasses import replace

import numpy as np

from powerfwd.errors import InputError
from powerfwd.intensity.bootstrap import calibrate, calibrate_tests, exponential_test, with_likelihood_ratio
from powerfwd.intensity.events import MIN_JUMPS, Events, Sample, Window
from powerfwd.intensity.model_result import Models, fit_models
from powerfwd.jumps.detect import Jumps, detect
from powerfwd.jumps.steps import Steps, make_steps
from powerfwd.market.quotes import Quotes
from powerfwd.results.analysis import Analysis
from powerfwd.results.curves import Curves
from powerfwd.results.findings import ClusterEvidence, Evidence, Findings, Trial
from powerfwd.settings import Settings

PLACEMENTS = 999  # random placements are cheap, so the headline gets at least this many


def estimate(quotes: Quotes, asked: Settings) -> Analysis:
    """Everything but the bootstrap: quick enough to follow a slider."""
    curves = Curves(quotes, asked)  # section 5: a smooth curve for each trade date
    maturity = asked.maturity or curves._range.default_maturity()
    steps = make_steps(curves._range, maturity, asked.increments)  # one price to follow, and its moves
    jumps = detect(steps, asked)  # sections 6 and 7: the jumps, then σ and δ
    sample = sample_of(steps, jumps, asked, curves.quotes.simulated)
    models = fit_models(sample) if sample else Models()  # section 8: Poisson, CBI and Hawkes, and their tests
    # Beyond the paper, jumps are measured against each day's volatility. Its own question is then asked beside that.
    as_paper = asked.but(scale="global", time=None)
    one_sigma = sample_of(steps, detect(steps, as_paper), as_paper) if asked.scale == "garch" else None
    settings = replace(curves._settings, maturity=maturity, threshold=jumps.threshold)
    return Analysis(Findings(asked, settings, curves, steps, jumps, sample, models, one_sigma))


def estimate_or_reason(quotes: Quotes, asked: Settings) -> Analysis | str:
    try:
        return estimate(quotes, asked)
    except InputError as error:
        return str(error)


def sample_of(steps: Steps, jumps: Jumps, settings: Settings, simulated: bool = False) -> Sample | None:
    """The jumps as events on the clock of usable steps, if there are enough to fit a model."""
    if len(jumps) < MIN_JUMPS:
        return None
    ends_at_jump = settings.until == "last-jump"
    horizon = int(jumps.times[-1]) if ends_at_jump else len(steps)
    events, window = Events.one(jumps.times, horizon, np.abs(jumps.size)), Window(simulated=simulated)
    return Sample(events, True, steps.level[:horizon], ends_at_jump, window, settings.time == "daily")


def gather_evidence(trial: Trial) -> Evidence:
    """The slow part: how large the tests' statistics get by chance."""
    chance = (trial.replicates, trial.seed)
    bunching = None
    if trial.one_sigma:
        one_sigma = fit_models(trial.one_sigma, ("poisson", "hawkes"))
        tested = Models(one_sigma | calibrate_tests(Models(poisson=one_sigma["poisson"]), *chance))
        bunching = with_likelihood_ratio(tested, *chance)
    placements = min(max(trial.replicates, PLACEMENTS), 10 * PLACEMENTS)
    return Evidence(
        models=calibrate(fit_models(trial.sample), *chance),
        size_test=exponential_test(trial.beyond_threshold, *chance),
        clustering=ClusterEvidence.of(trial.placed, placements, trial.seed) if trial.placed else None,
        one_sigma=bunching,
    )


def calibrated(result: Analysis) -> Analysis:
    trial = result._findings.trial
    return result._with_evidence(gather_evidence(trial)) if trial else result
