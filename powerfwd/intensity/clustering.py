"""Do jumps follow one another more closely than random placement allows, and in more than one episode?

The statistic is the likelihood ratio of Hawkes to Poisson, averaged over a few plausible strengths and half-lives.
That has more power than the largest ratio, which chance inflates, and it needs no fit.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import logsumexp

from powerfwd.days import Bools, Floats, Ints
from powerfwd.intensity.bootstrap import rank
from powerfwd.intensity.model_result import BootstrapTest
from powerfwd.intensity.profile import decayed, excitation

SIGNIFICANCE = 0.05
EPISODE_STEPS = 40
POWER_HALF_LIFE, WANTED_POWER = 12, 0.8
_BETAS = (np.log(2) / np.array([3, 6, 12, 24, 48]))[:, None].astype(np.float32)
_BRANCHING = (0.25, 0.45, 0.65)
_POWER_RATIOS, _POWER_HISTORIES = (0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8), 200
_STREAM, _BATCH_EVENTS = 6, 100_000


@dataclass(frozen=True)
class Clustering:
    all_jumps: BootstrapTest
    without_episode: BootstrapTest  # with the densest episode cut to its first jump
    episode: tuple[int, int]  # its first and its last jump, by index
    power: dict[float, float] | None = None  # by branching ratio, the chance that both tests would reject

    @property
    def p_value(self) -> float:
        return max(self.all_jumps.p_value, self.without_episode.p_value)


def check_clustering(times: Ints, steps: int, placements: int, seed: int, with_power: bool = False) -> Clustering:
    """`times` are distinct steps from 1 to `steps`."""
    rng, sample = np.random.default_rng([seed, _STREAM]), times[:, None]
    kept, first, last = _without_densest(sample)
    tests = [
        rank(float(statistic(sample, counted, steps)[0]), _by_chance(rng, int(counted.sum()), steps, placements))
        for counted in (np.ones_like(kept), kept)
    ]
    unsure = with_power and tests[0].p_value > SIGNIFICANCE
    power = _power(rng, len(times), steps, tests[0].critical) if unsure else None
    return Clustering(tests[0], tests[1], (int(first[0]), int(last[0])), power)


def statistic(times: Ints, counted: Bools, steps: int) -> Floats:
    """For each column of sorted times, the log of the mean likelihood ratio of the counted ones."""
    at, weight = times[:, None].astype(np.float32), counted[:, None].astype(np.float32)
    exposure = np.einsum("ijk,ilk->jk", 1 - decayed((at - steps) * _BETAS), weight) / np.expm1(_BETAS)
    ratio = excitation(np.diff(at, axis=0, prepend=np.float32(0)), weight, _BETAS)
    ratio = (ratio * (steps / np.maximum(exposure, 1e-9)) - 1) * weight
    gains = np.concatenate([np.log1p(share * ratio).sum(axis=0) for share in _BRANCHING])
    return logsumexp(gains, axis=0).astype(float) - np.log(len(gains))


def _by_chance(rng: np.random.Generator, count: int, steps: int, placements: int) -> Floats:
    found = []
    for size in np.diff(np.r_[0 : placements : max(_BATCH_EVENTS // count, 1), placements]):
        # The gaps of a random subset are those of a Dirichlet split of the free steps, drawn as a multinomial.
        free = rng.multinomial(steps - count, rng.dirichlet(np.ones(count + 1), size))
        times = np.cumsum(free[:, :-1] + 1, axis=1).T
        found.append(statistic(times, np.ones(times.shape, bool), steps))
    return np.concatenate(found)


def _without_densest(times: Ints) -> tuple[Bools, Ints, Ints]:
    """For each column: the jumps that remain, and the first and the last of its densest episode."""
    count, samples = times.shape
    apart = (times + np.arange(samples) * (times.max() + EPISODE_STEPS)).T.ravel()
    within = (np.searchsorted(apart, apart + EPISODE_STEPS) - np.arange(apart.size)).reshape(samples, count).T
    first, index = within.argmax(axis=0), np.arange(count)[:, None]
    last = first + within.max(axis=0) - 1
    return (index <= first) | (index > last), first, last


def _power(rng: np.random.Generator, count: int, steps: int, critical: float) -> dict[float, float]:
    power, histories = {}, max(min(_POWER_HISTORIES, _BATCH_EVENTS // count), 20)
    for ratio in _POWER_RATIOS:
        times = _clustered(rng, count, steps, ratio, histories)
        both = (statistic(times, kept, steps) for kept in (np.ones(times.shape, bool), _without_densest(times)[0]))
        power[ratio] = float(np.mean(np.minimum(*both) > critical))
        if power[ratio] >= WANTED_POWER:
            break
    return power


def _clustered(rng: np.random.Generator, count: int, steps: int, ratio: float, samples: int) -> Ints:
    """Exactly `count` jumps in each column, from Hawkes families: each jump begets a Poisson number more."""
    times = rng.random((count, samples)) * steps
    delay = rng.exponential(POWER_HALF_LIFE / np.log(2), (count, samples))
    # Jumps take their turns as parents, and their children fill the next free rows. Other rows start new families.
    children, columns = rng.poisson(ratio, (count, samples)), np.arange(samples)
    parent, owed = np.zeros(samples, int), children[0].copy()
    for row in range(1, count):
        while (done := (owed == 0) & (parent < row - 1)).any():
            parent[done] += 1
            owed[done] = children[parent[done], columns[done]]
        born = owed > 0
        times[row, born] = (times[parent, columns] + delay[row])[born] % steps
        owed -= born
    # A step holds one jump, so a second moves on to the next free step.
    index = np.arange(count)[:, None]
    return (
        np.minimum(np.maximum.accumulate(np.sort(times, axis=0).astype(int) - index, axis=0), steps - count) + index + 1
    )
