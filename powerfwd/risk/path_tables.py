"""From simulated prices to the tables of a forecast."""

from collections.abc import Iterable, Sequence
from dataclasses import fields
from typing import Any

import numpy as np
import pandas as pd

from powerfwd._core.days import Floats, Ints, as_dates, as_index
from powerfwd.dynamics.pricing import OptionPrice, price_option, value_at_risk
from powerfwd.market.units import Unit
from powerfwd.risk.holding import TOTAL
from powerfwd.risk.opening import Opening

QUANTILES = {
    "q01": 0.01,
    "q05": 0.05,
    "q25": 0.25,
    "q50": 0.5,
    "q75": 0.75,
    "q95": 0.95,
    "q99": 0.99,
}
CONFIDENCES = (95, 99)
_MONEYNESS = np.array([-1.5, -1.0, -0.5, 0.0, 0.5, 1.0, 1.5, 2.0])  # in standard deviations
_SAMPLES = 5


def summarise_paths(
    opening: Opening,
    days: Ints,
    steps: Iterable[Floats],
    markets: Sequence[str],
    units: Sequence[str],
) -> dict[str, Any]:
    """The tables of a `Forecast` under P, from each step's price of every leg.

    No more than one step is kept.
    """
    today, sensitivity, main = opening.prices[:, None], opening.sensitivity, opening.main
    names, dates = opening.names, as_index(days, "date")
    fans: list[Floats] = [np.outer(np.r_[today[:, 0], 0], np.ones(len(QUANTILES)))]
    samples = [np.full(_SAMPLES, today[main, 0])]
    # Legs that cancel would leave rounding errors, which a chart would draw as a fan.
    exposure = np.zeros_like(sensitivity) if opening.is_flat else sensitivity
    for prices in steps:
        fans.append(_quantiles(np.vstack([prices, exposure @ (prices - today)])))
        samples.append(prices[main, :_SAMPLES])
    fan, losses = np.stack(fans, axis=1), sensitivity[:, None] * (today - prices)
    index = pd.MultiIndex.from_product([names, dates], names=["leg", "date"])
    return {
        "quantiles": pd.DataFrame(fan[:-1].reshape(-1, len(QUANTILES)), index, list(QUANTILES)),
        "pnl": pd.DataFrame(fan[-1], dates, list(QUANTILES)),
        "risk": _risk(opening, losses, markets, units),
        "outcomes": pd.DataFrame(prices.T, columns=names)
        .assign(pnl=-losses.sum(axis=0))
        .rename_axis("path"),
        "main_leg": names[main],
        "sample_paths": pd.DataFrame(samples, dates),
    }


def _quantiles(rows: Floats) -> Floats:
    """As `np.quantile`, whose seven partitions take several times as long as one sort."""
    ordered, places = (
        np.sort(rows, axis=1),
        np.array(list(QUANTILES.values())) * (rows.shape[1] - 1),
    )
    below = places.astype(int)
    return ordered[:, below] + (places - below) * (ordered[:, below + 1] - ordered[:, below])


def _risk(
    opening: Opening, losses: Floats, markets: Sequence[str], units: Sequence[str]
) -> pd.DataFrame:
    energy = opening.megawatts * opening.hours
    table = pd.DataFrame(
        {
            "contract": opening.contracts,
            "delivery_start": as_dates(opening.start),
            "delivery_end": as_dates(opening.end - 1),
            "mw": opening.megawatts,
            "mwh": energy,
            "price": opening.prices,
        },
        opening.names,
    ).reindex(pd.Index([*opening.names, TOTAL], name="leg"))
    table.loc[TOTAL, ["contract", "mwh"]] = ["", energy.sum()]
    rows = np.vstack([losses, losses.sum(axis=0)])
    for confidence in CONFIDENCES:
        table[[f"var_{confidence}", f"es_{confidence}"]] = [
            value_at_risk(row, confidence / 100) for row in rows
        ]
    # Each leg's mean loss on the position's worst paths: these add up to the total's expected
    # shortfall.
    in_tail = rows[:, rows[-1] >= table.var_95[TOTAL]].mean(axis=1)
    hedged = abs(in_tail[-1]) <= 1e-9 * np.abs(losses).max()
    values, amounts = (
        opening.sensitivity * opening.prices,
        np.array([Unit.of(unit).in_a_mwh for unit in units]),
    )
    return table.assign(
        share=np.nan if hedged else in_tail / in_tail[-1],
        market=[*(markets[index] for index in opening.market), ""],
        unit=[*(units[index] for index in opening.market), ""],
        volume=np.r_[energy * amounts[opening.market], np.nan],
        value=np.r_[values, values.sum()],
    )


def option_table(
    final: Floats, forward: float, years: float, interest: float, strikes: Floats | None
) -> pd.DataFrame:
    """From prices under Q, of which there may be none. By default the strikes span those prices."""
    options = []
    if len(final):
        spread = np.clip(final.std() / forward, 1e-4, 0.5)
        for strike in forward * np.exp(spread * _MONEYNESS) if strikes is None else strikes:
            options.append(vars(price_option(final, forward, float(strike), years, interest)))
    return pd.DataFrame(
        options, columns=[member.name for member in fields(OptionPrice)], dtype=float
    ).set_index("strike")
