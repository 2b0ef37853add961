"""How the forecasts fared: their log loss against a constant rate's, and whether a difference could
be chance.
"""

import numpy as np
import pandas as pd
from scipy.special import stdtr

from powerfwd._core.days import Floats
from powerfwd.intensity.chances.walk import FORECASTERS, HORIZONS, Walk

_BATCHES = 12
FEWEST_CASES = 5 * _BATCHES
_BINS = {1: (0, 0.005, 0.01, 0.02, 0.05, 0.1, 0.2, 1), 10: (0, 0.05, 0.1, 0.2, 0.3, 0.5, 0.7, 1)}


def losses(walk: Walk, horizon: int, close: int | None = None) -> Floats:
    """Of shape (forecasts, forecasters), for those whose whole horizon had passed by a close, or by
    the last.
    """
    cases, column = (
        max((len(walk) if close is None else close + 1) - horizon, 0),
        HORIZONS.index(horizon),
    )
    chances, happened = walk.chances[:cases, :, column], walk.happened[:cases, column, None]
    return -np.log(np.where(happened, chances, 1 - chances))


def p_better(loss: Floats, other: Floats) -> float:
    """Diebold and Mariano's one-sided test.

    Batch means allow for overlapping horizons and for volatile spells.
    """
    if len(loss) < FEWEST_CASES or np.array_equal(loss, other):
        return np.nan
    gains = np.array([batch.mean() for batch in np.array_split(other - loss, _BATCHES)])
    return float(stdtr(_BATCHES - 1, -gains.mean() / max(gains.std(ddof=1), 1e-12) * _BATCHES**0.5))


def scores(walk: Walk) -> pd.DataFrame:
    rows = {}
    for column, horizon in enumerate(HORIZONS):
        loss = losses(walk, horizon)
        for index, name in enumerate(FORECASTERS if len(loss) else ()):
            own, best = loss[:, index], loss[:, np.argmin(loss.sum(axis=0))]
            # Without an event, the lowest chance always wins, and a test would only measure that.
            testable = walk.happened[: len(loss), 0].sum() >= 3
            rows[name, horizon] = {
                "skill": 100 * (1 - own.sum() / loss[:, 0].sum()),
                "p_beats_poisson": p_better(own, loss[:, 0]) if testable else np.nan,
                "p_behind_best": p_better(best, own) if testable else np.nan,
                "log_loss": own.mean(),
                "forecast": walk.chances[: len(loss), index, column].mean(),
                "observed": walk.happened[: len(loss), column].mean(),
                "cases": len(loss),
            }
    columns = [
        "skill",
        "p_beats_poisson",
        "p_behind_best",
        "log_loss",
        "forecast",
        "observed",
        "cases",
    ]
    index = pd.MultiIndex.from_tuples(
        [key for name in FORECASTERS for key in rows if key[0] == name], names=["model", "horizon"]
    )
    return pd.DataFrame([rows[key] for key in index], index, columns)


def reliability(walk: Walk) -> pd.DataFrame:
    """Forecasts are grouped by how high they were.

    A group's mean chance should be the share that came true.
    """
    rows = []
    for column, horizon in enumerate(HORIZONS):
        cases = max(len(walk) - horizon, 0)
        for index, name in enumerate(FORECASTERS):
            chances, happened = walk.chances[:cases, index, column], walk.happened[:cases, column]
            group = np.digitize(chances, _BINS[horizon])
            groups = (group == number for number in np.unique(group))
            rows += [
                (name, horizon, chances[own].mean(), happened[own].mean(), int(own.sum()))
                for own in groups
            ]
    return pd.DataFrame(rows, columns=["model", "horizon", "forecast", "observed", "cases"])
