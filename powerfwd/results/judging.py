"""From the tests to the verdict: what the evidence supports, in plain sentences."""

import math
from dataclasses import replace

import pandas as pd

from powerfwd._core.days import Floats, as_dates, date_text
from powerfwd._core.text import count, listed, p_phrase
from powerfwd.intensity.clustering import SIGNIFICANCE, Clustering
from powerfwd.intensity.events import MIN_JUMPS
from powerfwd.intensity.model_result import Models, fit_models
from powerfwd.intensity.models import MODELS, PAPER_MODELS
from powerfwd.results.findings import ClusterTests, Findings
from powerfwd.results.model_choice import FEW_JUMPS, p_of, which_model
from powerfwd.results.verdict import Verdict

TEST_LABELS = {
    "clustering": "Random placement",
    "without_episode": "Without the busiest episode",
    "sharpest": "The sharpest moves",
}
ENOUGH_MOVES = 2000  # with fewer, simulated markets with strong clustering are mostly missed
_TOO_SHORT = "This history is too short to tell whether the jumps cluster."
_FEWEST_FOR_NO = 10  # with fewer jumps, finding no clustering says nothing at all
_QUICK_PLACEMENTS = 199
_SPELL_JUMPS, _SPELL_STEPS = 0.8, 0.2


def outcome(p: float) -> str:
    return "rejected" if p <= SIGNIFICANCE else "not rejected"


def judge(found: Findings) -> Verdict:
    jumps = len(found.jumps)
    if not found.models:
        detail = (
            f"{count(jumps, 'jump')} {'is' if jumps == 1 else 'are'} too few to fit a model, which "
            f"takes {MIN_JUMPS}. Lower the threshold or widen the date range."
        )
        verdict = Verdict(_too_few(found), detail, answer="too few jumps" if found.placed else None)
    else:
        verdict = _beyond_volatility(found) if found.placed else _as_the_paper_asks(found)
    if found.models:
        best, comparison = which_model(found, verdict)
        verdict = replace(verdict, best_model=best, comparison=comparison)
    if found.placed:
        bunched, bunching = _bunching(found)
        verdict = replace(verdict, bunched=bunched, bunching=bunching)
    return replace(verdict, simulated=found.curves.quotes.simulated)


def _basis(models: Models, found: Findings) -> str:
    return (
        "calibrated"
        if found.settings.p_values == "calibrated" and models["hawkes"].likelihood_ratio
        else "textbook"
    )


def _excited(models: Models, basis: str) -> bool:
    """Whether excitation improves the fit.

    With β on its bound it never fades: that is a drift in the rate.
    """
    hawkes, fit = models["hawkes"], models["hawkes"].fit.hawkes
    ratio = hawkes.likelihood_ratio if basis == "calibrated" else None
    better = ratio.p_value <= SIGNIFICANCE if ratio else hawkes.aic < models["poisson"].aic
    return better and not (fit and fit.on_bound)


def _model_tests(models: Models, basis: str) -> tuple[dict[str, float], str]:
    p = {name: p_of(models[name], basis) for name in PAPER_MODELS}

    def group(names: list[str]) -> str:
        cited = listed([f"{MODELS[name].label} ({p_phrase(p[name])})" for name in names])
        return (
            f"{cited} {'is' if len(names) == 1 else 'are'} {outcome(p[names[0]])}" if names else ""
        )

    outcomes = (
        group([name for name in p if (p[name] <= SIGNIFICANCE) == rejected])
        for rejected in (True, False)
    )
    return p, f"On {basis} p-values at 5%, {'; '.join(filter(None, outcomes))}."


def _beyond_volatility(found: Findings) -> Verdict:
    assert found.placed is not None
    jumps, basis, seed = len(found.jumps), _basis(found.models, found), found.settings.seed
    evidence = found.calibration.clustering if found.calibration else None
    evidence = evidence or ClusterTests.of(
        found.placed, _QUICK_PLACEMENTS, seed, with_stretch=not found.pending_bootstrap
    )
    test = evidence.tests
    p_all, p_rest = test.all_jumps.p_value, test.without_episode.p_value
    cited = {"clustering": p_all, "without_episode": p_rest}
    cited |= {"sharpest": test.sharpest.p_value} if test.sharpest else {}
    if not found.pending_bootstrap or found.settings.p_values == "textbook":
        cited |= {name: p_of(found.models[name], basis) for name in PAPER_MODELS}
    verdict = Verdict("", "", False, basis, _p_values=cited)

    if test.p_value <= SIGNIFICANCE:
        verdict = _yes(verdict, found, evidence)
    elif p_all <= SIGNIFICANCE:
        first, last = _dates_of(found, test.episode)
        headline = (
            f"The jumps cluster in one episode only: {date_text(first)} to {date_text(last)}."
        )
        if _is_short(found):
            headline = (
                f"{_TOO_SHORT} They do in one episode, {date_text(first)} to {date_text(last)}."
            )
        detail = f"{_closer(found, test)}. Without that episode they do not ({p_phrase(p_rest)})."
        detail += " One leap in volatility can do this."
        verdict = replace(
            verdict, headline=headline, detail=detail, answer="one episode", episode=(first, last)
        )
    elif jumps < _FEWEST_FOR_NO:
        detail = (
            f"{count(jumps, 'jump')} could hardly show any clustering. Widen the date range, or "
            "lower the threshold."
        )
        return replace(
            verdict, headline=_too_few(found), detail=detail, clustered=None, answer="too few jumps"
        )
    else:
        verdict = _no_evidence(verdict, found, p_all)
    deciding = test.all_jumps if p_all > SIGNIFICANCE or p_all > p_rest else test.without_episode
    if not found.pending_bootstrap and abs(test.p_value - SIGNIFICANCE) < 2 * deciding.error:
        return replace(verdict, detail=f"{verdict.detail} This is a close call.")
    return verdict


def _is_short(found: Findings) -> bool:
    return found.placed is not None and len(found.placed.days) < ENOUGH_MOVES


def _too_few(found: Findings) -> str:
    return (
        f"{_TOO_SHORT} It has too few jumps to test."
        if _is_short(found)
        else "Too few jumps for a verdict."
    )


def _dates_of(found: Findings, jumps: tuple[int, int]) -> tuple[pd.Timestamp, pd.Timestamp]:
    first, last = pd.DatetimeIndex(as_dates(found.steps.days[found.jumps.index[list(jumps)]]))
    return first, last


def _closer(found: Findings, test: Clustering) -> str:
    p = p_phrase(test.all_jumps.p_value)
    return (
        f"The {len(found.jumps):,} jumps follow one another more closely than chance allows ({p})"
    )


def _yes(verdict: Verdict, found: Findings, evidence: ClusterTests) -> Verdict:
    test, headline = evidence.tests, "The jumps cluster, beyond what volatility explains."
    detail = (
        f"{_closer(found, test)}. That also holds without their busiest two months "
        f"({p_phrase(test.without_episode.p_value)})."
    )
    if test.sharpest:
        p = p_phrase(test.sharpest.p_value)
        detail = (
            f"{_closer(found, test)}. So do the moves that stand out from the days both before and "
            f"after them ({p})."
        )
    stretch = evidence.stretch and _dates_of(found, evidence.stretch)
    if stretch:
        months = " to ".join(dict.fromkeys(f"{date:%B %Y}" for date in stretch))
        headline = f"The jumps cluster, but the evidence rests on {months}."
        detail = f"{_closer(found, test)}. Without those months, the test would not say so."
    return replace(
        verdict,
        headline=headline,
        detail=detail,
        clustered=True,
        answer="yes",
        stretch=stretch,
        excited=True,
    )


def _no_evidence(verdict: Verdict, found: Findings, p: float) -> Verdict:
    assert found.placed is not None
    jumps, headline = (
        len(found.jumps),
        "No evidence that the jumps cluster beyond what volatility explains.",
    )
    detail = f"The {jumps:,} jumps could have fallen at random ({p_phrase(p)})."
    if _is_short(found):
        headline = _TOO_SHORT
        detail += (
            f" But with {len(found.placed.days):,} price moves the test misses even strong "
            f"clustering more often than not. It needs at least {ENOUGH_MOVES:,}, or eight years "
            "of daily quotes."
        )
    elif jumps < FEW_JUMPS:
        detail += " With so few, the test can detect only strong clustering."
    else:
        detail += " Clustering that is weak, or slow to fade, would often be missed."
    return replace(verdict, headline=headline, detail=detail, answer="no evidence")


def _bunching(found: Findings) -> tuple[bool | None, str]:
    """The paper's question, by the rule of `_as_the_paper_asks`."""
    if found.one_sigma is None:
        return None, "There are too few large moves to tell."
    if found.pending_bootstrap:
        return None, "That is being tested."
    models = found.calibration.one_sigma if found.calibration else None
    models = models or fit_models(found.one_sigma, ("poisson", "hawkes"))
    basis, moves = _basis(models, found), len(found.one_sigma.times)
    p = p_of(models["poisson"], basis)
    if p <= SIGNIFICANCE and _excited(models, basis):
        return (
            True,
            f"Yes, the {moves:,} largest moves came in bunches ({p_phrase(p)}). Changing "
            "volatility alone can cause that.",
        )
    if p <= SIGNIFICANCE:
        return (
            False,
            f"The {moves:,} largest are not spread at random ({p_phrase(p)}), but they do not "
            "come in bursts either.",
        )
    return (
        False,
        f"There is no evidence of that. The {moves:,} largest moves could have fallen at random "
        f"({p_phrase(p)}).",
    )


def _as_the_paper_asks(found: Findings) -> Verdict:
    models, jumps, basis = found.models, len(found.jumps), _basis(found.models, found)
    (p, detail), excited = _model_tests(models, basis), _excited(models, basis)
    rejected = [name for name in p if p[name] <= SIGNIFICANCE]
    # Gaps can fail the Poisson test by being too regular, so excitation must also improve the fit.
    clustered = excited and "poisson" in rejected

    if clustered and "hawkes" not in rejected:
        headline = "The jumps cluster, and Hawkes is consistent with them."
    elif clustered:
        headline = "The jumps cluster, but Hawkes does not describe them fully."
    elif "poisson" in rejected:
        headline = "The jumps do not arrive at random, but there is no evidence that they cluster."
    elif excited:
        headline = (
            "The evidence of clustering is mixed: Hawkes fits better, but Poisson is not rejected."
        )
    else:
        headline = "There is no evidence that the jumps cluster."

    errors = {name: models[name].p_calibrated_error or 0 for name in p if basis == "calibrated"}
    if close := [
        MODELS[name].label
        for name, error in errors.items()
        if abs(p[name] - SIGNIFICANCE) < 2 * error
    ]:
        detail += f" For {listed(close)} this is a close call, which another seed could reverse."
    if clustered and found.settings.scale == "global":
        detail += _one_spell(found.jumps.times, len(found.steps))
    if jumps < FEW_JUMPS:
        detail += (
            f" With only {jumps} jumps the tests are weak, so a model that passes may still be "
            "wrong."
        )
    if basis == "calibrated" and 1 / (found.settings.replicates + 1) > SIGNIFICANCE:
        detail += (
            f" With only {count(found.settings.replicates, 'simulation')}, no model can be "
            "rejected. Use 99 or more."
        )
    detail += (
        " This takes no account of volatile spells, which alone can make jumps cluster. Set the "
        "volatility to GARCH to allow for them."
    )
    bunched = clustered if found.settings.scale == "global" else None
    return Verdict(
        headline, detail, clustered, basis, bunched=bunched, _p_values=p, excited=excited
    )


def _one_spell(times: Floats, steps: int) -> str:
    """A sentence where most jumps fall in one short stretch, as a crisis makes them do under a
    single σ.
    """
    most = math.ceil(_SPELL_JUMPS * len(times))
    share = float((times[most - 1 :] - times[: len(times) - most + 1]).min() + 1) / steps
    if share > _SPELL_STEPS:
        return ""
    return (
        f" But {most} of the {len(times)} jumps fall within {max(share, 0.01):.0%} of the date "
        "range, so they may be one volatile spell."
    )
