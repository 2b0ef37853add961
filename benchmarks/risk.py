"""The desk model's speed, its scores, and its volatility against what was realised.

python -m benchmarks.risk [FILE]
"""

import numpy as np

import powerfwd
from benchmarks.tools import file_argument, quotes_in, seconds
from powerfwd.market.products import parse_product
from powerfwd.risk.desk_model import WINDOW, fit_desk_model, states_of
from powerfwd.risk.desk_paths import growth_paths
from powerfwd.risk.factors import moves_of


def speed(quotes: powerfwd.Quotes) -> None:
    moves = moves_of(powerfwd.build_curves(quotes)._range.quotes, False)
    moves = moves.between(max(len(moves) - WINDOW, 0), len(moves))
    model = fit_desk_model(moves)
    today, opens = states_of(model, moves).at(len(moves) - 1), np.tile(30.0 * np.arange(2, 14), (20, 1))
    yardstick = seconds(lambda: np.random.default_rng(0).standard_normal((20, 4, 10_000)))
    for name, work in {
        "A fit": lambda: fit_desk_model(moves),
        "10,000 paths of 20 steps, for 12 months": lambda: list(
            growth_paths(model, today, opens, opens + 30, 10_000, 0)
        ),
        "A one-day backtest": lambda: powerfwd.backtest(quotes),
    }.items():
        time = seconds(work, 3)
        print(f"{name}: {time:.2f} s, {time / yardstick:.0f} times drawing 800,000 normals")


def volatility(quotes: powerfwd.Quotes) -> None:
    """Once a month, the model's volatility over the next 20 dates against that of the product's own returns."""
    curves = powerfwd.build_curves(quotes)._range
    names, days = ["M+1", "Q+1", "Y+1", "Y+3"], curves.quotes.dates
    returns, moves = powerfwd.build_curves(quotes).returns().reindex(quotes.trade_dates), moves_of(curves.quotes, False)
    ratios: dict[str, list[np.ndarray]] = {name: [] for name in names if name in returns}
    for at in range(500, len(days) - 21, 21):
        known = int(np.searchsorted(moves.days, days[at], side="right"))
        past = moves.between(max(known - WINDOW, 0), known)
        model = fit_desk_model(past)
        periods = (
            np.array([parse_product(name).periods(days[at + 1 : at + 21]) for name in ratios]) - days[at + 1 : at + 21]
        )
        today = states_of(model, past).at(len(past) - 1)
        logs = np.log(list(growth_paths(model, today, periods[:, 0].T, periods[:, 1].T, 3000, 0)))
        moved = np.diff(logs, axis=0, prepend=0)
        modelled = np.array(
            [moved[0].std(axis=1), moved.std(axis=(0, 2)), np.median(np.sqrt(np.mean(moved**2, axis=0)), axis=1)]
        )
        for name, values in zip(ratios, modelled.T, strict=True):
            realised = returns[name].iloc[at + 1 : at + 21].dropna()
            if len(realised) >= 15 and realised.any():
                ratios[name].append(values / np.sqrt(np.mean(realised**2)))
    for name, found in ratios.items():
        today, pooled, typical = np.median(found, axis=0)
        print(
            f"{name}, over realised volatility: today's {today:.2f}, all paths' {pooled:.2f}, the median "
            f"path's {typical:.2f}"
        )


def main() -> None:
    quotes = quotes_in(file_argument(__doc__))
    speed(quotes)
    for horizon in (1, 10):
        print(powerfwd.backtest(quotes, horizon=horizon).scores.xs("all", level="product").round(3).to_string())
    volatility(quotes)


if __name__ == "__main__":
    main()
