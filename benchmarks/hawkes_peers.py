"""The Hawkes fit against three other packages: the best likelihood found, and the speed.

pip install ".[peers]" && python -m benchmarks.hawkes_peers
"""

import warnings
from collections.abc import Callable

import Hawkes
import hawkes.univariate as hawkes_rs
import hawkesbook
import numpy as np

import powerfwd
from benchmarks.tools import peak_megabytes, seconds
from powerfwd.intensity.events import Events
from powerfwd.intensity.hawkes import poisson_loglik
from powerfwd.intensity.profile import maximise
from powerfwd.intensity.sampling import hawkes_events

HORIZON = 4233.0
TRUTHS = {"Hawkes": (0.0076, 0.036, 0.06), "Poisson": (80 / HORIZON, 0.0, 1.0)}
Parameters = tuple[float, float, float]


def by_hawkes_rs(times: np.ndarray) -> Parameters:
    fit = hawkes_rs.fit(times, HORIZON).parameters
    return fit.baseline, fit.excitation * fit.decay, fit.decay


def by_hawkes(times: np.ndarray) -> Parameters:
    fit = (
        Hawkes.estimator()
        .set_kernel("exp")
        .set_baseline("const")
        .fit(times, [0, HORIZON])
        .parameter
    )
    return fit["mu"], fit["alpha"] * fit["beta"], fit["beta"]


def by_hawkesbook(times: np.ndarray) -> Parameters:
    # Its default start suits gaps of about one unit of time, so it gets one on the scale of these.
    rate = len(times) / HORIZON
    return tuple(hawkesbook.exp_mle(times, HORIZON, np.array([rate / 2, rate, 2 * rate])))


PEERS: dict[str, Callable[[np.ndarray], Parameters]] = {
    "hawkes-rs": by_hawkes_rs,
    "Hawkes": by_hawkes,
    "hawkesbook": by_hawkesbook,
}


def loglik(times: np.ndarray, mu: float, alpha: float, beta: float) -> float:
    """One plain formula scores everybody."""
    age = times[:, None] - times
    rates = mu + alpha * np.where(age > 0, np.exp(-beta * np.abs(age)), 0).sum(axis=1)
    return (
        np.log(rates).sum()
        - mu * HORIZON
        + alpha / beta * np.expm1(-beta * (HORIZON - times)).sum()
    )


def peer_loglik(peer: Callable[[np.ndarray], Parameters], times: np.ndarray) -> float:
    """NaN where the peer fails or leaves the bounds."""
    try:
        mu, alpha, beta = peer(times)
    except (RuntimeError, ArithmeticError, np.linalg.LinAlgError):
        return np.nan
    inside = alpha >= 0 and 1 / HORIZON <= beta <= 10 / np.diff(times).min()
    return loglik(times, mu, alpha, beta) if inside else np.nan


def draw(truth: str, samples: int, on_grid: bool = True) -> tuple[Events, list[np.ndarray]]:
    batch = hawkes_events(
        np.random.default_rng(samples), samples, TRUTHS[truth], HORIZON, None, on_grid, 1000
    )
    return batch, [batch.times[:count, i].copy() for i, count in enumerate(batch.counts)]


def compare_optima(truth: str, on_grid: bool) -> None:
    batch, samples = draw(truth, 200, on_grid)
    fits = [powerfwd.fit_hawkes(times, HORIZON) for times in samples]
    ours = np.array(
        [
            loglik(times, fit.mu, fit.alpha, fit.beta)
            for times, fit in zip(samples, fits, strict=True)
        ]
    )
    batched = poisson_loglik(batch) + maximise(batch).gain
    theirs = {
        name: np.array([peer_loglik(peer, times) for times in samples])
        for name, peer in PEERS.items()
    }
    best = np.fmax.reduce(list(theirs.values()))
    misses = ", ".join(f"{name} {np.sum(~(found > ours - 1e-3))}" for name, found in theirs.items())
    print(
        f"200 {truth} samples, {'daily' if on_grid else 'continuous'}: at worst "
        f"{np.nanmax(best - ours):.0e} below the best peer ({np.nanmax(best - batched):.0e} in a "
        f"batch); peers short of ours or out of bounds: {misses}"
    )


def compare_speed(truth: str) -> None:
    batch, samples = draw(truth, 999)
    ours = seconds(lambda: maximise(batch), 9)
    theirs = seconds(lambda: [hawkes_rs.fit(times, HORIZON) for times in samples], 9)
    print(
        f"999 {truth} refits: {ours * 1e3:.0f} ms, hawkes-rs {theirs * 1e3:.0f} ms, ratio "
        f"{ours / theirs:.2f}"
    )


def cost_of(events: int) -> np.ndarray:
    sample = hawkes_events(
        np.random.default_rng(0), 1, TRUTHS["Hawkes"], 1e9, None, True, events
    ).times[:, 0]

    def fit() -> None:
        powerfwd.fit_hawkes(sample, sample[-1])

    return np.array([seconds(fit), peak_megabytes(fit)])


def main() -> None:
    warnings.simplefilter("ignore")
    for truth in TRUTHS:
        compare_speed(truth)
    small, large = cost_of(10_000), cost_of(100_000)
    print(
        "one fit of 10,000 events: {:.2f} s and {:.0f} MB; "
        "of ten times more: time ×{:.1f}, memory ×{:.1f}".format(*small, *large / small)
    )
    for truth in TRUTHS:
        for on_grid in (True, False):
            compare_optima(truth, on_grid)


if __name__ == "__main__":
    main()
