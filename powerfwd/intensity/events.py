"""Samples of event times, side by side, so that a thousand are fitted and tested as one."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from powerfwd._core.days import Bools, Floats, Ints
from powerfwd._core.display import SIMULATED
from powerfwd.errors import InputError

_MOST_STEPS = 200_000
MIN_JUMPS = 5  # for a fit


@dataclass(frozen=True, eq=False)
class Events:
    """One sample to a column. A short column is padded with its horizon, and with marks of 0."""

    times: Floats
    marks: Floats
    counts: Ints
    horizon: Floats

    @classmethod
    def one(
        cls, times: ArrayLike, horizon: float, marks: ArrayLike | None = None, least: int = 2
    ) -> "Events":
        """Validate one sample."""
        at = numbers(times, "times")
        if len(at) < least:
            raise InputError(f"At least {least} event times are needed, not {len(at)}.")
        if at[0] < 0:
            raise InputError(f"times[0] = {at[0]:g} is negative. Time starts at 0.")
        if len(wrong := np.flatnonzero(np.diff(at) <= 0)):
            i = int(wrong[0]) + 1
            raise InputError(
                f"Times must increase strictly, but at position {i}, "
                f"times[{i}] = {at[i]:g} follows times[{i - 1}] = {at[i - 1]:g}."
            )
        end = numbers([horizon], "horizon")
        if end[0] < at[-1]:
            raise InputError(f"The horizon {end[0]:g} is before the last event, at {at[-1]:g}.")
        weights = np.ones(len(at)) if marks is None else numbers(marks, "marks", positive=True)
        if len(weights) != len(at):
            raise InputError(f"There are {len(weights)} marks for {len(at)} times.")
        return cls(at[:, None], weights[:, None], np.array([len(at)]), end)

    def __len__(self) -> int:
        return len(self.counts)

    @cached_property
    def real(self) -> Bools:
        return np.arange(len(self.times))[:, None] < self.counts

    @cached_property
    def gaps(self) -> Floats:
        """The time since the previous event, or since 0."""
        return np.diff(self.times, axis=0, prepend=0)

    def take(self, columns: Ints | slice) -> "Events":
        counts = self.counts[columns]
        rows = slice(int(counts.max(initial=1)))
        times, marks = (np.ascontiguousarray(a[rows, columns]) for a in (self.times, self.marks))
        return Events(times, marks, counts, self.horizon[columns])

    def unmarked(self) -> "Events":
        return Events(self.times, self.real.astype(float), self.counts, self.horizon)

    def until_last_event(self) -> "Events":
        last = self.times[self.counts - 1, np.arange(len(self))]
        return Events(np.minimum(self.times, last), self.marks, self.counts, last)


@dataclass(frozen=True)
class Window:
    """Where events were observed: the place of time 0 on the caller's clock.

    For dates, time is in days.
    """

    start: float | pd.Timestamp = 0.0
    simulated: bool = False

    @property
    def remarks(self) -> list[str]:
        dated = (
            [f"Time is in days from {self.start}."] if isinstance(self.start, pd.Timestamp) else []
        )
        return [*dated, SIMULATED] if self.simulated else dated

    def on_callers_clock(self, times: np.ndarray) -> pd.Index:
        if isinstance(self.start, pd.Timestamp):
            return pd.Index(self.start + pd.to_timedelta(times, unit="D"), name="time")
        return pd.Index(self.start + times, name="time")


@dataclass(frozen=True, eq=False)
class Sample:
    """The jump times that were observed, with their sizes and each step's price level where those
    are known.
    """

    events: Events
    marked: bool = False
    level: Floats | None = None
    ends_at_event: bool = False
    window: Window = field(default_factory=Window)
    allow_for_grid: bool = False

    @property
    def times(self) -> Floats:
        return self.events.times[:, 0]

    @property
    def horizon(self) -> float:
        return float(self.events.horizon[0])

    @property
    def on_grid(self) -> bool:
        return bool(np.all(self.times % 1 == 0))

    @property
    def daily(self) -> bool:
        """Whether tests and intervals take each step as one trial.

        A very fine grid is as good as none.
        """
        return self.allow_for_grid and self.on_grid and self.horizon <= _MOST_STEPS


def numbers(values: object, name: str, positive: bool = False) -> Floats:
    try:
        array = np.asarray(values, dtype=float)
    except (TypeError, ValueError):
        raise InputError(f"{name} must be numbers.") from None
    if array.ndim != 1:
        raise InputError(f"{name} must be a flat list of numbers.")
    if len(wrong := np.flatnonzero(~np.isfinite(array) | (positive & (array <= 0)))):
        kind = "positive" if positive else "finite"
        raise InputError(
            f"{name}[{wrong[0]}] = {array[wrong[0]]:g}, at position {wrong[0]}, is not a {kind} "
            "number."
        )
    return array
