"""The desk model: factors whose covariance every move excites, fitted by the likelihood of
contracts' returns.
"""

from collections.abc import Sequence
from dataclasses import astuple, dataclass, replace
from functools import cached_property, partial

import numpy as np

from powerfwd._core.days import Bools, Floats, Ints
from powerfwd._core.memo import Memo
from powerfwd.errors import InputError
from powerfwd.market.periods import period_code
from powerfwd.risk.factors import FactorReturns, choose_decays, factor_moves, loadings
from powerfwd.risk.shocks import Shocks

WINDOW = 2500  # dates in a fit
FEWEST_DATES, FEWEST_TO_FIT = 20, 200
USUAL_FADE = 0.5 ** (1 / 75)  # in a day, of the level B that the covariance returns to
_WARM_UP = 20
_LARGEST_SQUARE = (
    16  # of a move in standard deviations, so that no one day decides a ratio of variances
)
_SHARED = ("alpha", "beta", "asymmetry", "scale", "own_extra", "momentum", "lasting")
_fits = Memo(256)  # a backtest of another position needs the same yearly fits


@dataclass(frozen=True)
class DeskModel:
    """The defaults are typical of power, and stand in where the history is too short for a fit."""

    decays: tuple[tuple[float, ...], ...]  # of each market's factors
    alpha: float = 0.10
    beta: float = 0.86
    asymmetry: float = 0.0  # a rise excites by α (1 + asymmetry), and a fall by α (1 - asymmetry)
    scale: float = 1.05  # c
    # the share by which the covariance of own moves is raised, so that they keep the fitted c
    own_extra: float = 0.0
    momentum: float = 0.0  # φ
    lasting: float = 0.7  # the share of a contract's own variance that is not undone the next day
    shocks: Shocks = Shocks(0.6, 0.45, 0.0)  # noqa: RUF009 - it is frozen
    fitted: bool = False
    converged: bool = True

    def loadings(self, market: Ints, opens: Floats | Ints, closes: Floats | Ints) -> Floats:
        """On a last axis of all markets' factors.

        The last axis of `opens` and `closes` is that of `market`.
        """
        blocks = [
            loadings(own, opens, closes) * (market == index)[:, None]
            for index, own in enumerate(self.decays)
        ]
        return np.concatenate(blocks, axis=-1)

    @cached_property
    def direction(self) -> Floats:
        """The loadings of the markets' mean year ahead, by which a day counts as a rise or
        a fall.
        """
        return np.concatenate(
            [loadings(own, np.array(30), np.array(395)) for own in self.decays]
        ) / len(self.decays)

    def excitation(self, rise: Floats) -> Floats:
        return self.alpha * (1 + self.asymmetry * np.sign(rise))

    def surprises(self, factors: Floats) -> Floats:
        """u: the factors' moves, less what carried on from the day before."""
        return _filter([1], [1, self.momentum], factors)


def _filter(
    numerator: list[float], denominator: list[float], values: Floats, start: Floats | None = None
) -> Floats:
    from scipy.signal import lfilter  # imported late, to keep it out of the start-up

    if start is None:
        return lfilter(numerator, denominator, values, axis=0)
    return lfilter(numerator, denominator, values, axis=0, zi=start[None])[0]


def outer(vectors: Floats) -> Floats:
    return (vectors[..., :, None] * vectors[..., None, :]).reshape(*vectors.shape[:-1], -1)


class _Covariance:
    """The factors' H at each date's close, flattened.

    What no fitted parameter changes is worked out once.
    """

    def __init__(self, model: DeskModel, factors: Floats) -> None:
        self.surprise = model.surprises(factors)
        self._squares, self._rise = outer(self.surprise), (self.surprise @ model.direction)[:, None]
        fade = [1, -USUAL_FADE]
        self._usual = _filter([1], fade, self._squares) / _filter(
            [1], fade, np.ones((len(factors), 1))
        )

    def under(self, model: DeskModel) -> Floats:
        inflow = (1 - model.alpha - model.beta) * self._usual + model.excitation(
            self._rise
        ) * self._squares
        return _filter([1], [1, -model.beta], inflow, model.beta * self._usual[_WARM_UP - 1])


class ShortHistoryError(InputError):
    """Too few trade dates for any position's risk."""


def fit_markets(moves: Sequence[FactorReturns], with_weeks: bool) -> DeskModel:
    """Each market is fitted on its own.

    Several keep their own factors, and share the means of the parameters.
    """
    models = [
        _fits.get((own.fingerprint, with_weeks), partial(fit_desk_model, own, with_weeks))
        for own in moves
    ]
    means = {name: float(np.mean([getattr(model, name) for model in models])) for name in _SHARED}
    return DeskModel(
        tuple(model.decays[0] for model in models),
        shocks=Shocks(*np.mean([astuple(model.shocks) for model in models], axis=0).tolist()),
        fitted=all(model.fitted for model in models),
        converged=all(model.converged for model in models),
        **means,
    )


def fit_desk_model(moves: FactorReturns, with_weeks: bool = False) -> DeskModel:
    from scipy.optimize import minimize

    decays = choose_decays(moves, with_weeks)
    model = DeskModel((decays,))
    # The likelihood is composite: it takes the liquid contracts one at a time.
    liquid = moves.place <= np.maximum(np.where(moves.years, 3, 2), np.quantile(moves.place, 0.25))
    rows = (
        liquid & (moves.step >= _WARM_UP) & (moves.log_return != 0)
    )  # a stale price would pass for a calm
    if len(np.unique(moves.step[rows])) < FEWEST_TO_FIT:
        return model
    factors, before, returns = (
        factor_moves(moves, decays),
        moves.step[rows] - 1,
        moves.log_return[rows],
    )
    design = loadings(decays, moves.opens[rows], moves.closes[rows])
    pairs = outer(design)

    def variance(covariance: Floats) -> Floats:
        return np.maximum(np.einsum("ij,ij->i", pairs, covariance[before]), 1e-10)

    rough, last = (
        variance(_Covariance(model, factors).under(model)),
        np.einsum("ij,ij->i", design, factors[before]),
    )
    limit = 3 * np.sqrt(rough)
    momentum = np.sum(last * np.clip(returns, -limit, limit) / rough) / max(
        np.sum(last * last / rough), 1e-12
    )
    model = replace(model, momentum=float(np.clip(momentum, -0.4, 0.4)), fitted=True)
    model = replace(
        model,
        lasting=_lasting_share(moves, rows, returns - np.sum(design * factors[before + 1], axis=1)),
    )
    covariance = _Covariance(model, factors)
    surprises = returns - model.momentum * np.einsum(
        "ij,ij->i", design, covariance.surprise[before]
    )

    def with_values(values: Floats) -> DeskModel:
        alpha, kept, asymmetry, scale, *shocks = values.tolist()
        return replace(
            model,
            alpha=alpha,
            beta=kept * (1 - alpha),
            asymmetry=asymmetry,
            scale=scale,
            shocks=Shocks(*shocks),
        )

    def cost(values: Floats) -> float:
        trial = with_values(values)
        spread = trial.scale * np.sqrt(variance(covariance.under(trial)))
        return -float(np.mean(trial.shocks.log_density(surprises / spread) - np.log(spread)))

    start = np.array(
        [
            model.alpha,
            model.beta / (1 - model.alpha),
            0,
            model.scale,
            model.shocks.rate,
            model.shocks.share,
            0,
        ]
    )
    bounds = np.array(
        [(0.02, 0.3), (0.6, 0.9999), (-0.6, 0.6), (0.7, 1.6), (0.1, 2), (0.05, 0.85), (-0.25, 0.25)]
    )
    found = minimize(cost, start, method="SLSQP", bounds=bounds, options={"ftol": 1e-6})
    improved = found.fun <= cost(start)
    best = with_values(np.clip(found.x, *bounds.T) if improved else start)
    # The fitted scale also makes up for the own moves that H leaves out. A forecast adds those
    # itself.
    typical, shared = (
        variance(covariance.under(best)),
        np.einsum("ij,ij->i", design, covariance.surprise[before + 1]),
    )
    whole, explained = (
        np.minimum(part**2 / typical, _LARGEST_SQUARE).sum() for part in (surprises, shared)
    )
    share = float(np.clip(explained / whole, 0.5, 1))
    return replace(
        best,
        scale=best.scale * share**0.5,
        own_extra=1 / share - 1,
        converged=bool(found.success and improved),
    )


def _lasting_share(moves: FactorReturns, rows: Bools, own: Floats) -> float:
    """1 + 2ρ, where ρ is the correlation of a contract's own moves on two dates running.

    Noise in a quote is undone the next day, and makes ρ negative. For normal moves x and y, the
    mean of 2xy / (x² + y²) is about ρ / 2 whatever their volatility, and no wild day can dominate
    it.
    """
    step, trade = moves.step[rows], moves.days[moves.step[rows]]
    contract = period_code(trade + moves.opens[rows], trade + moves.closes[rows])
    order = np.lexsort((step, contract))
    running = (np.diff(contract[order]) == 0) & (np.diff(step[order]) == 1)
    first, second = own[order][:-1][running], own[order][1:][running]
    if len(first) < FEWEST_TO_FIT:
        return DeskModel.lasting
    correlation = 2 * np.mean(2 * first * second / (first**2 + second**2 + 1e-14))
    return float(np.clip(1 + 2 * correlation, 0.4, 1))
