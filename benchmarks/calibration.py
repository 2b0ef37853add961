"""Size and power of the tests, and coverage of the intervals, over histories with a known truth.

    python -m benchmarks.calibration [--histories 1000] [--replicates 199]

The histories come from a plain day-by-day loop written here, and not from the bootstrap's own
sampler.
"""

import argparse
import math
import os
from concurrent.futures import ProcessPoolExecutor

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import numpy as np

import powerfwd
from powerfwd.intensity.bootstrap import calibrate_tests
from powerfwd.intensity.events import Events, Sample
from powerfwd.intensity.model_result import fit_models
from tests.known_markets import jump_times

STEPS, BRANCHING, BETA = 4233, 0.6, 0.06
MODELS = ("poisson", "cbi", "hawkes", "marked_hawkes")


def history(
    truth: str, jumps: int, rng: np.random.Generator
) -> tuple[list[int], np.ndarray, np.ndarray]:
    level = 45 * np.exp(np.cumsum(rng.normal(0, 0.012, STEPS)))
    sizes, draws = rng.exponential(1.0, STEPS), rng.random(STEPS)
    rate = jumps / STEPS
    if truth in ("poisson", "cbi"):
        times = (
            np.flatnonzero(draws < (rate * level / level.mean() if truth == "cbi" else rate)) + 1
        ).tolist()
    else:
        times, excess, fade = [], 0.0, math.exp(-BETA)
        for step, draw in enumerate(draws.tolist()):
            hit = draw < rate * (1 - BRANCHING) + excess * (1 - fade) / BETA
            excess *= fade
            if hit:
                times.append(step + 1)
                excess += BRANCHING * BETA * (sizes[step] if truth == "marked_hawkes" else 1)
    return times, level, sizes[np.array(times) - 1]


def trial(truth: str, jumps: int, seed: int, replicates: int) -> dict[str, float]:
    times, level, sizes = history(
        truth, jumps, np.random.default_rng([seed, jumps, MODELS.index(truth)])
    )
    marks = sizes if truth == "marked_hawkes" else None
    models = powerfwd.compare_models(times, STEPS, replicates, seed, level=level, marks=marks)
    row = {f"rejects {name}": model.p_calibrated <= 0.05 for name, model in models.items()}
    row["textbook rejects the truth"] = models[truth].p_value <= 0.05
    row["likelihood ratio rejects poisson"] = models["hawkes"].likelihood_ratio.p_value <= 0.05
    if fit := models[truth].hawkes:
        row["has intervals"] = bool(fit.intervals)
        true = {"mu": jumps / STEPS * (1 - BRANCHING), "alpha": BRANCHING * BETA, "beta": BETA}
        true |= {"branching_ratio": BRANCHING, "half_life": math.log(2) / BETA}
        row |= {
            f"covers {name}": low <= true[name] <= high
            for name, (low, high) in fit.intervals.items()
        }
    return row


def dense(branching: float, seed: int, replicates: int) -> tuple[float, float]:
    """The calibrated Poisson p-value with about 105 jumps in 700 steps, in daily and in continuous
    time.
    """
    times = jump_times(np.random.default_rng(seed), 700, 0.15, branching)
    events = Events.one(times, 700)
    samples = (Sample(events, allow_for_grid=daily) for daily in (True, False))
    daily, continuous = (
        calibrate_tests(fit_models(sample, ["poisson"]), replicates, seed)["poisson"]
        for sample in samples
    )
    return daily.p_calibrated, continuous.p_calibrated


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--histories", type=int, default=1000)
    parser.add_argument("--replicates", type=int, default=199)
    parser.add_argument("--truth", nargs="*", default=MODELS, choices=MODELS)
    parser.add_argument("--workers", type=int)
    args = parser.parse_args()
    n, missed = args.histories, False
    with ProcessPoolExecutor(args.workers) as pool:
        for branching in (0, BRANCHING):
            p = np.array(
                list(
                    pool.map(dense, [branching] * n, range(n), [args.replicates] * n, chunksize=10)
                )
            )
            for time, column in zip(("daily", "continuous"), p.T, strict=True):
                print(
                    f"dense, branching {branching}, {time}: "
                    f"mean p {column.mean():.2f}, rejected {np.mean(column <= 0.05):.1%}"
                )
        for truth in args.truth:
            for jumps in (80, 300):
                rows = list(
                    pool.map(
                        trial,
                        [truth] * n,
                        [jumps] * n,
                        range(n),
                        [args.replicates] * n,
                        chunksize=10,
                    )
                )
                names = dict.fromkeys(name for row in rows for name in row)
                rates = {
                    name: np.mean([row[name] for row in rows if name in row]) for name in names
                }
                met = 0.025 <= rates[f"rejects {truth}"] <= 0.075
                missed |= not met
                print(f"true {truth}, about {jumps} jumps: size {'met' if met else 'MISSED'}")
                print(
                    "  " + "; ".join(f"{name} {rate:.1%}" for name, rate in rates.items()),
                    flush=True,
                )
    raise SystemExit(missed)


if __name__ == "__main__":
    main()
