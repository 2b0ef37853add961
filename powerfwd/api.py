"""The public functions. Each option's help comes from where the option is declared."""

import datetime as dt
import math
from collections.abc import Mapping, Sequence
from typing import Literal

import pandas as pd
from numpy.typing import ArrayLike

from powerfwd._core.progress import finish
from powerfwd._core.signatures import options_in, takes
from powerfwd.analysis import calibrated, estimate
from powerfwd.dynamics.simulated_market import demo_market
from powerfwd.errors import InputError
from powerfwd.intensity.bootstrap import calibrate
from powerfwd.intensity.events import Sample, numbers
from powerfwd.intensity.hawkes import HawkesFit, fit_events
from powerfwd.intensity.model_result import Models, fit_models
from powerfwd.intensity.window import Moment, Times, observe
from powerfwd.market.market import CALENDAR
from powerfwd.market.products import Period
from powerfwd.market.quotes import Quotes
from powerfwd.market.terms import with_calendars
from powerfwd.reading.corrections import NameSource
from powerfwd.reading.options import ReadOptions
from powerfwd.reading.reader import Source, read_sources
from powerfwd.reading.shape_file import ShapeSource
from powerfwd.results.analysis import Analysis
from powerfwd.results.curves import Curves
from powerfwd.risk.backtest import Backtest
from powerfwd.risk.backtesting import plan_backtest, walk_forward
from powerfwd.risk.forecast import Forecast
from powerfwd.risk.options import BacktestOptions, ForecastOptions
from powerfwd.risk.positions import Holdings
from powerfwd.risk.study import Study
from powerfwd.settings import TIME, Settings

Date = str | dt.date
PeakHours = str | tuple[int, int] | Mapping[str, str]


@takes(ReadOptions)
def read_quotes(
    path: Source,
    *more_paths: Source,
    market: str | None = None,
    date_column: str | None = None,
    start_column: str | None = None,
    end_column: str | None = None,
    contract_column: str | None = None,
    price_column: str | None = None,
    price_columns: str | Sequence[str] | None = None,
    ask_column: str | None = None,
    ignore_columns: str | Sequence[str] | None = None,
    market_columns: str | Sequence[str] | None = None,
    date_order: Literal["dmy", "mdy"] | None = None,
    decimal: Literal["point", "comma"] | None = None,
    end_dates: Literal["inclusive", "exclusive"] | None = None,
    duplicates: Literal["first", "last"] | None = None,
    period: Literal["day", "weekend", "week", "month", "quarter", "season", "year"] | None = None,
    expiry_days: int | None = None,
    encoding: str | None = None,
    unit: str | Mapping[str, str] | None = None,
    loads: str | Mapping[str, str] | None = None,
    peak_hours: PeakHours | None = None,
    holidays: str | Mapping[str, str] | None = None,
    sheet: str | None = None,
    header_row: int | None = None,
    names: NameSource | None = None,
    trade_date: Date | None = None,
    contract: str | None = None,
    dates_mark: Literal["expiry", "delivery"] | None = None,
    sparse_months: Literal["longer", "months"] | None = None,
    front_month: Literal["next", "current"] | None = None,
    year_starts: int | None = None,
    year_named: Literal["end", "start"] | None = None,
    checks: Literal["refuse", "warn"] | None = None,
) -> Quotes:
    """Read futures quotes as one data set. No option is needed unless a message asks for it.

    Parameters
    ----------
    path, *more_paths
        CSV, JSON, XML or Parquet files or workbooks, folders of them, open files or DataFrames.
    market
        Keep only the market with this name, or with these words in its name. Default: keep all.
    peak_hours
        The peak hours to keep with the markets, such as "7-22", or a dictionary of them by market.
    holidays
        The country whose public holidays to keep with the markets, such as "PL", or a dictionary by
        market.
    """
    arguments = locals()
    calendar = options_in({name: arguments[name] for name in CALENDAR}, Settings)
    quotes = read_sources((path, *more_paths), options_in(arguments, ReadOptions))
    quotes = with_calendars(quotes, calendar.peak_hours, calendar.holidays)
    return quotes if market is None else quotes.select(market)


def demo_quotes() -> Quotes:
    """A simulated power market to try things on: its volatility changes, and its jumps cluster."""
    return demo_market().quotes


@takes(Settings)
def build_curves(
    quotes: Quotes | pd.DataFrame,
    *,
    market: str | None = None,
    start: Date | None = None,
    end: Date | None = None,
    method: Literal["desk", "paper"] = "desk",
    contracts: str | Sequence[str] | None = None,
    depth: int | None = None,
    seasonality: str | tuple[float, float] | None = None,
    shape: ShapeSource | None = None,
    load: Literal["base", "peak", "off-peak"] | None = None,
    timezone: str | None = None,
    peak_hours: PeakHours | None = None,
    holidays: str | Mapping[str, str] | None = None,
    carry: int | None = None,
    tension: float | str | None = None,
    tolerance: float | str | None = None,
    exclude: Literal["none", "placeholders", "outliers", "flagged"] = "none",
) -> Curves:
    """Build the smooth forward curve of every trade date.

    Parameters
    ----------
    quotes
        What `read_quotes` or `demo_quotes` gave, or a DataFrame to read.
    """
    return Curves(_as_quotes(quotes), options_in(locals(), Settings))


@takes(Settings)
def analyse(
    quotes: Quotes | pd.DataFrame,
    *,
    market: str | None = None,
    start: Date | None = None,
    end: Date | None = None,
    maturity: int | str | None = None,
    threshold: float | None = None,
    iterations: int | Literal["all"] = 2,
    direction: Literal["up", "down", "both"] = "up",
    method: Literal["desk", "paper"] = "desk",
    increments: Literal["market", "level"] | None = None,
    contracts: str | Sequence[str] | None = None,
    depth: int | None = None,
    seasonality: str | tuple[float, float] | None = None,
    shape: ShapeSource | None = None,
    load: Literal["base", "peak", "off-peak"] | None = None,
    timezone: str | None = None,
    peak_hours: PeakHours | None = None,
    holidays: str | Mapping[str, str] | None = None,
    carry: int | None = None,
    tension: float | str | None = None,
    tolerance: float | str | None = None,
    exclude: Literal["none", "placeholders", "outliers", "flagged"] = "none",
    scale: Literal["garch", "global", "local"] | None = None,
    until: Literal["last-step", "last-jump"] | None = None,
    p_values: Literal["calibrated", "textbook"] | None = None,
    time: Literal["daily", "continuous"] | None = None,
    replicates: int = 999,
    seed: int = 0,
) -> Analysis:
    """Build the curves, find the jumps of the price at one maturity, and ask whether they cluster.

    Parameters
    ----------
    quotes
        What `read_quotes` or `demo_quotes` gave, or a DataFrame to read.
    """
    return calibrated(estimate(_as_quotes(quotes), options_in(locals(), Settings)))


@takes(ForecastOptions, Settings)
def forecast(
    quotes: Quotes | pd.DataFrame,
    positions: Holdings | None = None,
    *,
    leave_out: Sequence[int] | Literal["bad"] | None = None,
    horizon: int = 10,
    model: Literal["desk", "poisson", "cbi", "hawkes", "marked_hawkes"] = "desk",
    as_of: Date | None = None,
    paths: int = 10_000,
    interest: float = 0.0,
    jump_risk: float = 1.0,
    diffusion_risk: float | None = None,
    market: str | None = None,
    start: Date | None = None,
    end: Date | None = None,
    maturity: int | str | None = None,
    threshold: float | None = None,
    iterations: int | Literal["all"] = 2,
    direction: Literal["up", "down", "both"] = "up",
    method: Literal["desk", "paper"] = "desk",
    increments: Literal["market", "level"] | None = None,
    contracts: str | Sequence[str] | None = None,
    depth: int | None = None,
    seasonality: str | tuple[float, float] | None = None,
    shape: ShapeSource | None = None,
    load: Literal["base", "peak", "off-peak"] | None = None,
    timezone: str | None = None,
    peak_hours: PeakHours | None = None,
    holidays: str | Mapping[str, str] | None = None,
    carry: int | None = None,
    tension: float | str | None = None,
    tolerance: float | str | None = None,
    exclude: Literal["none", "placeholders", "outliers", "flagged"] = "none",
    scale: Literal["garch", "global", "local"] | None = None,
    until: Literal["last-step", "last-jump"] | None = None,
    seed: int = 0,
) -> Forecast:
    """Simulate a position's prices, and measure its risk.

    A setting that the model does not read gets a warning.

    Parameters
    ----------
    quotes
        What `read_quotes` or `demo_quotes` gave, or a DataFrame to read.
    positions
        The MW held in each period, negative where sold: {"Y+1": 10, "Q1-27": -5, ("2027-01-04",
        "2027-02-12"): 2}. A period may name its market, as in "Y+1@FR". A book of trades is a
        DataFrame or the path of a file, with the columns period and MW, and optionally market and
        price. Default: 1 MW of the nearest quoted year, or of a shorter contract.
    """
    arguments = locals()
    return Study(
        _as_quotes(quotes), options_in(arguments, Settings), options_in(arguments, ForecastOptions)
    ).forecast()


@takes(BacktestOptions, Settings)
def backtest(
    quotes: Quotes | pd.DataFrame,
    products: Sequence[Period] | str | None = None,
    *,
    positions: Holdings | None = None,
    leave_out: Sequence[int] | Literal["bad"] | None = None,
    horizon: int = 1,
    since: Date | None = None,
    market: str | None = None,
    start: Date | None = None,
    end: Date | None = None,
    contracts: str | Sequence[str] | None = None,
    depth: int | None = None,
    load: Literal["base", "peak", "off-peak"] | None = None,
    timezone: str | None = None,
    peak_hours: PeakHours | None = None,
    holidays: str | Mapping[str, str] | None = None,
    exclude: Literal["none", "placeholders", "outliers", "flagged"] = "none",
) -> Backtest:
    """Walk forward with no look-ahead, and score the desk model against EWMA and filtered
    historical simulation.

    Parameters
    ----------
    quotes
        What `read_quotes` or `demo_quotes` gave, or a DataFrame to read.
    positions
        A position as `forecast` takes it, which is scored in money as the product "total". A
        rolling leg such as "Q+1" is each date's contract, and a named one such as "Cal-27" is
        always that contract.
    """
    arguments = locals()
    plan = plan_backtest(
        _as_quotes(quotes), options_in(arguments, Settings), options_in(arguments, BacktestOptions)
    )
    return finish(walk_forward(plan))


def fit_hawkes(
    times: Times, horizon: Moment, marks: ArrayLike | None = None, *, start: Moment | None = None
) -> HawkesFit:
    """Fit a Hawkes process by maximum likelihood, over all of 1/window ≤ β ≤ 10/smallest gap.

    Parameters
    ----------
    times
        When the events happened, in strict order: numbers, or dates and timestamps, which count in
        days.
    horizon
        When observation ended. With dates it may also be a number of days after the start.
    marks
        A positive size for each event, which then excites in proportion to it.
    start
        When observation began. Default: 0 for numbers, and the first event for dates.
    """
    return fit_events(*observe(times, horizon, marks, start))


def compare_models(
    times: Times,
    horizon: Moment,
    replicates: int = 999,
    seed: int = 0,
    *,
    level: ArrayLike | None = None,
    marks: ArrayLike | None = None,
    start: Moment | None = None,
    time: Literal["daily", "continuous"] = "daily",
) -> Models:
    """Fit and test "poisson" and "hawkes" on any events; also "cbi" given `level`, and
    "marked_hawkes" given `marks`.

    Parameters
    ----------
    times
        When the events happened, in strict order: numbers, or dates and timestamps, which count in
        days. If all are whole steps from the start, so is every simulated one.
    horizon
        When observation ended. With dates it may also be a number of days after the start.
    replicates
        Histories in the bootstrap; 0 skips it.
    seed
        Seeds the bootstrap.
    level
        The price in each step after the start: `level[i]` holds during (i, i + 1].
    marks
        A positive size for each event.
    start
        When observation began. Default: 0 for numbers, and the first event for dates.
    time
        Whether the calibrated tests and the intervals allow for events that all fall on whole
        steps.
    """
    events, window = observe(times, horizon, marks, start)
    prices, steps = (
        None if level is None else numbers(level, "level", positive=True),
        math.ceil(events.horizon[0]),
    )
    if prices is not None and len(prices) < steps:
        raise InputError(f"level needs a price for each of the {steps} steps, not {len(prices)}.")
    daily = TIME.check("time", time) == "daily"
    models = fit_models(
        Sample(events, marks is not None, prices, window=window, allow_for_grid=daily)
    )
    return calibrate(models, Settings.check("replicates", replicates), Settings.check("seed", seed))


def _as_quotes(quotes: Quotes | pd.DataFrame) -> Quotes:
    return quotes if isinstance(quotes, Quotes) else read_quotes(quotes)
