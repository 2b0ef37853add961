"""Do jumps follow one another more closely than random placement allows, and in more than one
episode?

The statistic is the likelihood ratio of Hawkes to Poisson, averaged over a few plausible strengths
and half-lives. That has more power than the largest ratio, which chance inflates, and it needs no
fit.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import logsumexp, softmax

from powerfwd._core.days import Bools, Floats, Ints
from powerfwd.intensity.bootstrap import rank
from powerfwd.intensity.events import MIN_JUMPS
from powerfwd.intensity.model_result import BootstrapTest
from powerfwd.intensity.profile import decayed, excitation
from powerfwd.intensity.streams import stream

SIGNIFICANCE = 0.05
EPISODE_STEPS, STRETCH_DAYS = 40, 548
HALF_LIVES = np.array([3, 6, 12, 24, 48])
_SHARPEST_LEVEL = (
    0.075  # at 0.2, a leap in volatility passes for clustering in 9% of long histories
)
_BETAS = (np.log(2) / HALF_LIVES)[:, None].astype(np.float32)
_BRANCHING = (0.25, 0.45, 0.65)
_BATCH_EVENTS = 100_000
Sharpness = Callable[[], Floats]  # of each step's move; it takes a second fit, and is seldom needed


@dataclass(frozen=True)
class Clustering:
    """One leap in volatility also makes a burst of jumps.

    So a second test must agree with that of all the jumps.
    """

    all_jumps: BootstrapTest
    without_episode: BootstrapTest  # with the densest episode cut to its first jump
    episode: tuple[int, int]  # its first and its last jump, by index
    sharpest: BootstrapTest | None = (
        None  # of as many moves that stand out from the days before and after them
    )

    @property
    def p_value(self) -> float:
        """At most 5% where the jumps cluster."""
        sharpest = self.sharpest.p_value / _SHARPEST_LEVEL * SIGNIFICANCE if self.sharpest else 1.0
        return max(self.all_jumps.p_value, min(self.without_episode.p_value, round(sharpest, 12)))


def check_clustering(
    times: Ints, steps: int, placements: int, seed: int, sharpness: Sharpness | None = None
) -> Clustering:
    """`times` are distinct steps from 1 to `steps`."""
    rng, sample = stream(seed, "placements"), times[:, None]
    kept, first, last = _without_densest(sample)
    every, by_chance = np.ones_like(kept), _by_chance(rng, len(times), steps, placements)
    all_jumps = rank(float(statistic(sample, every, steps)[0]), by_chance)
    rest = rank(
        float(statistic(sample, kept, steps)[0]),
        _by_chance(rng, int(kept.sum()), steps, placements),
    )
    sharpest = None
    if sharpness and all_jumps.p_value <= SIGNIFICANCE < rest.p_value:
        largest = np.sort(np.argsort(-sharpness())[: len(times)]) + 1
        sharpest = rank(float(statistic(largest[:, None], every, steps)[0]), by_chance)
    return Clustering(all_jumps, rest, (int(first[0]), int(last[0])), sharpest)


def deciding_stretch(
    times: Ints, days: Ints, placements: int, seed: int, sharpness: Sharpness
) -> tuple[int, int] | None:
    """The first and the last jump, by index, of 18 months without which they would not cluster.

    Each step has a day.
    """

    def most_telling(first: Ints, last: Ints) -> tuple[int, int]:
        index = np.arange(len(times))[:, None]
        counted = (index < first) | (index > last)
        best = np.argmin(
            statistic(np.broadcast_to(times[:, None], counted.shape), counted, len(days))
        )
        return int(first[best]), int(last[best])

    dates, stride = days[times - 1], len(times) // 200 + 1
    opens = np.arange(0, len(times), stride)
    first, last = most_telling(opens, np.searchsorted(dates, dates[opens] + STRETCH_DAYS) - 1)
    # The jumps at either end may be no part of the burst.
    inside = np.unique(np.linspace(first, last, 20).round().astype(int))
    first, last = most_telling(*(inside[side] for side in np.triu_indices(len(inside))))

    steps = np.arange(1, len(days) + 1)
    kept = (steps < times[first]) | (steps > times[last])
    others = np.flatnonzero(np.isin(steps, times)[kept]) + 1
    if len(others) >= MIN_JUMPS:
        test = check_clustering(
            others, int(kept.sum()), placements, seed, lambda: sharpness()[kept]
        )
        if test.p_value <= SIGNIFICANCE:
            return None
    return first, last


def statistic(times: Ints, counted: Bools, steps: int) -> Floats:
    """For each column of sorted times, the log of the mean likelihood ratio of the counted ones."""
    gains = _gains(times, counted, steps, _BRANCHING).reshape(-1, times.shape[1])
    return logsumexp(gains, axis=0).astype(float) - np.log(len(gains))


def branching_ratios(times: Ints, counted: Bools, steps: int) -> Floats:
    """For each column: the mean of the branching ratios from 0 to 1 weighed by likelihood, and
    their middle 80%.

    The best single fit would flip between a short half-life and a long one. This averages over
    them.
    """
    ratios = (np.arange(50) + 0.5) / 50
    weights = softmax(
        logsumexp(_gains(times, counted, steps, ratios.tolist()), axis=1), axis=0
    ).astype(float)
    low, high = (
        ratios[np.argmax(np.cumsum(weights, axis=0) >= share, axis=0)] for share in (0.1, 0.9)
    )
    return np.array([ratios @ weights, low, high])


def _gains(times: Ints, counted: Bools, steps: int, branching: Sequence[float]) -> Floats:
    """The log likelihood ratios of Hawkes to Poisson, of shape (branching ratios, half-lives,
    columns).
    """
    at, weight = times[:, None].astype(np.float32), counted[:, None].astype(np.float32)
    exposure = np.einsum("ijk,ilk->jk", 1 - decayed((at - steps) * _BETAS), weight) / np.expm1(
        _BETAS
    )
    ratio = excitation(np.diff(at, axis=0, prepend=np.float32(0)), weight, _BETAS)
    ratio = (ratio * (steps / np.maximum(exposure, 1e-9)) - 1) * weight
    return np.array([np.log1p(share * ratio).sum(axis=0) for share in branching])


def _by_chance(rng: np.random.Generator, count: int, steps: int, placements: int) -> Floats:
    found = []
    for size in np.diff(np.r_[0 : placements : max(_BATCH_EVENTS // count, 1), placements]):
        # The gaps of a random subset are those of a Dirichlet split of the free steps, drawn as a
        # multinomial.
        free = rng.multinomial(steps - count, rng.dirichlet(np.ones(count + 1), size))
        times = np.cumsum(free[:, :-1] + 1, axis=1).T
        found.append(statistic(times, np.ones(times.shape, bool), steps))
    return np.concatenate(found)


def _without_densest(times: Ints) -> tuple[Bools, Ints, Ints]:
    """For each column: the jumps that remain, and the first and the last of its densest episode."""
    count, samples = times.shape
    apart = (times + np.arange(samples) * (times.max() + EPISODE_STEPS)).T.ravel()
    within = (
        (np.searchsorted(apart, apart + EPISODE_STEPS) - np.arange(apart.size))
        .reshape(samples, count)
        .T
    )
    first, index = within.argmax(axis=0), np.arange(count)[:, None]
    last = first + within.max(axis=0) - 1
    return (index <= first) | (index > last), first, last
