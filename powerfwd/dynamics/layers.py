"""One factor's whole curve, stepped through time.

Two delivery days share the part of the noise field below the lower of their prices. So cut the
prices into layers: each layer is an independent branching process, and a day's price is the sum of
the layers under it.
"""

import math

import numpy as np

from powerfwd._core.days import Floats
from powerfwd.dynamics.factor import Factor
from powerfwd.intensity.arrivals import CBIProcess, HawkesProcess


def cut_layers(levels: Floats, most: int) -> tuple[Floats, Floats]:
    """Each layer's thickness, and the share of it under each level.

    With more distinct levels than layers, a level inside a layer takes its share in proportion.
    """
    tops = np.unique(levels)
    if len(tops) > most:
        tops = np.linspace(tops[0], tops[-1], most)
    thickness = np.diff(tops, prepend=0)
    return thickness, np.clip((levels[:, None] - (tops - thickness)) / thickness, 0, 1)


class Layers:
    """The state of many paths. With a `target`, it also keeps the log density of that measure."""

    def __init__(
        self,
        factor: Factor,
        thickness: Floats,
        paths: int,
        rng: np.random.Generator,
        target: Factor | None = None,
    ) -> None:
        self.factor, self._rng, self._target = factor, rng, target
        self.value = np.repeat(thickness[:, None], paths, axis=1)
        self.log_density = np.zeros(paths)
        self._inflow = np.zeros((len(thickness), 1))
        if isinstance(jumps := factor.arrivals, HawkesProcess):
            self.excess: Floats = np.full(paths, jumps.excess)
            self._wait = self._next_jump(jumps, self.excess)

    def step(self, dt: float, volatility: float = 1.0) -> Floats:
        """Advance by `dt`, with σ times `volatility`.

        Returns each path's jumps in each layer that can jump.
        """
        self._diffuse(dt, volatility)
        jumps = self.factor.arrivals
        return (
            self._branching_jumps(dt)
            if isinstance(jumps, CBIProcess)
            else self._hawkes_jumps(jumps, dt)
        )

    def _diffuse(self, dt: float, volatility: float) -> None:
        # The exact transition of a square-root diffusion: a Poisson number of exponential pieces.
        decay, scale = _transition(self.factor, dt, volatility)
        self._inflow[0] = 2 * self.factor.immigration / (self.factor.sigma * volatility) ** 2
        pieces = self._rng.poisson(self.value * (decay / scale))
        shape = pieces + self._inflow
        new = self._rng.standard_gamma(shape) * scale
        if self._target:
            other_decay, other_scale = _transition(self._target, dt, volatility)
            self.log_density += np.sum(
                self.value * (decay / scale - other_decay / other_scale)
                + pieces * math.log(other_decay * scale / (decay * other_scale))
                + shape * math.log(scale / other_scale)
                + new * (1 / scale - 1 / other_scale),
                axis=0,
            )
        self.value = new

    def _branching_jumps(self, dt: float) -> Floats:
        rate, delta = _branching_rate(self.factor, dt), self.factor.delta
        # Jumps are rare: draw each path's count, then place each jump in a layer by its thickness.
        counts = self._rng.poisson(rate * (total := self.value.sum(axis=0)))
        path = np.repeat(np.arange(len(counts)), counts)
        height = self._rng.random(len(path)) * total[path]
        layer = np.minimum(
            (np.cumsum(self.value[:, path], axis=0) <= height).sum(axis=0), len(self.value) - 1
        )
        sizes = np.zeros_like(self.value)
        np.add.at(
            sizes,
            (layer, path),
            self.factor.floor + self._rng.standard_exponential(len(path)) / delta,
        )
        if self._target and rate:
            self._reweigh(
                self._target,
                counts,
                sizes.sum(axis=0),
                rate * total,
                _branching_rate(self._target, dt) / rate,
            )
        self.value += sizes
        return sizes

    def _hawkes_jumps(self, jumps: HawkesProcess, dt: float) -> Floats:
        factor, paths = self.factor, len(self.excess)
        owed = factor.mean_size - factor.premium  # the downward drift for each unit of intensity
        # The paper's compensator can push a price near zero below it. Jumps and compensator shrink
        # together there, which keeps the martingale.
        need = 4 * dt * (jumps.mu + self.excess) * max(owed, 0)
        room = np.divide(self.value[0], need, out=np.ones(paths), where=self.value[0] < need)
        counts, sizes, kicks = np.zeros(paths), np.zeros(paths), np.zeros(paths)
        closing = self.excess * math.exp(-jumps.beta * dt)
        # Jump times are exact, within the step too.
        due = np.flatnonzero(self._wait <= dt)
        excess, since = self.excess[due], np.zeros_like(self._wait[due])
        while len(due):
            when = self._wait[due]
            size = factor.floor + self._rng.standard_exponential(len(due)) / factor.delta
            kick = jumps.alpha * (size if jumps.marked else 1.0)
            excess = excess * np.exp(-jumps.beta * (when - since)) + kick
            counts[due] += 1
            sizes[due] += size
            kicks[due] += kick
            closing[due] = excess * np.exp(-jumps.beta * (dt - when))
            self._wait[due] += self._next_jump(jumps, excess)
            again = self._wait[due] <= dt
            due, excess, since = due[again], excess[again], when[again]
        integral = jumps.mu * dt + (self.excess + kicks - closing) / jumps.beta
        self.excess = closing
        self._wait -= dt
        if self._target:
            self._reweigh(
                self._target,
                counts,
                sizes,
                integral,
                factor.size_transform(self._target.delta - factor.delta),
            )
        # A jump in the bottom layer lifts every delivery day alike.
        self.value[0] = np.maximum(self.value[0] + room * (sizes - owed * integral), 0)
        return (room * sizes)[None]

    def _next_jump(self, jumps: HawkesProcess, excess: Floats) -> Floats:
        """The wait for the baseline's next jump, or for the fading excess's if that comes and is
        sooner.
        """
        baseline, excited = self._rng.standard_exponential((2, len(excess)))
        spent = np.divide(
            jumps.beta * excited,
            excess,
            out=np.ones(len(excess)),
            where=jumps.beta * excited < excess,
        )
        with np.errstate(divide="ignore"):
            return np.minimum(baseline / jumps.mu, -np.log1p(-spent) / jumps.beta)

    def _reweigh(
        self, target: Factor, counts: np.ndarray, sizes: Floats, expected: Floats, ratio: float
    ) -> None:
        delta, above_floor = self.factor.delta, sizes - counts * self.factor.floor
        self.log_density += (
            counts * math.log(ratio * target.delta / delta) - (target.delta - delta) * above_floor
        )
        self.log_density -= (ratio - 1) * expected


def _transition(factor: Factor, dt: float, volatility: float) -> tuple[float, float]:
    """The decay of the mean over a step without jumps, and the mean size of one
    exponential piece.
    """
    pull = factor.mean_reversion + (
        factor.arrivals.gamma * factor.mean_size if isinstance(factor.arrivals, CBIProcess) else 0
    )
    duration = -math.expm1(-pull * dt) / pull if pull else dt
    return math.exp(-pull * dt), (factor.sigma * volatility) ** 2 * duration / 2


def _branching_rate(factor: Factor, dt: float) -> float:
    """γ dt to first order; this form offsets the compensator exactly."""
    assert isinstance(factor.arrivals, CBIProcess)
    return math.expm1(factor.arrivals.gamma * dt * factor.mean_size) / factor.mean_size
