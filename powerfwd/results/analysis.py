"""The result of an analysis, as users hold it."""

from dataclasses import asdict, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from powerfwd._core.days import as_dates, date_text
from powerfwd._core.display import SIMULATED, PlotlyFigure, Result
from powerfwd._core.options import choice_rule
from powerfwd._core.text import count
from powerfwd._core.version import __version__
from powerfwd.intensity.chances.walk import Moves, Walk, walk_forward
from powerfwd.intensity.estimates import estimates_table
from powerfwd.intensity.holdout import Holdout, score_holdout
from powerfwd.intensity.model_result import BootstrapTest, Models
from powerfwd.intensity.models import MODELS
from powerfwd.jumps.detect import Jumps
from powerfwd.jumps.steps import Steps
from powerfwd.results.cautions import cautions, mostly_rolls
from powerfwd.results.chances import Chances, moves_of
from powerfwd.results.curves import Curves
from powerfwd.results.findings import BootstrapTask, Calibration, Findings
from powerfwd.results.judging import judge
from powerfwd.results.verdict import Verdict
from powerfwd.settings import Settings

CHARTS = ("price", "increments", "sizes", "intensities", "qq")
PRICE_QUANTITIES = {
    "sigma": ("Volatility σ", "√({unit}) per √({step})"),
    "delta": ("Jump size δ", "per {unit}"),
    "mean_reversion": ("Mean reversion", "per {step}"),
}


class Analysis(Result):
    """The jumps of one price, the models fitted to them, and the verdict.

    It comes from `analyse`.

    Attributes
    ----------
    verdict : Whether the jumps cluster, and which model describes them.
    chances : Today's chance of a large move, and the record of such forecasts.
    jumps, series : A row for each jump, and one for each trade date.
    models, fits, params : The fitted models, their tests and their parameters.
    warnings : What should make a reader doubt the verdict.

    Examples
    --------
    >>> result = powerfwd.analyse(powerfwd.demo_quotes(), replicates=0)
    >>> len(result.jumps), list(result.models)
    (51, ['poisson', 'cbi', 'hawkes', 'marked_hawkes'])
    """

    def __init__(self, findings: Findings) -> None:
        self._findings = findings

    @property
    def curves(self) -> Curves:
        """The forward curves that the price was read from."""
        return self._findings.curves

    @property
    def maturity(self) -> int:
        """The days from trade to delivery of the price that was followed."""
        return self._findings.maturity

    @property
    def threshold(self) -> float:
        """How many σ make a jump: what was asked for, or else the default for these data."""
        return self.detection.threshold

    @property
    def unit(self) -> str:
        """What the prices are in, such as EUR/MWh."""
        return self.curves.quotes.unit

    @property
    def models(self) -> Models:
        """Each fitted model by its name. It is empty where there are too few jumps."""
        return self._findings.models

    @cached_property
    def verdict(self) -> Verdict:
        """Whether the jumps cluster, in words and as `verdict.clustered`."""
        return judge(self._findings)

    @cached_property
    def chances(self) -> Chances:
        """The chance of a large move in the next ten trade dates, by each model, and their track
        record.
        """
        return self.chances_from(walk_forward(self.scaled_moves))

    @cached_property
    def jumps(self) -> pd.DataFrame:
        """A row for each jump: its date, its size in money and in σ, the price before it, and
        whether on a roll.
        """
        jumps, steps = self.detection, self.steps
        at = jumps.index
        return pd.DataFrame(
            {
                "date": as_dates(steps.days[at]),
                "size": jumps.size,
                "price_before": steps.level[at],
                "sigmas": np.abs(steps.scaled[at]) / jumps.cutoff[at] * jumps.threshold,
                "iteration": jumps.iteration,
                "on_roll": jumps.on_roll,
            }
        )

    @cached_property
    def series(self) -> pd.DataFrame:
        """A row for each trade date: the price, its move against the threshold, and each model's
        intensity.

        A date that ends no usable step has only its prices.
        """
        found = self._findings
        steps, dates = found.steps, self.curves.trade_dates

        def by_date(values: np.ndarray, blank: Any = np.nan) -> np.ndarray:
            column = np.full(len(dates), blank)
            column[steps.position[: len(values)]] = values
            return column

        clock = np.arange(1.0, len(steps) + 1)
        columns = {
            "price": self.curves.at_maturity(self.maturity).to_numpy(),
            "deseasonalised": steps.series,
            "step": by_date(clock),
            "increment": by_date(steps.increment),
            "scaled_increment": by_date(steps.scaled),
            "volatility": by_date(found.jumps.volatility.daily),
            "threshold": by_date(found.jumps.cutoff),
            "on_roll": by_date(steps.on_roll, False),
            "jump": by_date(np.isin(clock, found.jumps.times), False),
        }
        observed = clock[: int(found.sample.horizon)] if found.sample else clock
        columns |= {
            f"intensity_{name}": by_date(model.intensity_at(observed))
            for name, model in self.models.items()
        }
        return pd.DataFrame(columns, dates)

    @cached_property
    def fits(self) -> pd.DataFrame:
        """A row for each model: its likelihood, the paper's KS test, and its gain over Poisson out
        of sample.
        """
        loglik = pd.Series(self.holdout.loglik if self.holdout else {"poisson": np.nan})
        fits = self.models.fits
        return fits.assign(out_of_sample=(loglik - loglik["poisson"]).reindex(fits.index))

    @cached_property
    def params(self) -> pd.DataFrame:
        """A row for each model and parameter: the estimate, its standard error, its 95% interval
        and its unit.
        """
        price = estimates_table(
            {name: getattr(self.detection, name) for name in PRICE_QUANTITIES}, {}, {}
        )
        table = pd.concat(
            [
                pd.concat({"price": price}, names=["model"]),
                *([self.models.params] if self.models else []),
            ]
        )
        units = [
            quantity(model, name)[1].format(unit=self.unit, step=self.curves.spacing.unit)
            for model, name in table.index
        ]
        return table.assign(unit=units)

    @property
    def warnings(self) -> list[str]:
        """What should make a reader doubt the verdict."""
        others = Models(
            {
                name: model
                for name, model in self.models.items()
                if name != "hawkes" or self._findings.placed
            }
        )
        return [
            *([SIMULATED] if self.curves.quotes.simulated else []),
            *([] if self.models else [self.verdict.detail]),
            *map(str, self.cautions),
            *others.summary_notes(),
        ]

    def summary(self) -> str:
        """The verdict, the fits and the parameters, as text."""
        return self._as_text()

    def plot(self, chart: str = "price") -> PlotlyFigure:
        """The "price" and its jumps; or the "increments", the jumps' "sizes", the "intensities" or
        a "qq" plot.
        """
        return self._plot(choice_rule(CHARTS).check("chart", chart))

    def to_dict(self) -> dict[str, Any]:
        """Plain data, as `powerfwd analyse --json` prints it."""
        found, quotes, holdout = self._findings, self.curves.quotes, self.holdout
        blank = dict.fromkeys(
            ("params", "loglik", "aic", "ks_statistic", "p_value", "p_calibrated")
        )
        ratio = self.models["hawkes"].likelihood_ratio if self.models else None
        jumps = self.jumps[["date", "size", "iteration", "on_roll"]]
        return {
            "version": __version__,
            "data": {
                "market": quotes.markets[0],
                "unit": quotes.unit,
                "simulated": quotes.simulated,
                "fingerprint": quotes.fingerprint,
            },
            "settings": found.settings.to_dict(),
            "trade_dates": len(self.curves),
            "steps": len(found.steps),
            "roll_steps": int(found.steps.on_roll.sum()),
            "unusable_steps": found.steps.unusable,
            "seasonality": asdict(self.curves.arrays.seasonality),
            "shape": self._shape(),
            **{
                name: getattr(found.jumps, name)
                for name in (*PRICE_QUANTITIES, "expected_by_chance")
            },
            "jumps": jumps.assign(date=jumps.date.dt.strftime("%Y-%m-%d")).to_dict("records"),
            "models": {
                name: self.models[name].to_dict() if self.models else dict(blank) for name in MODELS
            },
            "likelihood_ratio": ratio and asdict(ratio),
            "size_test": found.size_test and asdict(found.size_test),
            "out_of_sample": holdout and asdict(holdout) | {"split": holdout.split.isoformat()},
            "verdict": self.verdict.to_dict(),
            "chances": self.chances.to_dict(),
            "warnings": self.warnings,
        }

    @property
    def chance_sentence(self) -> str:
        """The number of jumps beside the number that normal noise would give."""
        jumps = self.detection
        return (
            f"Of {count(len(self.steps), 'move')}, {len(jumps):,} passed {jumps.threshold:g} times "
            f"the volatility. Ordinary noise would give about {jumps.expected_by_chance:,.0f}."
        )

    def _shape(self) -> list[float] | None:
        season = self.curves.season(self.curves.trade_dates[-1])
        return (
            season.groupby(season.index.month).mean().tolist() if season.name == "factor" else None
        )

    @property
    def settings(self) -> Settings:
        """The settings that were used, with the maturity, the threshold and the load filled in."""
        return self._findings.settings

    @property
    def reproducing_settings(self) -> Settings:
        """The settings that were asked for, with the maturity that they led to."""
        return replace(self._findings.asked, maturity=self.maturity)

    @property
    def steps(self) -> Steps:
        """The usable price moves, as arrays."""
        return self._findings.steps

    @property
    def detection(self) -> Jumps:
        """Which of those moves are jumps, as arrays, with σ and δ."""
        return self._findings.jumps

    @property
    def mostly_on_rolls(self) -> bool:
        """Whether most jumps fell on the few dates when the list of contracts changed."""
        return mostly_rolls(self._findings)

    @property
    def size_test(self) -> BootstrapTest | None:
        """Whether the jumps' sizes are exponential. None without the bootstrap."""
        return self._findings.size_test

    @property
    def pending_bootstrap(self) -> BootstrapTask | None:
        """The bootstrap that is still to be run, if any is."""
        return self._findings.pending_bootstrap

    @property
    def provisional(self) -> bool:
        """Whether the verdict awaits that bootstrap."""
        return self._findings.provisional

    @property
    def scaled_moves(self) -> Moves:
        """What `chances` are forecast from, in a form that another process can take."""
        return moves_of(self._findings)

    def chances_from(self, walk: Walk) -> Chances:
        """`chances`, from a walk through `scaled_moves` that was made elsewhere."""
        return Chances(self._findings, walk)

    def with_calibration(self, calibration: Calibration) -> "Analysis":
        """The same analysis, with the result of its `pending_bootstrap`."""
        return Analysis(replace(self._findings, models=calibration.models, calibration=calibration))

    @cached_property
    def holdout(self) -> Holdout | None:
        """How models that were fitted on the first 70% of the range did on the rest."""
        return score_holdout(
            self.curves.arrays,
            replace(self.settings, threshold=self._findings.asked.threshold),
            self.maturity,
        )

    @cached_property
    def cautions(self) -> list[str]:
        """The `warnings` that are about the jumps, the gravest first.

        Some carry settings that would mend them.
        """
        return cautions(self._findings, self.series.price.to_numpy())

    def summary_headline(self) -> str:
        return (
            f"{count(len(self.detection), 'jump')} at {self.maturity:,} days. "
            f"{self.verdict.headline}"
        )

    def summary_sentences(self) -> list[str]:
        found, dates = self._findings, self.curves.trade_dates
        length = count(len(dates), self.curves.spacing.unit)
        return [
            *self.verdict.summary_sentences(),
            f"{self.chances.headline} {self.chances.detail}".strip(),
            f"{self.curves.quotes.markets[0] or 'Quotes'}: {length}, "
            f"{date_text(dates[0])} to {date_text(dates[-1])}. This is the "
            f"{found.settings.method} method, with a threshold of {self.threshold:g} times the "
            "volatility.",
            f"{self.chance_sentence} Jumps on the day of a roll: {found.jumps.on_roll.sum()}.",
        ]

    def _tables(self) -> dict[str, pd.DataFrame]:
        return (
            {"fits": self.fits, "params": self.params} if self.models else {"params": self.params}
        )

    def summary_notes(self) -> list[str]:
        return [note for note in self.warnings if note != self.verdict.detail]


def quantity(model: str, name: str) -> tuple[str, str]:
    """The label and the unit of a row of `Analysis.params`."""
    return (PRICE_QUANTITIES if model == "price" else MODELS[model].quantities)[name]
