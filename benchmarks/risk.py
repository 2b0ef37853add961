"""The desk model's speed, and its volatility against what was realised.

python -m benchmarks.risk [FILE]
"""

import numpy as np
import pandas as pd

import powerfwd
from benchmarks.tools import file_argument, quotes_in, seconds
from powerfwd._core.memo import Memo
from powerfwd.risk import desk_model
from powerfwd.risk.desk_paths import growth_paths
from powerfwd.risk.forecasting import DeskHistory
from powerfwd.risk.opening import periods_of

FOUR_LEGS = {"M+1": 1, "Q+1": -1, "Y+1": 1, "Y+2": -1}
TEN_LEGS = dict.fromkeys(["M+1", "M+2", "M+3", "Q+1", "Q+2", "Q+3", "Q+4", "Y+1", "Y+2", "Y+3"], 1)


def unfitted(work):
    """Fits are remembered, and a second run would leave them out of the time."""

    def run():
        desk_model._fits = Memo(256)
        return work()

    return run


def books(day: pd.Timestamp) -> dict[str, pd.DataFrame]:
    """5,000 made-up trades: in whole months, quarters and years, and between any two dates."""
    rng = np.random.default_rng(0)
    kinds = [("M", 30), ("Q", 11), ("Y", 3)]
    periods = [
        day.to_period(kind) + ahead for kind, depth in kinds for ahead in range(1, depth + 1)
    ]
    whole = [
        (period.start_time, period.end_time.normalize()) for period in rng.choice(periods, 5000)
    ]
    start = day + pd.to_timedelta(rng.integers(35, 800, 5000), "D")
    odd = zip(start, start + pd.to_timedelta(rng.integers(1, 200, 5000), "D"), strict=True)
    terms = {"mw": rng.integers(-25, 26, 5000), "price": rng.uniform(30, 90, 5000).round(2)}
    return {
        name: pd.DataFrame(dates, columns=["start", "end"]).assign(**terms)
        for name, dates in (("standard contracts", whole), ("any dates", odd))
    }


def speed(quotes: powerfwd.Quotes) -> None:
    day = powerfwd.forecast(quotes, TEN_LEGS).dates[0]
    yardstick = seconds(lambda: np.random.default_rng(0).standard_normal((20, 4, 10_000)))

    def forecast(positions):
        return lambda: powerfwd.forecast(quotes, positions, as_of=day)

    for label, prepared in (("with the fit", unfitted), ("already fitted", lambda work: work)):
        ten = seconds(prepared(forecast(TEN_LEGS)))
        print(
            f"A forecast of ten legs, {label}: {ten:.2f} s, {ten / yardstick:.0f} times drawing "
            "800,000 normals"
        )
        for name, book in books(day).items():
            print(
                f"  5,000 trades in {name}: {seconds(prepared(forecast(book))) / ten:.2f} times "
                "that"
            )
    products = seconds(unfitted(lambda: powerfwd.backtest(quotes, list(FOUR_LEGS))), 3)
    position = seconds(unfitted(lambda: powerfwd.backtest(quotes, positions=FOUR_LEGS)), 3)
    print(
        f"A one-day backtest of four products: {products:.2f} s, {products / yardstick:.0f} times "
        "the normals"
    )
    print(f"  of a position in them: {position / products:.2f} times that")


def volatility(quotes: powerfwd.Quotes) -> None:
    """Once a month, the model's volatility over the next 20 dates against that of the contract's
    own returns.
    """
    ratios: dict[str, list[np.ndarray]] = {name: [] for name in ("M+2", "Q+2", "Y+2")}
    for date in quotes.trade_dates[500:-21:21]:
        try:
            position = powerfwd.forecast(
                quotes, ",".join(ratios), as_of=date, paths=100
            ).study.position
        except powerfwd.InputError:
            continue
        opening, (model, today) = position.opening, DeskHistory.of(position).fitted()
        days = position.markets.days[position.markets.days > opening.day][:20]
        periods = periods_of([leg.product for leg in opening.legs], np.full(len(days), opening.day))
        opens, closes = ((side - days).T * 1.0 for side in periods)
        logs = np.log(list(growth_paths(model, today, opening.market, opens, closes, 3000, 0)))
        moved = np.diff(logs, axis=0, prepend=0)
        typical = np.median(np.sqrt(np.mean(moved**2, axis=0)), axis=1)
        modelled = np.array([moved[0].std(axis=1), moved.std(axis=(0, 2)), typical])
        for name, values, start, end in zip(ratios, modelled.T, *periods, strict=True):
            realised = pd.Series(position.markets.returns[0].quoted(days, start, end)).dropna()
            if len(realised) >= 15 and realised.any():
                ratios[name].append(values / np.sqrt(np.mean(realised**2)))
    for name, found in ratios.items():
        first, pooled, median = np.median(found, axis=0)
        print(
            f"{name}, over realised volatility: today's {first:.2f}, all paths' {pooled:.2f}, the "
            f"median's {median:.2f}"
        )


def main() -> None:
    quotes = quotes_in(file_argument(__doc__))
    speed(quotes)
    volatility(quotes)


if __name__ == "__main__":
    main()
