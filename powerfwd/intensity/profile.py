"""Maximum likelihood for many Hawkes samples at once, by profiling over the decay β.

At the optimum for a fixed β the fitted intensity integrates to N. That leaves one unknown: the
share p of events put down to excitation, with μ = (1 - p) N / H and α = p N / S. The log-likelihood
is then Poisson's plus Σ log(1 + p rᵢ), where rᵢ = Aᵢ H / S - 1, which is concave in p.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.linalg import lapack

from powerfwd._core.days import Bools, Floats, Ints
from powerfwd.intensity.events import Events

_CELLS = 100_000  # arrays of this size stay in the processor's cache
_EDGE = (
    0.004  # a probe this near each bound, in log β, tells a peak on the bound from one beside it
)


@dataclass(frozen=True)
class Estimates:
    mu: Floats
    alpha: Floats
    beta: Floats
    gain: Floats  # log-likelihood above Poisson's
    on_bound: Bools


def accumulate(decay: Floats, inflow: Floats) -> Floats:
    """Solve x[i] = decay[i] x[i - 1] + inflow[i] down the first axis.

    `inflow` may be overwritten.
    """
    if inflow[0].size >= 128:
        for previous, row, factor in zip(inflow, inflow[1:], decay[1:], strict=False):
            row += factor * previous
        return inflow
    # Few long columns: a Python loop would dominate, so solve them as one bidiagonal system.
    rows = len(inflow)
    band = np.zeros((inflow[0].size, rows, 2))
    band[:, :-1, 1] = -decay[1:].reshape(rows - 1, -1).T
    flat = inflow.reshape(rows, -1).T.reshape(-1, 1)
    solved = lapack.dtbtrs(band.reshape(-1, 2).T, flat, uplo="L", diag="U")[0]
    return np.ascontiguousarray(solved.reshape(-1, rows).T, dtype=inflow.dtype).reshape(
        inflow.shape
    )


def decayed(exponent: Floats) -> Floats:
    """exp, held clear of the subnormal numbers, on which arithmetic is very slow.

    Works in place.
    """
    floor = -28 if exponent.dtype == np.float32 else -200
    return np.exp(np.maximum(exponent, floor, out=exponent), out=exponent)


def excitation(gaps: Floats, marks: Floats, beta: Floats) -> Floats:
    """Ozaki's Aᵢ: the sum of the earlier marks, each decayed to the time of event i."""
    decay = decayed(gaps * -beta)
    inflow = np.zeros_like(decay)
    np.multiply(decay[1:], marks[:-1], out=inflow[1:])
    return accumulate(decay, inflow)


def _profile(events: Events, log_beta: Floats, precise: bool) -> Floats:
    """Gain, share p and S for each β of shape (betas, samples), stacked."""
    result = np.empty((3, *log_beta.shape))
    rows = len(events.times)
    step = max(1, _CELLS // (rows * len(log_beta)), 256 // len(log_beta) if rows < 2000 else 0)
    betas = max(1, _CELLS // rows) if step == 1 else len(log_beta)
    for first in range(0, len(events), step):
        columns = slice(first, first + step)
        part = events.take(columns) if len(events) > step else events
        for low in range(0, len(log_beta), betas):
            cells = (slice(low, low + betas), columns)
            result[:, *cells] = _profile_block(part, np.exp(log_beta[cells]), precise)
    return result


def _profile_block(events: Events, beta: Floats, precise: bool) -> tuple[Floats, Floats, Floats]:
    kind: Any = np.float64 if precise else np.float32
    gaps, marks, real, left = (
        np.asarray(values, kind)[:, None, :]
        for values in (events.gaps, events.marks, events.real, events.horizon - events.times)
    )
    beta = beta.astype(kind)
    integral = np.einsum("ijk,ilk->jk", 1 - decayed(left * -beta), marks) / beta
    integral = np.maximum(integral, kind(1e-30))
    ratio = excitation(gaps, marks, beta)
    ratio *= events.horizon.astype(kind) / integral
    ratio -= 1
    ratio *= real
    share = _best_share(ratio, events.counts.astype(kind), 1e-14 if precise else 1e-3)
    ratio *= share
    ratio += 1
    return np.log(ratio, out=ratio).sum(axis=0), share, integral


def _best_share(ratio: Floats, counts: Floats, tolerance: float) -> Floats:
    """Newton's method inside a shrinking bracket, until what is left to gain is
    under `tolerance`.
    """
    excited = ratio.sum(axis=0) > 0
    # One EM step from p = 1/2 starts near the answer even where a few ratios are huge.
    work = ratio + 2
    share = (0.5 + np.divide(ratio, work, out=work).sum(axis=0) / (2 * counts)) * excited
    low, high = np.zeros_like(share), np.ones_like(share)
    for _ in range(100):
        np.multiply(ratio, share, out=work)
        work += 1
        np.divide(ratio, work, out=work)
        slope = work.sum(axis=0) * excited
        step = slope / (np.einsum("ijk,ijk->jk", work, work) + 1e-30)
        low, high = np.where(slope > 0, share, low), np.where(slope < 0, share, high)
        newton = share + step
        done = slope * step < tolerance
        inside = (newton > low) & (newton < high)
        fallback = np.where(slope < 0, low + (high - low) / 8, (low + high) / 2)
        share = np.where(inside, newton, np.where(done, share, fallback))
        if done.all():
            return share
    raise ArithmeticError("The Hawkes likelihood did not converge.")


def beta_bounds(events: Events) -> tuple[Floats, Floats]:
    smallest_gap = np.where(events.real[1:], events.gaps[1:], np.inf).min(axis=0)
    return 1 / events.horizon, 10 / smallest_gap


def maximise(events: Events, precise: bool = False) -> Estimates:
    """The global optimum of each sample. Without `precise`, the gain is good to about 1e-3."""
    order = np.argsort(
        events.counts, kind="stable"
    )  # samples of a like size waste least on padding
    events = events.take(order)
    lowest, highest = np.log(beta_bounds(events))
    points = int(np.ceil((highest - lowest).max() / (0.2 if precise else 0.5))) + 1
    grid = np.linspace(lowest, highest, points)
    grid = np.insert(grid, [1, points - 1], [lowest + _EDGE, highest - _EDGE], axis=0)
    gain = _profile(events, grid, precise)[0]

    # Climb every peak that could prove the highest, judging by how steeply the scan falls beside
    # it.
    padded = np.pad(gain, ((1, 1), (0, 0)), mode="edge")
    drop = gain - np.minimum(padded[:-2], padded[2:])
    peak = (
        (gain >= padded[:-2])
        & (gain >= padded[2:])
        & (gain > 0)
        & (gain + drop / 2 >= gain.max(axis=0))
    )
    peak[np.argmax(gain, axis=0), np.arange(len(events))] = True
    sample, at = np.nonzero(peak.T)
    around = np.clip(at + np.array([[-1], [0], [1]]), 0, len(grid) - 1)
    log_beta, height = _climb(events, sample, grid[around, sample], gain[around, sample], precise)
    ranked = np.lexsort((-height, sample))
    log_beta = log_beta[ranked[np.searchsorted(sample[ranked], np.arange(len(events)))]]

    (best,), (share,), (integral,) = _profile(events, log_beta[None], precise=True)
    rate = events.counts / events.horizon
    back = np.argsort(order)
    return Estimates(
        mu=((1 - share) * rate)[back],
        alpha=(share * events.counts / integral)[back],
        # With no excitation β means nothing; the mean rate is a finite stand-in.
        beta=np.where(share > 0, np.exp(log_beta), rate)[back],
        gain=np.maximum(best, 0)[back],
        on_bound=((share > 0) & ((log_beta <= lowest) | (log_beta >= highest)))[back],
    )


def _climb(
    events: Events, sample: Ints, x: Floats, y: Floats, precise: bool
) -> tuple[Floats, Floats]:
    """Successive parabolas through brackets `x` of shape (3, peaks), whose middle is
    the highest.
    """
    tolerance = 1e-7 if precise else 4e-3
    active = np.flatnonzero((x[0] < x[1]) & (x[1] < x[2]) & (y[1] > 0))
    for turn in range(60):
        (a, b, c), (fa, fb, fc) = x[:, active], y[:, active]
        left, right = (b - a) * (fb - fc), (c - b) * (fb - fa)
        step = ((c - b) * right - (b - a) * left) / np.maximum(2 * (left + right), 1e-300)
        far = np.where(c - b > b - a, c - b, a - b)
        # A small step from a wide bracket may be chance, so pull the far side in before trusting
        # it.
        trusted = np.abs(far) < (1e-3 if precise else 0.15)
        small = np.abs(step) < np.maximum(tolerance, np.abs(far) / 20 * ~trusted)
        going = ~(small & trusted) & (np.abs(far) > tolerance)
        if not going.any():
            break
        new = (b + np.where(small | (turn % 5 == 4), far / 8, step))[going]
        active = active[going]
        value = _profile(events.take(sample[active]), new[None], precise)[0, 0]
        xs, ys = np.vstack([x[:, active], new]), np.vstack([y[:, active], value])
        after, better = new > xs[1], value > ys[1]
        pick = np.array([[3, 1, 2], [0, 3, 1], [0, 1, 3], [1, 3, 2]])[2 * after + better].T
        x[:, active], y[:, active] = (
            np.take_along_axis(xs, pick, 0),
            np.take_along_axis(ys, pick, 0),
        )
    return x[1], y[1]
