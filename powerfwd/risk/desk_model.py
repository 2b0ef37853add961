"""The desk model: factors whose covariance every move excites, fitted by the likelihood of contracts' returns."""

from dataclasses import dataclass, replace

import numpy as np

from powerfwd.days import Floats, Ints
from powerfwd.errors import InputError
from powerfwd.risk.factors import Moves, choose_decays, factor_moves, loadings
from powerfwd.risk.shocks import Shocks

WINDOW = 2500  # dates in a fit
FEWEST_DATES, FEWEST_TO_FIT = 20, 200
_USUAL_HALF_LIFE = 75  # dates, of the level B that the covariance returns to
_WARM_UP = 20


@dataclass(frozen=True)
class DeskModel:
    """The defaults are typical of power, and stand in where the history is too short for a fit."""

    decays: tuple[float, ...]
    alpha: float = 0.10
    beta: float = 0.86
    asymmetry: float = 0.0  # a rise excites by α (1 + asymmetry), and a fall by α (1 - asymmetry)
    scale: float = 1.05  # c
    momentum: float = 0.0  # φ
    shocks: Shocks = Shocks(0.6, 0.45, 0.0)  # noqa: RUF009 - it is frozen
    fitted: bool = False

    @property
    def direction(self) -> Floats:
        """The loadings of the year ahead, by which a day counts as a rise or a fall."""
        return loadings(self.decays, np.array(30), np.array(395))

    def excitation(self, rise: Floats) -> Floats:
        return self.alpha * (1 + self.asymmetry * np.sign(rise))


@dataclass(frozen=True, eq=False)
class States:
    """What is known at each date's close. Covariances are flattened, of shape (dates, factors²)."""

    covariance: Floats  # H, of the next day
    usual: Floats  # B
    surprise: Floats  # u, of that day

    def at(self, steps: Ints | int) -> "States":
        return States(self.covariance[steps], self.usual[steps], self.surprise[steps])


def _filter(numerator: list[float], denominator: list[float], values: Floats, start: Floats | None = None) -> Floats:
    from scipy.signal import lfilter  # imported late, to keep it out of the start-up

    if start is None:
        return lfilter(numerator, denominator, values, axis=0)
    return lfilter(numerator, denominator, values, axis=0, zi=start[None])[0]


def outer(vectors: Floats) -> Floats:
    return (vectors[..., :, None] * vectors[..., None, :]).reshape(*vectors.shape[:-1], -1)


class _News:
    """The part of the states that no fitted parameter but the momentum changes."""

    def __init__(self, model: DeskModel, factors: Floats) -> None:
        self.surprise = _filter([1], [1, model.momentum], factors)
        self.squares, self.rise = outer(self.surprise), (self.surprise @ model.direction)[:, None]
        fade = [1, -(0.5 ** (1 / _USUAL_HALF_LIFE))]
        self.usual = _filter([1], fade, self.squares) / _filter([1], fade, np.ones((len(factors), 1)))

    def states(self, model: DeskModel) -> States:
        inflow = (1 - model.alpha - model.beta) * self.usual + model.excitation(self.rise) * self.squares
        opening = model.beta * self.usual[_WARM_UP - 1]
        return States(_filter([1], [1, -model.beta], inflow, opening), self.usual, self.surprise)


def states_of(model: DeskModel, moves: Moves) -> States:
    return _News(model, factor_moves(moves, model.decays)).states(model)


def fit_desk_model(moves: Moves, with_weeks: bool = False) -> DeskModel:
    from scipy.optimize import minimize

    if len(moves) < FEWEST_DATES:
        raise InputError(
            f"The desk model needs {FEWEST_DATES} trade dates on which a contract has a positive price, as it had the "
            f"day before. These quotes have {len(moves)}."
        )
    model = DeskModel(choose_decays(moves, with_weeks))
    # The likelihood is composite: it takes the liquid contracts one at a time.
    liquid = moves.place <= np.maximum(np.where(moves.years, 3, 2), np.quantile(moves.place, 0.25))
    rows = liquid & (moves.step >= _WARM_UP) & (moves.log_return != 0)  # a stale price would pass for a calm
    if len(np.unique(moves.step[rows])) < FEWEST_TO_FIT:
        return model
    factors, before, returns = factor_moves(moves, model.decays), moves.step[rows] - 1, moves.log_return[rows]
    design = loadings(model.decays, moves.opens[rows], moves.closes[rows])
    pairs = outer(design)

    def variance(states: States) -> Floats:
        return np.maximum(np.einsum("ij,ij->i", pairs, states.covariance[before]), 1e-10)

    rough, last = variance(_News(model, factors).states(model)), np.einsum("ij,ij->i", design, factors[before])
    limit = 3 * np.sqrt(rough)
    momentum = np.sum(last * np.clip(returns, -limit, limit) / rough) / max(np.sum(last * last / rough), 1e-12)
    model = replace(model, momentum=float(np.clip(momentum, -0.4, 0.4)), fitted=True)
    news = _News(model, factors)
    surprises = returns - model.momentum * np.einsum("ij,ij->i", design, news.surprise[before])

    def with_values(values: Floats) -> DeskModel:
        alpha, kept, asymmetry, scale, *shocks = values.tolist()
        return replace(
            model, alpha=alpha, beta=kept * (1 - alpha), asymmetry=asymmetry, scale=scale, shocks=Shocks(*shocks)
        )

    def cost(values: Floats) -> float:
        trial = with_values(values)
        spread = trial.scale * np.sqrt(variance(news.states(trial)))
        return -float(np.mean(trial.shocks.log_density(surprises / spread) - np.log(spread)))

    start = np.array(
        [model.alpha, model.beta / (1 - model.alpha), 0, model.scale, model.shocks.rate, model.shocks.share, 0]
    )
    bounds = np.array([(0.02, 0.3), (0.6, 0.9999), (-0.6, 0.6), (0.7, 1.6), (0.1, 2), (0.05, 0.85), (-0.25, 0.25)])
    found = minimize(cost, start, method="SLSQP", bounds=bounds, options={"ftol": 1e-6})
    return with_values(np.clip(found.x, *bounds.T) if found.fun <= cost(start) else start)
