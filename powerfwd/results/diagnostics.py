"""The tables behind the charts of an analysis."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from powerfwd._core.arrays import evenly
from powerfwd.errors import InputError
from powerfwd.intensity.ks import autocorrelation
from powerfwd.intensity.model_result import ModelResult, Models
from powerfwd.results.analysis import Analysis


def price_after_jumps(result: Analysis) -> pd.Series:
    """The price on the date of each jump, or where the curve ends short of it, what the jump led
    to.
    """
    jumps, steps = result.detection, result.steps
    after = steps.series[steps.position[jumps.index]]
    return pd.Series(np.where(np.isnan(after), steps.level[jumps.index] + jumps.size, after))


def size_histogram(result: Analysis) -> pd.DataFrame:
    """By the middle of each bin of sizes: the jumps found, and those that an exponential law would
    give.
    """
    jumps = result.detection
    size = np.abs(jumps.size)
    counts, edges = np.histogram(
        size, bins=int(np.clip(2 * len(size) ** 0.5, 6, 40)), range=(0, size.max())
    )
    floors, rate = (
        size - jumps.beyond_threshold,
        1 / max(float(jumps.beyond_threshold.mean()), 1e-9),
    )
    return pd.DataFrame(
        {
            "jumps": counts,
            "exponential": -np.diff(len(size) * np.exp(-edges / size.mean())),
            "above_threshold": -np.diff(
                np.exp(-rate * np.maximum(edges[:, None] - floors, 0)).sum(axis=1)
            ),
        },
        pd.Index((edges[:-1] + edges[1:]) / 2, name="size"),
    )


def contract_moves(result: Analysis, date: pd.Timestamp) -> pd.DataFrame:
    """Each contract's price on a trade date and on the one before, those that rolled first."""
    curves = result.curves
    before, after = curves.contracts(previous_date(result, date)), curves.contracts(date)
    both = before.merge(
        after, on=["delivery_start", "delivery_end", "contract"], how="outer", sort=True
    )
    carried = both.carried_x.eq(True) | both.carried_y.eq(True)
    note = np.select(
        [both.price_x.isna(), both.price_y.isna(), carried],
        ["rolled on", "rolled off", "carried"],
        "",
    )
    moves = pd.DataFrame(
        {"contract": both.contract, "before": both.price_x, "after": both.price_y, "note": note}
    )
    moves.insert(3, "move", moves.after - moves.before)
    return moves.iloc[np.argsort(moves.move.notna().to_numpy(), kind="stable")]


def previous_date(result: Analysis, date: pd.Timestamp) -> pd.Timestamp:
    dates = result.curves.trade_dates
    return dates[dates.get_loc(date) - 1]


@dataclass(frozen=True, eq=False)
class KSPicture:
    """The share of events up to each gap or each time: as the model has it, and as it was."""

    model: pd.Series
    seen: pd.Series
    stepped: bool
    largest_at: int  # the position in `seen` of the largest distance
    largest: tuple[float, float]


def ks_picture(result: ModelResult, kind: str, calibrated: bool) -> KSPicture:
    """With `calibrated`, it shows the very distance that the calibrated test ranks."""
    sample, daily = result.sample, calibrated and kind == "gaps" and result.sample.daily
    if daily:
        values, shares = (
            np.clip(side[:, 0], 0, 1 - 1e-12)
            for side in (result.daily_gaps.uniform, result.daily_gaps.share)
        )
        worst = int(np.argmax(np.abs(shares - values)))
        largest = (float(values[worst]), float(shares[worst]))
    else:
        values = result.ks_tests[kind].values
        shares = np.arange(1, len(values) + 1) / len(values)
        above, below = shares - values, values - (shares - 1 / len(values))
        worst = int(np.argmax(np.maximum(above, below)))
        largest = (
            float(values[worst]),
            float(shares[worst] - (above[worst] < below[worst]) / len(values)),
        )
    if kind == "gaps":
        gaps = -np.log1p(-np.minimum(values, 1 - 1e-12))
        # Poisson's rescaled gaps are its plain gaps in other units, and those are easier to read.
        rate = result.params["rate"] if result.name == "poisson" else None
        unit = 1.0 if rate is None else -1 / np.log1p(-min(rate, 1 - 1e-7)) if daily else 1 / rate
        grid = np.linspace(0, 1, 60) ** 2 * max(min(gaps[-1], 6), 3, gaps[worst] * 1.1)
        model, places = pd.Series(-np.expm1(-grid), grid * unit), np.r_[0, gaps] * unit
    else:
        grid = np.linspace(0, sample.horizon, 80)
        running = result.family.compensator(result.fit, sample, grid)
        model, places = pd.Series(running / running[-1], grid), np.r_[0, sample.times]
    return KSPicture(model, pd.Series(np.r_[0, shares], places), not daily, worst + 1, largest)


def gap_quantiles(models: Models) -> pd.DataFrame:
    """Each model's sorted gaps, by the quantile of the exponential that they should equal."""
    if not models:
        raise InputError("There are too few jumps to fit a model.")
    count = len(models["poisson"].gaps)
    at = evenly(count, 200)
    quantiles = pd.Index(-np.log1p(-(at + 0.5) / count), name="exponential")
    return pd.DataFrame(
        {name: np.sort(model.gaps.to_numpy())[at] for name, model in models.items()}, quantiles
    )


def gap_memory(models: Models) -> tuple[pd.DataFrame, float]:
    """The autocorrelation of each model's gaps by lag, and the half-width of its 95% band."""
    table = pd.DataFrame(
        {name: autocorrelation(model.gaps.to_numpy(), 10) for name, model in models.items()}
    )
    return table.set_axis(pd.RangeIndex(1, len(table) + 1, name="lag")), 1.96 / len(
        models["poisson"].gaps
    ) ** 0.5
