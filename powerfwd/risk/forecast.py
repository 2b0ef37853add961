"""The forecast of a position, as users hold it."""

from collections.abc import Iterable
from dataclasses import dataclass, fields
from typing import Any

import numpy as np
import pandas as pd

from powerfwd.days import TRADE_DATES_A_YEAR, Floats, Ints, as_dates, as_index, date_text
from powerfwd.display import SIMULATED, PlotlyFigure, Result, records
from powerfwd.dynamics.pricing import Option, price_option, value_at_risk
from powerfwd.market.units import UNKNOWN_UNIT
from powerfwd.options import choice_rule
from powerfwd.risk.opening import Opening
from powerfwd.text import count

QUANTILES = {"q01": 0.01, "q05": 0.05, "q25": 0.25, "q50": 0.5, "q75": 0.75, "q95": 0.95, "q99": 0.99}
CONFIDENCES = (95, 99)
TOTAL = "total"
_MONEYNESS = np.array([-1.5, -1.0, -0.5, 0.0, 0.5, 1.0, 1.5, 2.0])  # in standard deviations
_SAMPLES = 5


@dataclass(frozen=True, eq=False, repr=False)
class Forecast(Result):
    """Simulated prices and the risk of a position. It comes from `forecast`.

    Attributes
    ----------
    model : The model's name.
    unit : That of the prices. Profit and loss is in its currency.
    quantiles : Each leg's price, by leg and date.
    pnl : The quantiles of the position's profit and loss, by date.
    risk : By leg and in "total": the size, today's price, and value at risk and expected shortfall at 95% and 99%,
        as positive losses. A leg's figures are its own; its `share` is of the total's shortfall at 95%.
    outcomes : A row for each path: every leg's last price, and the position's profit and loss.
    options : European options on the leg with the most money in it, which expire at the horizon. They are under Q.
    params : The model's parameters.
    """

    model: str
    unit: str
    quantiles: pd.DataFrame
    pnl: pd.DataFrame
    risk: pd.DataFrame
    outcomes: pd.DataFrame
    options: pd.DataFrame
    params: pd.Series
    _label: str
    _main: str
    _samples: pd.DataFrame  # a few paths of the main leg
    _remarks: tuple[str, ...]
    _simulated: bool

    @property
    def dates(self) -> pd.DatetimeIndex:
        """From the trade date that it starts on to the horizon."""
        return pd.DatetimeIndex(self.pnl.index)

    @property
    def notes(self) -> list[str]:
        """What the model assumes, and what should make a reader doubt it."""
        return [SIMULATED, *self._remarks] if self._simulated else list(self._remarks)

    def to_dict(self) -> dict[str, Any]:
        """Plain data, as `powerfwd forecast --json` prints it."""
        tables = {name: records(getattr(self, name)) for name in ("risk", "pnl", "quantiles", "options")}
        return {"model": self.model, "unit": self.unit, "params": self.params.to_dict(), **tables, "notes": self.notes}

    def summary(self) -> str:
        """The risk and the last quantiles, as text."""
        return self._as_text()

    def plot(self, leg: str | None = None) -> PlotlyFigure:
        """The fan of the position's profit and loss, or of one leg's price."""
        return self._plot(leg and choice_rule(list(self.risk.index[:-1])).check("leg", leg))

    @property
    def _currency(self) -> str:
        return "currency units" if self.unit == UNKNOWN_UNIT else self.unit.partition("/")[0]

    def _headline(self) -> str:
        loss, dates = self.risk.var_99[TOTAL], self.dates
        return (
            f"99% value at risk of {loss:z,.0f} {self._currency} over {count(len(dates) - 1, 'trade date')} "
            f"from {date_text(dates[0])}"
        )

    def _sentences(self) -> list[str]:
        return [f"{self._label}, from {len(self.outcomes):,} simulated paths."]

    def _tables(self) -> dict[str, pd.DataFrame]:
        last = f'quantiles.xs("{self.dates[-1]:%Y-%m-%d}", level="date")'
        return {"risk": self.risk, last: self.quantiles.xs(self.dates[-1], level="date")}

    def _notes(self) -> list[str]:
        return self.notes


def summarise_paths(opening: Opening, days: Ints, growth: Iterable[Floats]) -> dict[str, Any]:
    """The tables of a `Forecast` under P, from each step's growth of every part. No more than one step is kept."""
    today, volumes, levels = opening.leg_prices[:, None], opening.volumes, list(QUANTILES.values())
    names, dates = [leg.product.name for leg in opening.legs], as_index(days, "date")
    fans, samples = [np.outer(np.r_[today[:, 0], 0], np.ones(len(levels)))], [np.full(_SAMPLES, today[opening.main, 0])]
    for step in growth:
        prices = (opening.weights * opening.prices) @ step
        fans.append(np.quantile(np.vstack([prices, volumes @ (prices - today)]), levels, axis=1).T)
        samples.append(prices[opening.main, :_SAMPLES])
    fan, losses = np.stack(fans, axis=1), volumes[:, None] * (today - prices)
    index = pd.MultiIndex.from_product([names, dates], names=["leg", "date"])
    return {
        "quantiles": pd.DataFrame(fan[:-1].reshape(-1, len(levels)), index, list(QUANTILES)),
        "pnl": pd.DataFrame(fan[-1], dates, list(QUANTILES)),
        "risk": _risk(opening, names, losses),
        "outcomes": pd.DataFrame(prices.T, columns=names).assign(pnl=-losses.sum(axis=0)).rename_axis("path"),
        "_main": names[opening.main],
        "_samples": pd.DataFrame(samples, dates),
    }


def _risk(opening: Opening, names: list[str], losses: Floats) -> pd.DataFrame:
    table = pd.DataFrame(
        {
            "contract": opening.contracts,
            "delivery_start": as_dates(opening.start),
            "delivery_end": as_dates(opening.end - 1),
            "mw": [leg.megawatts for leg in opening.legs],
            "mwh": opening.volumes,
            "price": opening.leg_prices,
        },
        names,
    ).reindex(pd.Index([*names, TOTAL], name="leg"))
    table.loc[TOTAL, ["contract", "mwh"]] = ["", opening.volumes.sum()]
    rows = np.vstack([losses, losses.sum(axis=0)])
    for confidence in CONFIDENCES:
        table[[f"var_{confidence}", f"es_{confidence}"]] = [value_at_risk(row, confidence / 100) for row in rows]
    # Each leg's mean loss on the position's worst paths: these add up to the total's expected shortfall.
    in_tail = rows[:, rows[-1] >= table.var_95[TOTAL]].mean(axis=1)
    hedged = abs(in_tail[-1]) <= 1e-9 * np.abs(losses).max()
    return table.assign(share=np.nan if hedged else in_tail / in_tail[-1])


def option_table(final: Floats, forward: float, steps: int, interest: float, strikes: Floats | None) -> pd.DataFrame:
    """From prices under Q, of which there may be none. By default the strikes span those prices."""
    options = []
    if len(final):
        spread = np.clip(final.std() / forward, 1e-4, 0.5)
        for strike in forward * np.exp(spread * _MONEYNESS) if strikes is None else strikes:
            options.append(vars(price_option(final, forward, float(strike), steps / TRADE_DATES_A_YEAR, interest)))
    return pd.DataFrame(options, columns=[member.name for member in fields(Option)], dtype=float).set_index("strike")
