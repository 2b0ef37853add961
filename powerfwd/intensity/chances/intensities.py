"""The chances of an event by the paper's models.

Each function gives the next step's, and that of any in ten.

`events` runs from the start of the fit's window to the last origin. An origin is the number of them
that are known.
"""

import numpy as np

from powerfwd._core.days import Bools, Floats, Ints
from powerfwd.intensity.clustering import HALF_LIVES
from powerfwd.jumps.garch import fade

AHEAD = 10
_KEEP = 0.5 ** (1 / HALF_LIVES)
_BRANCHING = np.arange(10)[:, None, None] / 10
_NEARLY_SURE = 0.99


def steady(chance: Floats) -> Floats:
    chance = np.minimum(chance, _NEARLY_SURE)
    return np.c_[chance, 1 - (1 - chance) ** AHEAD]


def self_exciting(events: Bools, marks: Floats, origins: Ints, rate: Floats) -> Floats:
    """(1 - n) × rate + n × a moving average of the marks, averaged by likelihood over n and its
    half-life.

    The likelihood is of the events before the first origin. An average needs no optimiser, and
    cannot flip between two optima.
    """
    known, usual = int(origins[0]), float(rate[0])
    recent = np.array(
        [fade(np.r_[usual, (1 - keep) * marks], keep) for keep in _KEEP]
    )  # before each step
    past = np.minimum((1 - _BRANCHING) * usual + _BRANCHING * recent[:, :known], _NEARLY_SURE)
    loglik = np.log(np.where(events[:known], past, 1 - past)).sum(axis=-1)
    weights = np.exp(loglik - loglik.max())
    weights /= weights.sum()

    # "Any in ten" is one less the chance of none, and along that path the excitation only fades.
    base, excited = (1 - _BRANCHING) * rate, _BRANCHING * recent[:, origins]
    quiet = [
        1 - np.minimum(base + excited * _KEEP[:, None] ** step, _NEARLY_SURE)
        for step in range(AHEAD)
    ]
    return 1 - np.einsum("nh,knho->ok", weights, np.array([quiet[0], np.prod(quiet, axis=0)]))
