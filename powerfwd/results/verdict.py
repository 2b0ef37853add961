"""What the evidence supports, in plain sentences."""

import math
from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from powerfwd.days import Floats
from powerfwd.display import SIMULATED, PlotlyFigure, Result
from powerfwd.intensity.events import MIN_JUMPS
from powerfwd.intensity.model_result import ModelResult
from powerfwd.intensity.models import MODELS, PAPER_MODELS
from powerfwd.results.findings import Findings
from powerfwd.text import count, listed, p_phrase

SIGNIFICANCE = 0.05
FEW_JUMPS = 30
_SPELL_JUMPS, _SPELL_STEPS = 0.8, 0.2


@dataclass(frozen=True, repr=False)
class Verdict(Result):
    """Whether the jumps cluster.

    Attributes
    ----------
    headline, detail : The answer, and what it rests on.
    clustered : The answer as a boolean, or None where nothing could be tested.
    basis : Whether the p-values are "calibrated" or "textbook".
    """

    headline: str
    detail: str
    clustered: bool | None = None
    basis: str | None = None
    _p_values: dict[str, float] = field(default_factory=dict)
    _simulated: bool = False

    def __str__(self) -> str:
        return f"{self.headline} {self.detail}"

    @property
    def p_values(self) -> pd.Series:
        """The p-value of each test that the verdict cites."""
        return pd.Series(self._p_values, name="p_value", dtype=float).rename_axis("test")

    def to_dict(self) -> dict[str, Any]:
        """Plain data, ready for JSON."""
        return {"text": str(self), "clustered": self.clustered, "basis": self.basis}

    def plot(self) -> PlotlyFigure:
        """Each test's p-value against the 5% line."""
        return self._plot()

    def _headline(self) -> str:
        return self.headline

    def _sentences(self) -> list[str]:
        return [self.detail]

    def _notes(self) -> list[str]:
        return [SIMULATED] if self._simulated else []


def too_few_jumps(jumps: int) -> str:
    return (
        f"{count(jumps, 'jump')} {'is' if jumps == 1 else 'are'} too few to fit a model, which takes {MIN_JUMPS}. "
        "Lower the threshold or widen the date range."
    )


def outcome(p: float) -> str:
    return "rejected" if p <= SIGNIFICANCE else "not rejected"


def p_of(model: ModelResult, basis: str | None) -> float:
    return model.p_calibrated if basis == "calibrated" and model.p_calibrated is not None else model.p_value


def _one_spell(times: Floats, steps: int) -> str:
    """A sentence where most jumps fall in one short stretch, as a crisis makes them do under a single σ."""
    most = math.ceil(_SPELL_JUMPS * len(times))
    share = float((times[most - 1 :] - times[: len(times) - most + 1]).min() + 1) / steps
    if share > _SPELL_STEPS:
        return ""
    return (
        f" But {most} of the {len(times)} jumps fall within {max(share, 0.01):.0%} of the range, which one volatile "
        "spell could explain: try the local scale."
    )


def judge(found: Findings) -> Verdict:
    models, settings, jumps = found.models, found.settings, len(found.jumps)
    simulated = found.curves.quotes.simulated
    if not models:
        return Verdict("Too few jumps for a verdict.", too_few_jumps(jumps), _simulated=simulated)
    hawkes = models["hawkes"]
    ratio = hawkes.likelihood_ratio if settings.p_values == "calibrated" else None
    basis = "calibrated" if ratio else "textbook"
    p = {name: p_of(models[name], basis) for name in PAPER_MODELS}
    rejected = [name for name in p if p[name] <= SIGNIFICANCE]
    # Gaps can fail the Poisson test by being too regular, so excitation must also improve the fit.
    excited = ratio.p_value <= SIGNIFICANCE if ratio else hawkes.aic < models["poisson"].aic
    # With β on its bound the "excitation" never fades: that is a drift in the rate, not a cluster.
    excited = excited and not (hawkes.hawkes and hawkes.hawkes.on_bound)
    clustered = excited and "poisson" in rejected

    if clustered and "hawkes" not in rejected:
        headline = "The jumps cluster, and Hawkes is consistent with them."
    elif clustered:
        headline = "The jumps cluster, but Hawkes does not describe them fully."
    elif "poisson" in rejected:
        headline = "The jumps do not arrive at random, but there is no evidence that they cluster."
    elif excited:
        headline = "The evidence of clustering is mixed: Hawkes fits better, but Poisson is not rejected."
    else:
        headline = "There is no evidence that the jumps cluster."

    def group(names: list[str]) -> str:
        cited = listed([f"{MODELS[name].label} ({p_phrase(p[name])})" for name in names])
        return f"{cited} {'is' if len(names) == 1 else 'are'} {outcome(p[names[0]])}" if names else ""

    outcomes = (group(rejected), group([name for name in p if name not in rejected]))
    detail = f"On {basis} p-values at 5%, {'; '.join(filter(None, outcomes))}."
    close = [
        MODELS[name].label
        for name in p
        if ratio and abs(p[name] - SIGNIFICANCE) < 2 * (models[name].p_calibrated_error or 0)
    ]
    if close:
        detail += f" For {listed(close)} this is a close call, within Monte Carlo error."
    if clustered and settings.scale == "global":
        detail += _one_spell(found.jumps.times, len(found.steps))
    if jumps < FEW_JUMPS:
        detail += (
            f" With only {jumps} jumps the tests have little power, so a model that is not rejected may well be wrong."
        )
    if ratio and 1 / (ratio.replicates + 1) > SIGNIFICANCE:
        detail += f" With {count(ratio.replicates, 'replicate')} no model can be rejected; use 99 or more."
    return Verdict(headline, detail, clustered, basis, p, simulated)
