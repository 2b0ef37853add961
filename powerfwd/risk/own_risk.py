"""What each leg did beyond the factors, and how much each past date counts in today's covariance.

Smooth factors move neighbouring contracts almost as one, so nearly all the risk of a spread is in
these own moves.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from powerfwd._core.days import Bools, Floats, Ints
from powerfwd.market.periods import rolling_period
from powerfwd.risk.contract_returns import ContractReturns
from powerfwd.risk.desk_model import FEWEST_DATES, USUAL_FADE, DeskModel
from powerfwd.risk.factors import FactorReturns, factor_moves

MEMORY = 500  # dates; older ones would weigh under 1% of B


@dataclass(frozen=True, eq=False)
class LegHistory:
    """Arrays of shape (dates, legs), for whichever contract stands for the leg on each date."""

    market: Ints  # of each leg
    log_return: Floats  # NaN where the quotes do not reach
    opens: Ints  # days from the trade date to the start of delivery
    closes: Ints


def leg_history(
    returns: Sequence[ContractReturns], market: Ints, start: Ints, end: Ints, today: int, days: Ints
) -> LegHistory:
    """A leg's own quotes come first.

    Before it was listed, the contract that then had its place in the queue stands in.

    A week is quoted for only a month, which is too little to measure. Failing both, the return is
    interpolated.
    """
    logs, (first, last) = (
        np.empty((len(days), len(start))),
        np.empty((2, len(days), len(start)), np.int64),
    )
    for leg, index in enumerate(market):
        own, period = returns[index], np.repeat([[start[leg]], [end[leg]]], len(days), axis=1)
        found = own.quoted(days, *period)
        if np.isnan(found).any() and (queue := own.queue_of(today, start[leg], end[leg])):
            other = np.array(rolling_period(queue[0], days, queue[1]))
            theirs = own.quoted(days, *other)
            stands_in = np.isnan(found) & ~np.isnan(theirs)
            found[stands_in], period[:, stands_in] = theirs[stands_in], other[:, stands_in]
        missing = np.isnan(found)
        found[missing] = own.interpolated(days[missing], *period[:, missing])
        logs[:, leg], (first[:, leg], last[:, leg]) = found, period - days
    return LegHistory(market, logs, first, last)


def joint_factor_moves(model: DeskModel, moves: Sequence[FactorReturns], days: Ints) -> Floats:
    """Of shape (days, all markets' factors)."""
    blocks = []
    for own, decays in zip(moves, model.decays, strict=True):
        steps = np.searchsorted(own.days, days)
        blocks.append(factor_moves(own.between(steps[0], steps[-1] + 1), decays)[steps - steps[0]])
    return np.hstack(blocks)


@dataclass(frozen=True, eq=False)
class Surprises:
    """A row for each date."""

    factors: Floats  # u
    own: Floats  # e: each leg's return, less what the factors explain
    informative: Bools  # whether every market's quotes reached one of its legs

    @classmethod
    def of(
        cls, model: DeskModel, history: LegHistory, moves: Floats, surprises: Floats
    ) -> "Surprises":
        explained = np.einsum(
            "dlf,df->dl", model.loadings(history.market, history.opens, history.closes), moves
        )
        known = ~np.isnan(history.log_return)
        reached = [
            known[:, history.market == index].any(axis=1) for index in np.unique(history.market)
        ]
        return cls(
            surprises, np.where(known, history.log_return - explained, 0), np.all(reached, axis=0)
        )

    def weights(self, model: DeskModel, last: Ints) -> tuple[Floats, Floats]:
        """Of shape (len(last), dates): each date's weight in H and in B, at the close of the rows
        in `last`.

        This is the model's recursion written out, so that it costs the same for any number of legs.
        Where a market's quotes stop short of its legs the factors only extrapolate, so such dates
        are passed over if enough are left.
        """
        behind = last[:, None] - np.arange(len(self.own))
        counted = (behind >= 0) & (behind < MEMORY)
        counted &= self.informative | (
            (counted & self.informative).sum(axis=1, keepdims=True) < FEWEST_DATES
        )
        age = counted.sum(axis=1, keepdims=True) - np.cumsum(counted, axis=1)
        slow, fast = USUAL_FADE ** np.arange(MEMORY + 1), model.beta ** np.arange(MEMORY + 1)
        usual, recent = slow[age] * counted, fast[age] * counted
        through_usual = (USUAL_FADE * usual - model.beta * recent) / (USUAL_FADE - model.beta)
        left = 1 - model.alpha * recent.sum(axis=1, keepdims=True)
        today = model.excitation(self.factors @ model.direction) * recent
        today += left * through_usual / through_usual.sum(axis=1, keepdims=True)
        return today, usual / usual.sum(axis=1, keepdims=True)


@dataclass(frozen=True, eq=False)
class State:
    """What is known at one close.

    Covariances are of the factors and then the legs' own moves, together.
    """

    covariance: Floats  # H, of the next day
    usual: Floats  # B
    surprise: Floats  # u, of that day

    @classmethod
    def after(cls, model: DeskModel, surprises: Surprises) -> "State":
        moves = np.hstack([surprises.factors, surprises.own])
        today, usual = (
            weights[0] for weights in surprises.weights(model, np.array([len(moves) - 1]))
        )
        is_own = np.arange(moves.shape[1]) >= surprises.factors.shape[1]
        raised = 1 + model.own_extra * np.outer(is_own, is_own)
        return cls(
            raised * ((moves.T * today) @ moves),
            raised * ((moves.T * usual) @ moves),
            surprises.factors[-1],
        )

    def of_legs(self, legs: Ints) -> "State":
        kept = np.ix_(*[np.r_[np.arange(len(self.surprise)), len(self.surprise) + legs]] * 2)
        return State(self.covariance[kept], self.usual[kept], self.surprise)
