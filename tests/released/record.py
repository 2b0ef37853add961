"""What a release offers, and what it answers on made-up quotes.

At a release, run `python -m tests.released.record > tests/released/COMMIT.json`. Never change an
old record.
"""

import hashlib
import inspect
import json

import numpy as np
import pandas as pd
from click.testing import CliRunner

import powerfwd
from powerfwd.cli import main

TIMES = [10, 11, 13, 50, 51, 54, 120, 121, 123, 180]
# Options that the docs give for the first release's defaults are spelled out, since a default may
# be corrected.
FIRST_DESK = {"seasonality": "fitted", "scale": "global", "threshold": 3}
ANALYSES = [
    {"method": "paper"},
    {
        "method": "paper",
        "contracts": "M,Y",
        "seasonality": "paper",
        "maturity": 400,
        "iterations": "all",
    },
    FIRST_DESK,
    FIRST_DESK | {"tension": 10, "direction": "both", "start": "2011-01-01", "depth": 3, "seed": 4},
    FIRST_DESK
    | {"seasonality": "5,20", "scale": "local", "threshold": 2.5, "carry": 0, "until": "last-jump"},
    FIRST_DESK
    | {"seasonality": "none", "tension": "off", "increments": "level", "p_values": "textbook"},
]
WORDING = ("version", "text", "warnings")  # keys that stay, with values that may change


def made_up_quotes():
    """Three years of months, quarters and years, with bursts of jumps and a few missing quotes."""
    draw = np.random.RandomState(7)  # its stream is frozen across NumPy's versions
    dates = pd.bdate_range("2010-01-04", periods=780)
    bursts = np.where(np.arange(len(dates)) % 130 < 18, 0.25, 0.01)
    level = 45 + np.cumsum(
        draw.normal(-0.08, 0.3, len(dates)) + (draw.rand(len(dates)) < bursts) * 2.5
    )
    rows = []
    for date, price in zip(dates, level, strict=True):
        for kind, depth in (("M", 4), ("Q", 4), ("Y", 2)):
            for period in (date.to_period(kind) + ahead for ahead in range(1, depth + 1)):
                winter = (
                    6
                    * np.cos(
                        np.arange(period.start_time.month, period.end_time.month + 1) * np.pi / 6
                    ).mean()
                )
                rows.append((date, period.start_time, period.end_time.normalize(), price + winter))
    frame = pd.DataFrame(rows, columns=["trade_date", "delivery_start", "delivery_end", "price"])
    frame["price"] = (frame.price + draw.normal(0, 0.03, len(frame))).round(2)
    return powerfwd.read_quotes(frame[draw.rand(len(frame)) > 0.01], unit="EUR/MWh")


def without_wording(value):
    if isinstance(value, dict):
        return {
            key: type(item).__name__ if key in WORDING else without_wording(item)
            for key, item in value.items()
        }
    return value


def described(pandas):
    table = pandas.reset_index() if isinstance(pandas, pd.Series) else pandas
    return json.loads(
        table.iloc[:: len(table) // 12 + 1].to_json(orient="columns", date_format="iso")
    )


def results():
    quotes = made_up_quotes()
    curves = powerfwd.build_curves(quotes, seasonality="fitted")
    fit = powerfwd.fit_hawkes(TIMES, 200, [1, 2] * 5)
    models = powerfwd.compare_models(
        np.add(TIMES, 0.5), 200, 39, 1, level=np.linspace(20, 60, 200), marks=[1, 2] * 5
    )
    simulated = {
        model: CliRunner()
        .invoke(main, ["simulate", "--model", model, "--days", "300", "--seed", "3"])
        .stdout
        for model in ("hawkes", "cbi", "poisson")
    }
    return {
        "analyses": [
            without_wording(powerfwd.analyse(quotes, replicates=39, **o).to_dict())
            for o in ANALYSES
        ],
        "to_frame": described(quotes.to_frame()),
        "at_maturity": described(curves.at_maturity(200)),
        "deseasonalised": described(curves.at_maturity(200, deseasonalised=True)),
        "on": described(curves.on("2011-03-15")),
        "contracts": described(curves.contracts("2011-03-15")),
        "amplification": described(curves.amplification(200)),
        "fit_hawkes": {
            name: getattr(fit, name)
            for name in ("mu", "alpha", "beta", "loglik", "standard_errors")
        },
        "compare_models": {name: model.to_dict() for name, model in models.items()},
        "simulate": {
            model: hashlib.sha256(text.encode()).hexdigest() for model, text in simulated.items()
        },
    }


def paper_forecasts():
    """The desk model's figures are not recorded, since they may be corrected.

    The paper's may not.
    """
    quotes, held = made_up_quotes(), {"Y+1": 2, "Q+1": -1}
    how = {"method": "paper", "as_of": "2012-06-01", "paths": 500}
    made = (powerfwd.forecast(quotes, held, model=name, **how) for name in ("poisson", "cbi"))
    return {
        found.model: {key: found.to_dict()[key] for key in ("risk", "params", "options")}
        for found in made
    }


def layouts():
    """The columns of the results' tables, and the keys of their JSON."""
    quotes = made_up_quotes()
    curves, risk = powerfwd.build_curves(quotes), powerfwd.forecast(quotes, {"Y+1": 2}, paths=200)
    test, result = (
        powerfwd.backtest(quotes, "Y+1", since="2012-06-01"),
        powerfwd.analyse(quotes, replicates=19),
    )
    tables = {
        **{
            f"forecast.{name}": getattr(risk, name)
            for name in ("risk", "quantiles", "pnl", "outcomes", "options")
        },
        **{f"backtest.{name}": getattr(test, name) for name in ("forecasts", "scores")},
        **{
            f"analysis.{name}": getattr(result, name)
            for name in ("jumps", "series", "fits", "params")
        },
        **{f"curves.{name}": getattr(curves, name)() for name in ("strip", "volatility")},
        "curves.history": curves.history("Q+1"),
    }
    keys = {"forecast": risk.to_dict(), "backtest": test.to_dict(), "analysis": result.to_dict()}
    keys["forecast.params"] = risk.params.to_dict()
    columns = {name: list(table.reset_index().columns) for name, table in tables.items()}
    return columns | {name: list(found) for name, found in keys.items()}


def members():
    def public(kind):
        return sorted(
            {name for name in (*dir(kind), *getattr(kind, "__annotations__", ())) if name[0] != "_"}
        )

    return {
        name: public(kind)
        for name in powerfwd.__all__
        if inspect.isclass(kind := getattr(powerfwd, name))
    }


def keywords():
    functions = {name: getattr(powerfwd, name) for name in powerfwd.__all__}
    return {
        name: list(inspect.signature(found).parameters)
        for name, found in functions.items()
        if inspect.isfunction(found)
    }


def positional_arguments():
    def names(function):
        return [
            p.name
            for p in inspect.signature(function).parameters.values()
            if p.kind is p.POSITIONAL_OR_KEYWORD
        ]

    functions = [getattr(powerfwd, name) for name in powerfwd.__all__]
    return {
        function.__name__: names(function) for function in functions if inspect.isfunction(function)
    }


def flags():
    commands = {name: main.get_command(None, name) for name in main.list_commands(None)}
    return {
        name: [flag for param in command.params for flag in param.opts]
        for name, command in commands.items()
    }


if __name__ == "__main__":
    surface = {"names": powerfwd.__all__, "arguments": positional_arguments(), "flags": flags()}
    surface |= {"members": members(), "keywords": keywords(), "layouts": layouts()}
    print(
        json.dumps(
            surface | {"results": results(), "paper_forecasts": paper_forecasts()},
            separators=(",", ":"),
        )
    )
