"""How the verdict changes with the maturity, the threshold, the method and the period."""

import contextlib
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from powerfwd._core.days import Floats, Ints, date_text
from powerfwd._core.progress import Progress, Work
from powerfwd._core.text import count
from powerfwd.analysis import estimate, estimate_or_reason, sample_of
from powerfwd.errors import InputError
from powerfwd.intensity.bootstrap import calibrate_tests
from powerfwd.intensity.clustering import branching_ratios
from powerfwd.intensity.model_result import fit_models
from powerfwd.intensity.models import PAPER_MODELS
from powerfwd.jumps.detect import detect
from powerfwd.jumps.steps import Steps, make_steps
from powerfwd.market.periods import KINDS
from powerfwd.market.quotes import Quotes
from powerfwd.results.analysis import Analysis
from powerfwd.results.curves import Curves
from powerfwd.results.findings import ClusterTests
from powerfwd.results.model_choice import p_of
from powerfwd.settings import Settings
from powerfwd.studies.paper import PAPER_END, PAPER_START

THRESHOLDS = (2.0, 2.5, 3.0, 3.5, 4.0, 4.5)
MAP_REPLICATES, MAP_PLACEMENTS = 99, 199
WINDOW_JUMPS = 10
CONTRASTS = {
    "method": "Paper against desk",
    "quarters": "With and without quarters",
    "scale": "Constant against changing volatility",
}


@dataclass(frozen=True)
class MapPoint:
    jumps: int
    p_values: dict[str, float]
    branching_ratio: float | None
    moves: int = 0  # that the test of clustering had to go on


def map_maturities(curves: Curves) -> list[int]:
    shortest, longest = curves.arrays.supported_maturities()
    usual = [
        days for days in (30, 60, 100, 200, 300, 400, 550, 700, 1000) if shortest <= days <= longest
    ]
    spaced = np.linspace(shortest, longest, 8).round(-1 if longest - shortest > 150 else 0)
    return (
        usual if len(usual) >= 5 else np.unique(spaced.clip(shortest, longest)).astype(int).tolist()
    )


def point_settings(settings: Settings, threshold: float) -> Settings:
    """Only what a point depends on beside its steps, so that a move of the main controls keeps the
    map.
    """
    replicates = (
        min(settings.replicates, MAP_REPLICATES) if settings.p_values == "calibrated" else 0
    )
    kept = {
        name: getattr(settings, name)
        for name in ("iterations", "direction", "scale", "until", "time", "seed")
    }
    return Settings(threshold=threshold, replicates=replicates, **kept)


def steps_at(quotes: Quotes, settings: Settings) -> Steps:
    assert settings.maturity is not None
    return make_steps(Curves(quotes, settings).arrays, settings.maturity, settings.increments)


def map_verdicts(
    columns: dict[int, Steps], points: list[Settings]
) -> Work[dict[int, list[MapPoint]]]:
    """The quick half of the map, which needs no bootstrap of the fits."""
    return _by_column(_verdict, columns, points)


def map_tests(columns: dict[int, Steps], points: list[Settings]) -> Work[dict[int, list[MapPoint]]]:
    return _by_column(_tests, columns, points)


def _by_column(
    point: Callable[[Steps, Settings], MapPoint], columns: dict[int, Steps], points: list[Settings]
) -> Work[dict[int, list[MapPoint]]]:
    found: dict[int, list[MapPoint]] = {}
    for maturity, steps in columns.items():
        found[maturity] = [point(steps, settings) for settings in points]
        if len(found) % 3 == 0:  # drawing the maps costs as much as working out a column
            yield Progress(len(found) / len(columns), found)
    return found


def _verdict(steps: Steps, settings: Settings) -> MapPoint:
    jumps = detect(steps, settings)
    if not (sample := sample_of(steps, jumps, settings)):
        return MapPoint(len(jumps), {}, None)
    fit = fit_models(sample, ("hawkes",))["hawkes"].fit.hawkes
    p_values = {}
    if jumps.placed:
        p_values["clustering"] = ClusterTests.of(
            jumps.placed, MAP_PLACEMENTS, settings.seed, False
        ).tests.p_value
    return MapPoint(
        len(jumps),
        p_values,
        fit.branching_ratio if fit and not (fit.on_bound and fit.alpha) else None,
        len(steps),
    )


def _tests(steps: Steps, settings: Settings) -> MapPoint:
    jumps = detect(steps, settings)
    if not (sample := sample_of(steps, jumps, settings)):
        return MapPoint(len(jumps), {}, None)
    models = fit_models(sample, PAPER_MODELS)
    if settings.replicates:
        models = calibrate_tests(models, settings.replicates, settings.seed)
    return MapPoint(
        len(jumps), {name: p_of(model, "calibrated") for name, model in models.items()}, None
    )


@dataclass(frozen=True)
class Contrast:
    """The same question asked two ways. A side that cannot be answered holds the reason."""

    key: str
    labels: tuple[str, str]
    sides: tuple[Analysis | str, Analysis | str]

    @property
    def sentence(self) -> str:
        first, second = self.sides
        if isinstance(first, str) or isinstance(second, str):
            return first if isinstance(first, str) else str(second)
        explain = {"method": _why_method, "quarters": _why_quarters, "scale": _why_scale}[self.key]
        answers = {side.verdict.answer for side in (first, second)} - {None}
        same = first.verdict.clustered == second.verdict.clustered and len(answers) < 2
        if first.verdict.clustered == second.verdict.clustered and not same:
            return explain(first, second)  # neither shows clustering, for different reasons
        return f"{explain(first, second)} The verdict {'is the same' if same else 'changes'}."


def contrasts(quotes: Quotes, settings: Settings) -> list[Contrast]:
    attempt = partial(estimate_or_reason, quotes)
    kinds = settings.contracts or tuple(KINDS)
    with_quarters = settings.contracts and tuple(kind for kind in KINDS if kind in (*kinds, "Q"))
    without = tuple(kind for kind in kinds if kind != "Q")
    only_quarters = (
        "Only quarters are chosen, so nothing is left without them. Choose more kinds of contract."
    )
    return [
        Contrast(
            "method",
            ("Paper", "Desk"),
            (attempt(settings.with_method("paper")), attempt(settings.with_method("desk"))),
        ),
        Contrast(
            "quarters",
            ("With", "Without"),
            (
                attempt(replace(settings, contracts=with_quarters or None)),
                attempt(replace(settings, contracts=without)) if without else only_quarters,
            ),
        ),
        Contrast(
            "scale",
            ("Constant", "GARCH"),
            (attempt(settings.but(scale="global")), attempt(settings.but(scale="garch"))),
        ),
    ]


def as_the_paper_did(quotes: Quotes, settings: Settings) -> str | None:
    """A sentence on the paper's own contracts, where most of its jumps are rolls."""
    recipe = settings.with_method("paper").but(
        contracts="W,M,Y", depth=4, seasonality="none", tension="off", scale=None
    )
    # The paper's years come first, as far as the chosen range includes them.
    its_years = replace(
        recipe,
        start=max(recipe.start or PAPER_START, PAPER_START),
        end=min(recipe.end or PAPER_END, PAPER_END),
    )
    for variant in (its_years, recipe):
        with contextlib.suppress(InputError):
            if (result := estimate(quotes, variant)).mostly_on_rolls:
                days = result.curves.trade_dates
                return (
                    "With the paper's method and contracts, and no season, the jumps at "
                    f"{result.maturity:,} days are {_how_many(result)} rolls: {_rolls(result)}. "
                    "The curve moved because a contract was listed or expired. This uses the "
                    f"nearest four weeks, months and years, from {date_text(days[0])} to "
                    f"{date_text(days[-1])}."
                )
    return None


def _how_many(result: Analysis) -> str:
    return "almost all" if result.jumps.on_roll.mean() >= 0.8 else "mostly"


def _rolls(result: Analysis) -> str:
    return (
        f"{result.jumps.on_roll.sum()} of the {count(len(result.jumps), 'jump')} fall on the day "
        f"of a roll, though only {result.steps.on_roll.mean():.0%} of all trading days have one"
    )


def _shared(first: Analysis, second: Analysis) -> int:
    return len(np.intersect1d(first.jumps.date, second.jumps.date))


def _why_method(paper: Analysis, desk: Analysis) -> str:
    if paper.mostly_on_rolls:
        return (
            f"The paper's jumps are {_how_many(paper)} rolls: {_rolls(paper)}. "
            f"The desk method counts only changes in quoted prices, and finds {len(desk.jumps)}."
        )
    return (
        f"The methods agree on {count(_shared(paper, desk), 'jump')}, of the paper's "
        f"{len(paper.jumps)} and the desk's {len(desk.jumps)}. They differ where the curve moves "
        f"although no quote does. Under the paper's method, {_rolls(paper)}."
    )


def _why_quarters(full: Analysis, without: Analysis) -> str:
    if len(full.curves.arrays.quotes.price) == len(without.curves.arrays.quotes.price):
        return "These quotes hold no quarters, so nothing changes."
    before, after = (
        np.nanmedian(side.curves.amplification(side.maturity)) for side in (full, without)
    )
    return (
        f"Without quarters the count is {len(without.jumps)}, which includes "
        f"{_shared(full, without)} of the {count(len(full.jumps), 'jump')} found with them. A "
        f"one-cent error in the quotes typically moves the price by {before:.1f} cents with "
        f"quarters, and by {after:.1f} without."
    )


def _why_scale(one_sigma: Analysis, garch: Analysis) -> str:
    found = (
        f"Constant volatility finds {count(len(one_sigma.jumps), 'jump')}, and each day's own "
        f"volatility finds {len(garch.jumps)}. They agree on {_shared(one_sigma, garch)}."
    )
    if garch.verdict.clustered:
        return f"{found} They cluster even after allowing for volatile spells."
    if one_sigma.verdict.clustered:
        return f"{found} Large moves bunch, but that could be clustering of volatility alone."
    return f"{found} Neither shows clustering."


@dataclass(frozen=True, eq=False)
class MovingBranching:
    width: int
    days: Ints  # the end of each window
    ratio: Floats  # NaN where a window has too few jumps
    low: Floats
    high: Floats
    jumps: Ints
    whole: float  # the same estimate over the whole range


def moving_branching(result: Analysis, windows: int = 120) -> MovingBranching:
    steps, times = len(result.steps), result.detection.index + 1
    # Wide enough to hold about 25 jumps, within a fifth and a half of the range.
    width = max(int(np.clip(25 * steps / max(len(times), 1), steps / 5, steps / 2)), 1)
    ends = np.unique(np.linspace(width, steps, windows).astype(int))
    within = times[:, None] - (ends - width)
    counted = (within > 0) & (within <= width)
    if not (enough := counted.sum(axis=0) >= WINDOW_JUMPS).any():
        raise InputError(
            f"No window holds {WINDOW_JUMPS} jumps. Lower the threshold or widen the date range."
        )
    ratio, low, high = np.where(
        enough, branching_ratios(within.clip(0, width), counted, width), np.nan
    )
    whole = branching_ratios(times[:, None], np.ones((len(times), 1), bool), steps)[0, 0]
    return MovingBranching(
        width, result.steps.days[ends - 1], ratio, low, high, counted.sum(axis=0), whole
    )
