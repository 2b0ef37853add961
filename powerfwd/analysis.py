"""Settings in, one result out: the paper, top to bottom."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from powerfwd.curves.curves import USUAL_MATURITY, Curves
from powerfwd.curves.quality import maturity_warnings
from powerfwd.days import Floats, iso, spoken, to_date
from powerfwd.intensity.bootstrap import calibrate, exponential_test
from powerfwd.intensity.events import Events
from powerfwd.intensity.holdout import Holdout, score_holdout
from powerfwd.intensity.models import LABELS, MIN_JUMPS, BootstrapTest, ModelResult, Sample, fit_model
from powerfwd.jumps.detect import Jumps, detect
from powerfwd.jumps.steps import Steps, make_steps
from powerfwd.market.quotes import Quotes
from powerfwd.market.reader import read_quotes
from powerfwd.settings import Settings
from powerfwd.text import count, number, p_text
from powerfwd.verdict import Verdict, judge
from powerfwd.version import __version__

SIMULATED = "The data are simulated: these are not market prices."


def build_curves(quotes: Quotes | pd.DataFrame, **options: Any) -> Curves:
    """The smooth forward curve of every trade date. docs/settings.md lists the options."""
    return Curves(_as_quotes(quotes), Settings.of(**options))


def analyse(quotes: Quotes | pd.DataFrame, **options: Any) -> "Analysis":
    """Build the curves, find the jumps, and fit and test the models. docs/settings.md lists the options."""
    return estimate(_as_quotes(quotes), Settings.of(**options)).calibrated()


def _as_quotes(quotes: Quotes | pd.DataFrame) -> Quotes:
    return quotes if isinstance(quotes, Quotes) else read_quotes(quotes)


def estimate(quotes: Quotes, settings: Settings, names: Iterable[str] = LABELS) -> "Analysis":
    """Everything but the bootstrap, for the named models: quick enough to follow a slider."""
    curves = Curves(quotes, settings)
    maturity = settings.maturity or curves.default_maturity()
    steps = make_steps(curves, maturity, settings.increments)
    jumps = detect(steps, settings)
    sample = sample_of(steps, jumps, settings)
    models = {name: fit_model(name, sample) for name in names} if sample else {}
    return Analysis(
        replace(settings, maturity=maturity), curves, steps, jumps, sample, models, settings.maturity is None
    )


def sample_of(steps: Steps, jumps: Jumps, settings: Settings) -> Sample | None:
    if len(jumps) < MIN_JUMPS:
        return None
    ends_at_jump = settings.until == "last-jump"
    horizon = int(jumps.times[-1]) if ends_at_jump else len(steps)
    return Sample(Events.one(jumps.times, horizon, np.abs(jumps.size)), True, steps.level[:horizon], ends_at_jump)


Evidence = tuple[dict[str, ModelResult], BootstrapTest]


def gather_evidence(sample: Sample, excess: Floats, replicates: int, seed: int) -> Evidence:
    """The slow part of an analysis. Its arguments are small, so another process can do it."""
    models = {name: fit_model(name, sample) for name in sample.models}
    return calibrate(sample, models, replicates, seed), exponential_test(excess, replicates, seed)


@dataclass(frozen=True, eq=False, repr=False)
class Analysis:
    """A result. `summary`, `to_dict`, `curves`, `models` and `warnings` are public."""

    settings: Settings
    curves: Curves
    steps: Steps
    jumps: Jumps
    sample: Sample | None
    models: dict[str, ModelResult]
    maturity_was_chosen: bool
    size_test: BootstrapTest | None = None

    def __repr__(self) -> str:
        return f"<Analysis: {count(len(self.jumps), 'jump')} at {self.maturity} days. {self.verdict.headline}>"

    @property
    def maturity(self) -> int:
        return self.settings.maturity or USUAL_MATURITY

    @property
    def unit(self) -> str:
        return self.curves.quotes.unit

    @property
    def excess(self) -> Floats:
        """How far each jump passed its threshold. An exponential size has the same exponential excess."""
        at = self.jumps.index
        return np.abs(self.jumps.size) - self.jumps.cutoff[at] * np.sqrt(self.steps.level[at])

    @property
    def evidence_needed(self) -> tuple[Sample, Floats, int, int] | None:
        """The arguments for `gather_evidence`, unless there is nothing to calibrate."""
        if self.sample is None or not self.settings.replicates or self.size_test:
            return None
        return self.sample, self.excess, self.settings.replicates, self.settings.seed

    def with_evidence(self, evidence: Evidence) -> "Analysis":
        return replace(self, models=evidence[0], size_test=evidence[1])

    def calibrated(self) -> "Analysis":
        needed = self.evidence_needed
        return self.with_evidence(gather_evidence(*needed)) if needed else self

    @cached_property
    def verdict(self) -> Verdict:
        return judge(self.models, self.jumps.times, len(self.steps), self.settings)

    @cached_property
    def holdout(self) -> Holdout | None:
        return score_holdout(self.curves, self.settings, self.maturity)

    @cached_property
    def cautions(self) -> list[str]:
        """What should make a reader doubt the verdict, the gravest first."""
        jumps, steps, notes = self.jumps, self.steps, []
        on_roll, rolls = int(jumps.on_roll.sum()), float(steps.on_roll.mean())
        if self.settings.increments == "level" and on_roll >= MIN_JUMPS and on_roll / len(jumps) > max(0.5, 2 * rolls):
            notes.append(
                f"{on_roll} of {len(jumps)} jumps fall on the {rolls:.0%} of steps when the list of contracts changed: "
                "the spline moved, perhaps not the market. Compare the desk method."
            )
        notes += maturity_warnings(self.curves, self.settings, self.maturity, steps.series)
        if self.models and len(jumps) < 2 * jumps.expected_by_chance:
            notes.append(
                f"Pure noise would give about {jumps.expected_by_chance:,.0f} of these {len(jumps):,} jumps. "
                "Raise the threshold."
            )
        if hawkes := self.models.get("hawkes"):
            notes += [f"Hawkes: {note}" for note in (hawkes.hawkes.warnings if hawkes.hawkes else [])]
        notes += [f"{count(number, 'step')} left out: {reason}." for reason, number in steps.unusable.items()]
        if self.maturity_was_chosen and self.maturity != USUAL_MATURITY:
            notes.append(
                f"The curves do not support the usual {USUAL_MATURITY} days, so the maturity is {self.maturity:,}."
            )
        return notes

    @property
    def warnings(self) -> list[str]:
        marked = self.models["marked_hawkes"].hawkes if "marked_hawkes" in self.models else None
        return [
            *([SIMULATED] if self.curves.quotes.simulated else []),
            *([] if self.models else [self.verdict.detail]),
            *self.cautions,
            *(f"Marked Hawkes: {note}" for note in (marked.warnings if marked else [])),
        ]

    def to_dict(self) -> dict[str, Any]:
        """Plain data, as `powerfwd analyse --json` prints it."""
        quotes, jumps, holdout = self.curves.quotes, self.jumps, self.holdout
        blank = dict.fromkeys(("params", "loglik", "aic", "ks_statistic", "p_value", "p_calibrated"))
        ratio = self.models["hawkes"].likelihood_ratio if self.models else None
        columns = (
            iso(self.steps.days[jumps.index]),
            jumps.size.tolist(),
            jumps.iteration.tolist(),
            jumps.on_roll.tolist(),
        )
        return {
            "version": __version__,
            "data": {
                "market": quotes.markets[0],
                "unit": quotes.unit,
                "simulated": quotes.simulated,
                "fingerprint": quotes.fingerprint,
            },
            "settings": self.settings.to_dict(),
            "trade_dates": len(self.curves),
            "steps": len(self.steps),
            "roll_steps": int(self.steps.on_roll.sum()),
            "unusable_steps": self.steps.unusable,
            "seasonality": vars(self.curves.seasonality).copy(),
            "sigma": jumps.sigma,
            "delta": jumps.delta,
            "mean_reversion": jumps.mean_reversion,
            "expected_by_chance": jumps.expected_by_chance,
            "jumps": [
                dict(zip(("date", "size", "iteration", "on_roll"), row, strict=True))
                for row in zip(*columns, strict=True)
            ],
            "models": {name: self.models[name].to_dict() if self.models else dict(blank) for name in LABELS},
            "likelihood_ratio": ratio and vars(ratio).copy(),
            "size_test": self.size_test and vars(self.size_test).copy(),
            "out_of_sample": holdout and vars(holdout) | {"split": to_date(holdout.split).isoformat()},
            "verdict": {"text": str(self.verdict), "clustered": self.verdict.clustered, "basis": self.verdict.basis},
            "warnings": self.warnings,
        }

    def summary(self) -> str:
        curves, jumps = self.curves, self.jumps
        lines = [
            f"{curves.quotes.markets[0] or 'Quotes'}: {count(len(curves), 'trade date')}, "
            f"{spoken(curves.days[0])} to {spoken(curves.days[-1])}",
            f"Method {self.settings.method}, maturity {self.maturity} days, threshold {self.settings.threshold:g} σ",
            f"{count(len(jumps), 'jump')} in {count(len(self.steps), 'step')}: {jumps.on_roll.sum()} on rolls, "
            f"{jumps.expected_by_chance:.1f} expected from noise alone",
            f"σ {number(jumps.sigma, 4)}, δ {number(jumps.delta, 4)}, mean reversion {number(jumps.mean_reversion)}",
            "",
        ]
        if self.models:
            row = "{:<15}{:>10}{:>10}{:>8}{:>12}{:>14}  {}".format
            lines.append(row("Model", "log-lik", "AIC", "KS D", "textbook p", "calibrated p", "Parameters"))
            for name, model in self.models.items():
                params = ", ".join(f"{key} {value:.4g}" for key, value in model.params.items())
                fit = (f"{model.loglik:.2f}", f"{model.aic:.1f}", f"{model.ks_statistic:.3f}")
                lines.append(row(LABELS[name], *fit, p_text(model.p_value), p_text(model.p_calibrated), params))
            lines.append("")
        return "\n".join([*lines, str(self.verdict), *(f"Note: {note}" for note in self.warnings)])
