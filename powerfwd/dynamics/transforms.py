"""Moments and affine transforms of one factor."""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from powerfwd._core.days import Floats
from powerfwd.dynamics.factor import Factor
from powerfwd.errors import InputError
from powerfwd.intensity.arrivals import CBIProcess, HawkesProcess


def _integrate(slope: Callable[[Floats], list[float]], start: list[float], t: float) -> Floats:
    from scipy.integrate import (
        solve_ivp,
    )  # imported late, to keep it out of the dashboard's start-up

    solution = solve_ivp(
        lambda _, state: slope(state), (0, t), start, method="LSODA", rtol=1e-10, atol=1e-13
    )
    if not solution.success or not np.isfinite(solution.y[:, -1]).all():
        raise InputError(
            "The transform does not exist for these arguments: its Riccati equation blows up."
        )
    return solution.y[:, -1]


def branching_mechanism(factor: Factor, q: float) -> float:
    """The paper's Ψ(q), for jumps at rate γX."""
    gamma = factor.arrivals.gamma if isinstance(factor.arrivals, CBIProcess) else 0.0
    jumps = factor.size_transform(q) - 1 + q * factor.mean_size
    return factor.mean_reversion * q + (factor.sigma * q) ** 2 / 2 + gamma * jumps


def cbi_transform(factor: Factor, x: float, t: float, xi: float, theta: float = 0.0) -> float:
    """E exp(-ξ X(t) - θ ∫X) from X(0) = x. With θ = 0 it is the Laplace transform."""
    if not isinstance(factor.arrivals, CBIProcess):
        raise InputError("This transform is for a CBI factor.")
    v, area = _integrate(
        lambda state: [theta - branching_mechanism(factor, state[0]), state[0]], [xi, 0.0], t
    )
    return math.exp(-x * v - factor.immigration * area)


def hawkes_transform(
    factor: Factor, x: float, t: float, xi: float, zeta: float = 0.0, theta: float = 0.0
) -> float:
    """E exp(-ξ X(t) - ζ λ(t) - θ ∫X) from X(0) = x and the factor's present intensity."""
    jumps = factor.arrivals
    if not isinstance(jumps, HawkesProcess):
        raise InputError("This transform is for a Hawkes or Poisson factor.")

    def slope(state: Floats) -> list[float]:
        on_price, on_intensity, _ = state
        kick = jumps.alpha * on_intensity
        after_jump = factor.size_transform(on_price + kick * jumps.marked) * (
            1 if jumps.marked else math.exp(-kick)
        )
        return [
            theta - branching_mechanism(factor, on_price),
            1
            - after_jump
            - jumps.beta * on_intensity
            + (factor.premium - factor.mean_size) * on_price,
            factor.immigration * on_price + jumps.beta * jumps.mu * on_intensity,
        ]

    on_price, on_intensity, constant = _integrate(slope, [xi, zeta, 0.0], t)
    return math.exp(-x * on_price - (jumps.mu + jumps.excess) * on_intensity - constant)


def expected_level(factor: Factor, x: float, t: float) -> float:
    """E X(t) from X(0) = x. It and the mean intensity follow a linear system."""
    from scipy.linalg import expm

    system, jumps, rate = np.zeros((3, 3)), factor.arrivals, 0.0
    system[0] = -factor.mean_reversion, 0, factor.immigration
    if isinstance(jumps, HawkesProcess):
        system[0, 1], rate = factor.premium, jumps.mu + jumps.excess
        system[1] = 0, -jumps.beta * (1 - factor.branching_ratio), jumps.beta * jumps.mu
    return float(expm(system * t)[0] @ [x, rate, 1])


def jump_chance(factor: Factor, x: float, t: float) -> float:
    """The chance of at least one jump within `t`."""
    jumps = factor.arrivals
    if isinstance(jumps, HawkesProcess):
        return -math.expm1(-jumps.mu * t + jumps.excess * math.expm1(-jumps.beta * t) / jumps.beta)
    # Until its first jump X is a diffusion that pays the compensator, and is stopped at rate γX.
    quiet = replace(
        factor,
        arrivals=CBIProcess(0.0),
        mean_reversion=factor.mean_reversion + jumps.gamma * factor.mean_size,
    )
    return 1 - cbi_transform(quiet, x, t, 0.0, jumps.gamma)
