"""The chance of a large move, and the record of such forecasts, as users hold them."""

import datetime as dt
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from numpy.lib.stride_tricks import sliding_window_view

from powerfwd._core.days import as_dates, as_index, date_text, to_date, to_day
from powerfwd._core.display import SIMULATED, PlotlyFigure, Result, records
from powerfwd._core.options import DATE, choice_rule
from powerfwd._core.text import count, listed
from powerfwd.errors import InputError
from powerfwd.intensity.chances import record
from powerfwd.intensity.chances.intensities import AHEAD
from powerfwd.intensity.chances.walk import FORECASTERS, HORIZONS, YEAR, Moves, Walk
from powerfwd.intensity.clustering import SIGNIFICANCE
from powerfwd.intensity.models import MODELS
from powerfwd.jumps.detect import directed
from powerfwd.results.findings import Findings

LABELS = {name: MODELS[name].label if name in MODELS else "GARCH" for name in FORECASTERS}
CHARTS = ("history", "reliability")
_MOVES = {"up": "rise", "down": "fall", "both": "move"}
_WITHOUT_RECORD = "garch"  # which has done best on real markets
_WORTH_TELLING = 0.1  # the least difference between two models' chances
_NOT_TRADED = "This is not the risk of a traded price: the curve also moves when contracts roll."


def moves_of(found: Findings) -> Moves:
    steps = found.steps
    close = steps.series[steps.position]
    level = np.where(close > 0, close, steps.level)
    return Moves(steps.scaled, level, found.jumps.threshold, found.settings.direction)


class Chances(Result):
    """Each model's chance of a large move, forecast at every close with no look ahead.

    It is `Analysis.chances`.

    A move is large if it passes the threshold times the last year's σ. That is the paper's kind of
    jump, with one σ.

    Attributes
    ----------
    headline, detail : Today's chance in words.
    today, forecasts : Each model's chances today, and on every past date.
    scores, reliability, record : How well those forecasts did.

    Examples
    --------
    >>> chances = powerfwd.analyse(powerfwd.demo_quotes(), end="2005-06-30", replicates=0).chances
    >>> list(chances.today.index)
    ['poisson', 'cbi', 'hawkes', 'marked_hawkes', 'garch']
    """

    def __init__(self, found: Findings, walk: Walk, as_of: dt.date | None = None) -> None:
        self._found, self._walk = found, walk
        self._days, self._moves = found.steps.days[YEAR - 1 :], moves_of(found)
        self.spacing = found.curves.spacing
        self.direction, self.simulated = found.settings.direction, found.curves.quotes.simulated
        today = to_day(found.curves.as_of(as_of))
        self._close = int(np.searchsorted(self._days, today, side="right")) - 1

    def as_of(self, date: str | dt.date | None) -> "Chances":
        """The same forecasts, with another date for today."""
        return Chances(self._found, self._walk, DATE.check("date", date) if date else None)

    @property
    def date(self) -> pd.Timestamp | None:
        """The trade date at whose close `today` was forecast. None where there is no forecast."""
        return None if self._obstacle else pd.Timestamp(to_date(self._days[self._close]))

    @cached_property
    def model(self) -> str | None:
        """The model whose ten-step forecasts had the best record by that date."""
        if self._obstacle:
            return None
        return (
            FORECASTERS[np.argmin(self._past.sum(axis=0))] if self._has_record else _WITHOUT_RECORD
        )

    @property
    def today(self) -> pd.DataFrame:
        """By model: the `line`, the same as a `move` in proportion to the price, and the chances of
        passing it.
        """
        table = self.forecasts[self.forecasts.trade_date == self.date].set_index("model")
        return table.assign(move=self._move if self.date else np.nan)[
            ["trade_date", "line", "move", "next_1", "next_10"]
        ]

    @cached_property
    def forecasts(self) -> pd.DataFrame:
        """For each close and model: the chance that the next move passes `line`, and that any of
        the next ten does.

        The line is on the scale of `Analysis.series.scaled_increment`. It is positive, also where
        falls are forecast.
        """
        walk, models = self._walk, len(FORECASTERS)
        return pd.DataFrame(
            {
                "trade_date": as_dates(self._days).repeat(models),
                "model": np.tile(FORECASTERS, len(walk)),
                "line": walk.line.repeat(models),
                **{
                    f"next_{steps}": walk.chances[:, :, column].ravel()
                    for column, steps in enumerate(HORIZONS)
                },
            }
        )

    @cached_property
    def scores(self) -> pd.DataFrame:
        """By model and horizon.

        `skill` is the % of a constant rate's log loss that the model saves.

        Under 0.05, `p_beats_poisson` says that it really beats that rate, and `p_behind_best` that
        the best model really beats it. `forecast` is its mean chance, and `observed` how often such
        a move came.
        """
        return record.scores(self._walk)

    @cached_property
    def reliability(self) -> pd.DataFrame:
        """For each model, horizon and range of chances: the mean `forecast`, against the share
        `observed`.
        """
        return record.reliability(self._walk)

    @cached_property
    def moves(self) -> pd.DataFrame:
        """By trade date: each `move` that was forecast and its `line`, as shares of the price, and
        if it `passed`.
        """
        steps, root = self._found.steps, np.sqrt(self._found.steps.level[YEAR:])
        columns = {"move": steps.scaled[YEAR:] / root, "line": self._walk.line[:-1] / root}
        return pd.DataFrame(
            columns | {"passed": self._walk.happened[:-1, 0]},
            as_index(self._days[1:], "trade_date"),
        )

    @property
    def headline(self) -> str:
        """Today's chance in words, or why there is none."""
        if self._obstacle:
            return self._obstacle
        kind = "daily" if self.spacing.daily else "weekly" if self.spacing.even else "single"
        span = self.spacing.span(AHEAD)
        chance = self._walk.chances[self._close, FORECASTERS.index(str(self.model)), -1]
        move = _MOVES[self.direction] + (" of the fitted curve" if self._of_the_curve else "")
        return (
            f"The chance of a {kind} {move} above {self._move:.1%} in the next {span} is "
            f"{_percent(chance)}. It is usually {_percent(self._usual)}."
        )

    @property
    def detail(self) -> str:
        """Whose forecast that is, and of which date and price."""
        if self._obstacle:
            return ""
        why = (
            "the model with the best record so far"
            if self._has_record
            else "since no model has a record yet"
        )
        past = (
            "the last year's volatility"
            if self.spacing.daily
            else f"the volatility of the last {self.spacing.span(YEAR)}"
        )
        said = (
            f"Forecast by {LABELS[str(self.model)]}, {why}, for the price {self._found.maturity:,} "
            f"days ahead on {date_text(self._days[self._close])}."
        )
        line = (
            f"What counts as large follows {past}, so the usual chance is that of a "
            f"{_MOVES[self.direction]} that was large for its time."
        )
        caveat = _NOT_TRADED if self._of_the_curve else ""
        return " ".join(filter(None, [caveat, said, self._disagreement, line]))

    @property
    def _disagreement(self) -> str:
        """The model that differs most from the chosen one, among those that may be as good."""
        if not self._has_record:
            return ""
        best, today = FORECASTERS.index(str(self.model)), self._walk.chances[self._close, :, -1]
        # A constant rate is no rival: the headline gives the usual chance already.
        rivals = [
            index
            for index, name in enumerate(FORECASTERS)
            if name != "poisson"
            and record.p_better(self._past[:, best], self._past[:, index]) > SIGNIFICANCE
        ]
        rival = max(rivals, key=lambda index: abs(today[index] - today[best]), default=best)
        low, high = sorted(today[[best, rival]])
        if high < max(2 * low, low + _WORTH_TELLING):
            return ""
        return (
            f"The models disagree: {LABELS[FORECASTERS[rival]]} says {_percent(today[rival])}, and "
            "the record cannot tell which is better."
        )

    @property
    def _of_the_curve(self) -> bool:
        return self._found.settings.increments == "level"

    @property
    def record(self) -> str:
        """The track record of the ten-step forecasts, in words."""
        if len(record.losses(self._walk, AHEAD)) < record.FEWEST_CASES:
            return "There are too few past forecasts to judge the models by."
        table = self.scores.xs(AHEAD, level="horizon")
        best, better = table.skill.idxmax(), table.index[table.p_beats_poisson <= SIGNIFICANCE]
        if best == "poisson":
            return "No model has forecast these moves better than a constant rate."
        said = (
            f"{LABELS[best]} has forecast best: its error is {table.skill[best]:.0f}% below a "
            "constant rate's."
        )
        if not len(better):
            return f"{said} But that lead, like every other model's, could be luck."
        names = listed([LABELS[name] for name in better])
        said += (
            f" {names} {'beats' if len(better) == 1 else 'beat'} the constant rate by more than "
            "luck would."
        )
        rivals = [LABELS[name] for name in better if table.p_behind_best[name] > SIGNIFICANCE]
        return (
            f"{said} {LABELS[best]}'s lead over {listed(rivals)} could be luck." if rivals else said
        )

    def summary(self) -> str:
        """Today's chances and the track record, as text."""
        return self._as_text()

    def to_dict(self) -> dict[str, Any]:
        """Plain data, ready for JSON."""
        return {
            "text": f"{self.headline} {self.detail}".strip(),
            "date": self.date and f"{self.date:%Y-%m-%d}",
            "model": self.model,
            "usual": None if self._obstacle else self._usual,
            "today": records(self.today),
            "record": self.record,
            "scores": records(self.scores),
            "reliability": records(self.reliability.set_index("model")),
        }

    def plot(self, chart: str = "history", horizon: int = AHEAD) -> PlotlyFigure:
        """The chances' "history" above the moves that came, or their "reliability"."""
        if horizon not in HORIZONS:
            raise InputError(f"The horizon must be 1 or {AHEAD}, not {horizon!r}.")
        return self._plot(choice_rule(CHARTS).check("chart", chart), horizon)

    @cached_property
    def _obstacle(self) -> str:
        if not len(self._walk):
            return (
                f"A forecast of large moves needs {YEAR} past moves, or about a year of daily "
                f"quotes. This date range has {count(len(self._found.steps), 'move')}."
            )
        if self._close < 0:
            return (
                f"The first forecast of large moves is that of {date_text(self._days[0])}, after "
                f"{YEAR} moves."
            )
        return (
            ""
            if self._walk.line[self._close]
            else "The price has hardly moved for a year, so no move counts as large."
        )

    @property
    def _move(self) -> float:
        return float(
            self._walk.line[self._close] / np.sqrt(self._moves.level[YEAR - 1 + self._close])
        )

    @cached_property
    def _past(self) -> np.ndarray:
        return record.losses(self._walk, AHEAD, self._close)

    @property
    def _has_record(self) -> bool:
        return len(self._past) >= record.FEWEST_CASES

    @property
    def _usual(self) -> float:
        """How often a move passed its own day's line within ten steps.

        The first year counts under the first line.
        """
        passed = directed(self._moves.scaled[:YEAR], self._moves.direction) > self._walk.line[0]
        first_year = sliding_window_view(passed, AHEAD).any(axis=1)
        return float(np.r_[first_year, self._walk.happened[: len(self._past), -1]].mean())

    def summary_headline(self) -> str:
        return self.headline

    def summary_sentences(self) -> list[str]:
        return [] if self._obstacle else [self.detail, self.record]

    def _tables(self) -> dict[str, pd.DataFrame]:
        return (
            {}
            if self._obstacle
            else {"today": self.today.drop(columns="trade_date"), "scores": self.scores}
        )

    def summary_notes(self) -> list[str]:
        return [SIMULATED] if self.simulated else []


def _percent(chance: float) -> str:
    return "under 1%" if chance < 0.01 else "over 99%" if chance > 0.99 else f"{chance:.0%}"
