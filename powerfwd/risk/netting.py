"""Netting: from many trades to a few legs, and from legs that overlap to those that are not made of
the others.
"""

from dataclasses import dataclass

import numpy as np

from powerfwd._core.days import Floats, Ints, month_of, month_start
from powerfwd.market.load import Load


@dataclass(frozen=True, eq=False)
class Basis:
    """A year that is held beside its four quarters has no price of its own: it is their mean."""

    legs: Ints  # the places of the legs that the others are made of
    recipe: Floats  # (all legs, those legs): how many of each make up a leg, as a whole number


def basis_of(market: Ints, start: Ints, end: Ints) -> Basis:
    """Periods are taken shortest first, as the curves take quotes.

    One is made of others if they join its two ends.
    """
    boundaries, places = np.unique(
        np.c_[np.r_[market, market], np.r_[start, end]], axis=0, return_inverse=True
    )
    opens, closes = places.reshape(2, -1)
    group, kept = np.arange(len(boundaries)), []
    for leg in np.lexsort((start, end - start)):
        if group[opens[leg]] != group[closes[leg]]:
            group[group == group[closes[leg]]] = group[opens[leg]]
            kept.append(leg)
    legs = np.sort(kept)
    if len(legs) == len(start):
        return Basis(legs, np.eye(len(legs)))
    ends = np.eye(len(boundaries))[closes] - np.eye(len(boundaries))[opens]
    return Basis(legs, np.linalg.lstsq(ends[legs].T, ends.T, rcond=None)[0].T.round() + 0.0)


def energy_between(edges: Ints, start: Ints, end: Ints, megawatts: Floats, load: Load) -> Floats:
    """The net MWh from each edge to the next. The edges must span every period."""
    days = np.arange(edges[0], edges[-1])
    steps = np.bincount(np.r_[start, end] - edges[0], np.r_[megawatts, -megawatts], len(days) + 1)
    energy = np.add.reduceat(np.cumsum(steps)[:-1] * load.hours(days), edges[:-1] - edges[0])
    return energy.round(6) + 0.0  # trades that cancel must leave nothing


def month_edges(start: Ints, end: Ints) -> Ints:
    """The starts of all the months that the periods touch, and of the month after."""
    return month_start(np.arange(month_of(start).min(), month_of(end - 1).max() + 2))


def into_buckets(
    boundaries: Ints, start: Ints, end: Ints, megawatts: Floats, load: Load
) -> tuple[Ints, Ints, Floats]:
    """The periods between the boundaries, each with the steady MW that delivers the trades' net MWh
    in it.
    """
    first, last = start.min(), end.max()
    edges = np.unique(np.r_[first, boundaries[(first < boundaries) & (boundaries < last)], last])
    energy, hours = (
        energy_between(edges, start, end, megawatts, load),
        load.total(edges[:-1], edges[1:]),
    )
    held = np.flatnonzero(energy) if energy.any() else np.array([np.argmax(hours)])
    return edges[held], edges[held + 1], energy[held] / hours[held]
