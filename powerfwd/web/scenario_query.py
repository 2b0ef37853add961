"""What a URL asks of the forecast. The Scenarios page and the exports read it alike."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from powerfwd._core.days import month_of, month_start, to_date, to_day
from powerfwd._core.option_names import url_name
from powerfwd._core.options import DATE, choice_rule
from powerfwd.errors import InputError
from powerfwd.figures import scenarios as charts
from powerfwd.market.products import parse_product
from powerfwd.risk.book import BadRowsError, Book
from powerfwd.risk.forecast import Forecast
from powerfwd.risk.forecasting import Setup, run_side_by_side
from powerfwd.risk.options import FORECAST_MODELS, ForecastOptions
from powerfwd.risk.positions import split_positions, typed_trades
from powerfwd.risk.reporting import settings_read_by
from powerfwd.risk.study import Study
from powerfwd.settings import Settings, Stage
from powerfwd.web.query import once

if TYPE_CHECKING:
    from powerfwd.web.view import View

EXCITATIONS = {"hawkes": "Always the same", "marked_hawkes": "Larger if it is"}
_PAPER_ONLY = ("excitation", "diffusion-risk")


def shows_paper(view: View) -> bool:
    """A link that gives a setting of the paper's models, and no model, is about them."""
    chosen = view.option("model", choice_rule(["paper", *FORECAST_MODELS]))
    return chosen != "desk" if chosen else any(view.param(key) for key in _PAPER_ONLY)


def excitation(view: View) -> str:
    marked = view.param("model") == "marked_hawkes"
    return view.option("excitation", choice_rule(EXCITATIONS)) or (
        "marked_hawkes" if marked else "hawkes"
    )


def positions_text(view: View) -> str | None:
    """As typed. `delivery-start` and `delivery-end` stand for 1 MW of one period."""
    if text := view.param("positions"):
        return text
    first, last = (view.option(key, DATE) for key in ("delivery-start", "delivery-end"))
    if not (first or last):
        return None
    month = month_of(np.array(to_day(first or last)))
    period = (
        first or to_date(int(month_start(month))),
        last or to_date(int(month_start(month + 1)) - 1),
    )
    return f"{parse_product(period).name}:1"


def book_of(view: View) -> Book | None:
    """The stored book that the URL names by its id, with the typed positions on top.

    A URL never names a file.
    """
    key, typed = view.param("book"), typed_trades(split_positions(positions_text(view) or ""))
    if key:
        return view.services.library.books.open(key).plus(typed)
    return Book(typed) if typed else None


def forecast_options(view: View) -> ForecastOptions:
    """A wrong position is an error: a forecast of some other position would mislead."""
    rules = {
        name: found.rule
        for name, found in ForecastOptions.declared().items()
        if name not in ("model", "positions")
    }
    given = {name: view.option(url_name(name), rule) for name, rule in rules.items()}
    # A date before the first curve stands for that curve's date, as on every page.
    given["as_of"] = view.as_of and max(view.as_of, view.curves_by_date.trade_dates[0].date())
    model = view.param("model") if view.param("model") in ("poisson", "cbi") else excitation(view)
    return ForecastOptions.of(
        **given, positions=book_of(view), model=model if shows_paper(view) else "desk"
    )


def study_of(view: View, model: str) -> Study:
    """With no more settings than the model reads, so that the others leave its results alone."""
    options = replace(forecast_options(view), model=model)
    if model == "desk":
        seed = view.option("seed", Settings.declared()["seed"].rule) or 0
        settings, options = (
            replace(view.settings(Stage.CURVES), seed=seed),
            replace(options, diffusion_risk=None),
        )
    else:
        view.on_every_date(view.curves_by_date)
        settings = settings_read_by(model, view.settings())
    return view.remember(Study, settings, options)


@once
def study(view: View) -> Study:
    """The position in the URL under the desk model, once it is known that every trade can be
    priced.
    """
    for error in bad_rows(view):
        raise InputError(f"{error.headline} What is wrong is listed under Position, in Scenarios.")
    return study_of(view, "desk")


@once
def bad_rows(view: View) -> list[BadRowsError]:
    """The one error that names them, if there are any. Pricing the book is what finds them."""
    try:
        _ = study_of(view, "desk").position
    except BadRowsError as error:
        return [error]
    return []


@once
def setups(view: View) -> list[Setup | str]:
    """One for each model in view, or the reason why it cannot be run."""
    found: list[Setup | str] = []
    for model in ("poisson", "cbi", excitation(view)) if shows_paper(view) else ("desk",):
        try:
            study(view)
            found.append(study_of(view, model).setup)
        except InputError as error:
            found.append(str(error))
    return found


def ready(view: View) -> list[Setup]:
    if not (found := [setup for setup in setups(view) if isinstance(setup, Setup)]):
        raise InputError(str(setups(view)[0]))
    return found


@once
def forecasts(view: View) -> list[Forecast | str]:
    if (found := view.job(run_side_by_side, setups(view), long=ready(view)[0].is_long)) is None:
        raise InputError(f"Simulating {ready(view)[0].options.paths:,} paths…")
    return found


def answered(view: View) -> list[Forecast]:
    return charts.answered(forecasts(view))
