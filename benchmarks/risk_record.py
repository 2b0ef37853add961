"""The desk model's record on single contracts, on spreads and on a hedge, walked forward.

python -m benchmarks.risk_record FILE [--since DATE] [--positions Y+1@DE:1,Y+1@FR:-1 ...]
"""

import argparse

import numpy as np
import pandas as pd

import powerfwd

SPREADS = [f"{kind}+{place}:1,{kind}+{place + 1}:-1" for kind in "MQY" for place in (1, 2)]
SPREADS += ["Y+1:1,Q+1:-2", "Q+1:1,Q+2:-2,Q+3:1"]
_FEWEST_CASES = 200  # of one-day forecasts, for a spread to count


def row(scores: pd.DataFrame, product: str) -> dict[str, float]:
    desk, ewma = (scores.loc[model, product] for model in ("desk", "ewma"))
    passed = {"passed": desk.q01 + desk.q99, "EWMA passed": ewma.q01 + ewma.q99}
    return {"cases": desk.cases, "loss / EWMA's": desk.loss_over_ewma, **passed}


def record(
    quotes: powerfwd.Quotes, spreads: list[str], horizon: int, since: str | None
) -> pd.DataFrame:
    rows = {}
    for spread in spreads:
        try:
            test = powerfwd.backtest(quotes, positions=spread, horizon=horizon, since=since)
        except powerfwd.InputError:
            continue
        if (
            not test.notes[quotes.simulated :]
            and test.scores.cases["desk", "total"] * horizon >= _FEWEST_CASES
        ):
            rows[spread] = row(test.scores, "total")
    table = pd.DataFrame(rows).T
    table.loc["mean of the spreads"] = table.mean()
    if len(quotes.markets) == 1:
        table.loc["single contracts"] = row(
            powerfwd.backtest(quotes, horizon=horizon, since=since).scores, "all"
        )
    return table.round(2)


def hedge(quotes: powerfwd.Quotes, since: str | None, every: int = 5) -> float:
    """The share of the next day's variance that Y+1 keeps, hedged with Q+1 at each close."""
    prices = (
        quotes.to_frame()
        .set_index(["trade_date", "delivery_start", "delivery_end"])
        .price.to_dict()
    )
    dates, moves = quotes.trade_dates[quotes.trade_dates >= (since or quotes.trade_dates[250])], []
    for date, following in zip(dates[::every], dates[1::every], strict=False):
        periods = [
            (one.start_time, one.end_time.normalize())
            for one in (date.to_period(kind) + 1 for kind in "YQ")
        ]
        now, later = (
            np.array([prices.get((day, *period), np.nan) for period in periods])
            for day in (date, following)
        )
        if np.isnan(now + later).any() or periods[1][0] <= following:
            continue
        legs = (
            powerfwd.forecast(quotes, "Y+1", as_of=date, horizon=1, paths=100)
            .hedge("Q+1")
            .forecast.risk
        )
        gains = (later - now) * legs.mwh[:2].to_numpy() / legs.value["Y+1"]
        moves.append((gains.sum(), gains[0]))
    hedged, bare = np.square(moves).sum(axis=0)
    return hedged / bare


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("file")
    parser.add_argument("--since")
    parser.add_argument("--positions", nargs="+", default=SPREADS)
    parser.add_argument(
        "--hedge-every", type=int, metavar="N", help="also walk a hedge forward, on every N-th date"
    )
    asked = parser.parse_args()
    quotes = powerfwd.read_quotes(asked.file)
    for horizon in (1, 10):
        print(
            f"{horizon} trade dates ahead\n"
            f"{record(quotes, asked.positions, horizon, asked.since).to_string()}"
        )
    if asked.hedge_every:
        print(
            f"Y+1 hedged with Q+1 keeps {hedge(quotes, asked.since, asked.hedge_every):.3f} of its "
            "variance"
        )


if __name__ == "__main__":
    main()
