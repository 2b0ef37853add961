"""The public functions. A test holds their docstrings to the options' declarations."""

import datetime as dt
import math
from collections.abc import Mapping, Sequence
from typing import Any, Literal

import pandas as pd
from numpy.typing import ArrayLike

from powerfwd._core.progress import finish
from powerfwd.analysis import calibrated, estimate
from powerfwd.dynamics.simulated_market import demo_market
from powerfwd.errors import InputError
from powerfwd.intensity.bootstrap import calibrate
from powerfwd.intensity.events import Sample, numbers
from powerfwd.intensity.hawkes import HawkesFit, fit_events
from powerfwd.intensity.model_result import Models, fit_models
from powerfwd.intensity.window import Moment, Times, observe
from powerfwd.market.products import Period
from powerfwd.market.quotes import Quotes
from powerfwd.market.terms import with_calendars
from powerfwd.reading.corrections import NameSource
from powerfwd.reading.options import ReadOptions
from powerfwd.reading.reader import Source, read_sources
from powerfwd.reading.shape_file import SHAPE_SOURCE, ShapeSource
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
    **unused: Any,
) -> Quotes:
    """Read futures quotes as one data set. No option is needed unless a message asks for it.

    Parameters
    ----------
    path, *more_paths
        CSV, JSON, XML or Parquet files or workbooks, folders of them, open files or DataFrames.
    market
        Keep only the market with this name, or with these words in its name. Default: keep all.
    date_column
        The column of trade dates.
    start_column
        The column of first delivery days.
    end_column
        The column of last delivery days.
    contract_column
        The column of contract names.
    price_column
        The column of prices, or "(each a market)".
    price_columns
        Several columns of prices: one for each contract, or else for each market.
    ask_column
        The column of asks. The price column then holds the bids, and each quote is their mid.
    ignore_columns
        Columns to ignore.
    market_columns
        The columns that tell markets apart, "(file name)", or none.
    date_order
        Whether the day or the month comes first, in dates such as 03/04/2021.
    decimal
        The decimal mark, for numbers such as 1,234.
    end_dates
        Whether an end date is itself a delivery day.
    duplicates
        Which of two prices for one contract on one date to keep.
    period
        How long the contracts are, if their names do not say.
    expiry_days
        How many trading days before delivery a rolling contract last trades. Default: as the prices
        show, or else 1.
    encoding
        The text encoding. A guessed one is named in a note.
    unit
        What the prices are in, such as EUR/MWh, or for each market DE=EUR/MWh,NBP=p/therm. No price
        is converted.
    loads
        Whether each market is base, peak or off-peak, such as DE=base,FR=peak. Default: as the
        names of the market, the sheet and the file say, or else base.
    peak_hours
        The peak hours to keep with the markets, such as "7-22", or a dictionary of them by market.
    holidays
        The country whose public holidays to keep with the markets, such as "PL", or a dictionary by
        market.
    sheet
        The sheet of a workbook to read, or several with commas.
    header_row
        The row that holds the headings, or 0 if none does.
    names
        A table that corrects contract names, with the columns name, period and market.
    trade_date
        The trade date of the prices, if the file does not say.
    contract
        The contract that the prices are for, if the file does not say. For example, M+1 for the
        front month.
    dates_mark
        Whether a date that names a contract is its expiry, before delivery, or a day within
        delivery.
    sparse_months
        What the contracts are where a market holds only every third month, or only Januaries.
    front_month
        Whether the front month is the next month to start, or the one in delivery.
    year_starts
        The month in which years start, as 7 for July. Default: 1.
    year_named
        For years that do not start in January: whether a year is named after the one in which it
        ends or starts. Default: end.
    checks
        What to do with a reading that does not look like a market. Default: refuse.
    **unused
        Any other keyword is refused, with a list of those that exist.

    Returns
    -------
    Quotes
        Every market in the files, with notes on what was assumed and what was left out.

    Examples
    --------
    >>> import io
    >>> file = io.StringIO("date,contract,price\\n2025-03-03,Cal-26,81.4\\n2025-03-03,Q3-25,77.9")
    >>> powerfwd.read_quotes(file)
    <Quotes: 2 quotes of one market, 3 Mar 2025 to 3 Mar 2025>
    """
    ReadOptions.of(**unused)
    calendar = Settings.of(peak_hours=peak_hours, holidays=holidays)
    options = ReadOptions.of(
        date_column=date_column,
        start_column=start_column,
        end_column=end_column,
        contract_column=contract_column,
        price_column=price_column,
        price_columns=price_columns,
        ask_column=ask_column,
        ignore_columns=ignore_columns,
        market_columns=market_columns,
        date_order=date_order,
        decimal=decimal,
        end_dates=end_dates,
        duplicates=duplicates,
        period=period,
        expiry_days=expiry_days,
        encoding=encoding,
        unit=unit,
        loads=loads,
        sheet=sheet,
        header_row=header_row,
        names=names,
        trade_date=trade_date,
        contract=contract,
        dates_mark=dates_mark,
        sparse_months=sparse_months,
        front_month=front_month,
        year_starts=year_starts,
        year_named=year_named,
        checks=checks,
    )
    quotes = read_sources((path, *more_paths), options)
    quotes = with_calendars(quotes, calendar.peak_hours, calendar.holidays)
    return quotes if market is None else quotes.select(market)


def demo_quotes() -> Quotes:
    """A simulated power market to try things on: its volatility changes, and its jumps cluster.

    Returns
    -------
    Quotes
        Four weeks, months, quarters and years, quoted on every weekday for 16 years.

    Examples
    --------
    >>> powerfwd.demo_quotes().simulated
    True
    """
    return demo_market().quotes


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
    **unused: Any,
) -> Curves:
    """Build the smooth forward curve of every trade date.

    Parameters
    ----------
    quotes
        What `read_quotes` or `demo_quotes` gave, or a DataFrame to read.
    market
        Which market to use, if the data hold several. Give its name, or words that only its name
        has. Default: the only one.
    start
        The first trading day to use. Default: the earliest.
    end
        The last trading day to use. Default: the latest.
    method
        Sets the defaults of the other settings. Paper follows the published study, and desk is made
        for trading. Default: desk.
    contracts
        The kinds of contract that the curves are built from: days, weekends, weeks, months,
        quarters, seasons and years. Default: all.
    depth
        How many contracts of each kind to use, counting from the nearest. Default: all.
    seasonality
        How prices vary over the year. Shaped learns that from the quotes. The others use a cosine
        wave, as the paper does, or no pattern. Default: shaped, or fitted under the paper's method.
    shape
        Your own seasonal pattern, in place of the learnt one. Give a file, twelve monthly factors
        with commas, or flat.
    load
        The hours in which the contracts deliver. Default: from the market's name, or base under the
        paper's method.
    timezone
        A time zone such as Europe/Berlin, to count the hour that is lost or gained when its clocks
        change. Default: off.
    peak_hours
        When peak load delivers, such as 7-22 or Mon-Sat 6-22. For several markets, write
        PL=7-22,DE=8-20. Default: as stored with the market, or else 8-20.
    holidays
        The country whose public holidays have no peak hours, such as PL or DE-BY. Default: as
        stored with the market, or else none.
    carry
        For how many trading days a missing quote is carried forward. It moves with the nearest
        quoted contract. Default: 10, or 0 under the paper's method.
    tension
        Stops the curve from swinging between quotes that lie far apart. A smaller number of days
        pulls it tighter, and taut is the tightest. Default: taut with shaped seasonality, and
        otherwise off.
    tolerance
        How far the curve may differ from a quote. Give a price, a percentage such as 1%, or bid-ask
        for the file's own bids and asks. Default: off, so that every quote is matched exactly.
    exclude
        Which suspect quotes to leave out. Placeholders are dummy prices such as 0.1, and outliers
        are one-day spikes in a single contract. Default: none.
    **unused
        Other settings of `analyse`. They do nothing here, but are checked and allowed, so that one
        dictionary of settings serves every function.

    Returns
    -------
    Curves
        A price for every delivery day, on every trade date.

    Examples
    --------
    >>> curves = powerfwd.build_curves(powerfwd.demo_quotes(), end="2003-12-31")
    >>> len(curves.on("2003-06-02", freq="Y"))  # the whole years on that date's curve
    4
    """
    settings = settings_from(
        market=market,
        start=start,
        end=end,
        method=method,
        contracts=contracts,
        depth=depth,
        seasonality=seasonality,
        shape=shape,
        load=load,
        timezone=timezone,
        peak_hours=peak_hours,
        holidays=holidays,
        carry=carry,
        tension=tension,
        tolerance=tolerance,
        exclude=exclude,
        **unused,
    )
    return Curves(_as_quotes(quotes), settings)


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
    **unused: Any,
) -> Analysis:
    """Build the curves, find the jumps of the price at one maturity, and ask whether they cluster.

    Parameters
    ----------
    quotes
        What `read_quotes` or `demo_quotes` gave, or a DataFrame to read.
    market
        Which market to use, if the data hold several. Give its name, or words that only its name
        has. Default: the only one.
    start
        The first trading day to use. Default: the earliest.
    end
        The last trading day to use. Default: the latest.
    maturity
        Which price to follow, as the number of days to its delivery. A contract such as Q+1 stands
        for the usual days to the middle of its delivery. Default: 200, or the nearest that the data
        support.
    threshold
        A daily move counts as a jump if it is at least this many times the volatility. Default: 3,
        lowered as far as 2 if that finds fewer than 15 jumps with GARCH volatility.
    iterations
        With constant volatility: how often to measure it again without the jumps found so far. 0
        goes on until no more appear. Default: 2.
    direction
        Whether to look for rises, falls or both. Default: up.
    method
        Sets the defaults of the other settings. Paper follows the published study, and desk is made
        for trading. Default: desk.
    increments
        Quoted prices (market) count only what contracts really did. The curve's level (level) also
        moves when a contract rolls, as in the paper. Default: market, or level under the paper's
        method.
    contracts
        The kinds of contract that the curves are built from: days, weekends, weeks, months,
        quarters, seasons and years. Default: all.
    depth
        How many contracts of each kind to use, counting from the nearest. Default: all.
    seasonality
        How prices vary over the year. Shaped learns that from the quotes. The others use a cosine
        wave, as the paper does, or no pattern. Default: shaped, or fitted under the paper's method.
    shape
        Your own seasonal pattern, in place of the learnt one. Give a file, twelve monthly factors
        with commas, or flat.
    load
        The hours in which the contracts deliver. Default: from the market's name, or base under the
        paper's method.
    timezone
        A time zone such as Europe/Berlin, to count the hour that is lost or gained when its clocks
        change. Default: off.
    peak_hours
        When peak load delivers, such as 7-22 or Mon-Sat 6-22. For several markets, write
        PL=7-22,DE=8-20. Default: as stored with the market, or else 8-20.
    holidays
        The country whose public holidays have no peak hours, such as PL or DE-BY. Default: as
        stored with the market, or else none.
    carry
        For how many trading days a missing quote is carried forward. It moves with the nearest
        quoted contract. Default: 10, or 0 under the paper's method.
    tension
        Stops the curve from swinging between quotes that lie far apart. A smaller number of days
        pulls it tighter, and taut is the tightest. Default: taut with shaped seasonality, and
        otherwise off.
    tolerance
        How far the curve may differ from a quote. Give a price, a percentage such as 1%, or bid-ask
        for the file's own bids and asks. Default: off, so that every quote is matched exactly.
    exclude
        Which suspect quotes to leave out. Placeholders are dummy prices such as 0.1, and outliers
        are one-day spikes in a single contract. Default: none.
    scale
        The volatility that a move is measured against. GARCH follows it day by day. Constant
        (global) is the paper's. Trailing (local) is that of the last 60 days. Default: garch, or
        global under the paper's method.
    until
        Whether the models also see the quiet days after the last jump. The paper stops at that
        jump. Default: last-step, or last-jump under the paper's method.
    p_values
        Calibrated p-values come from simulation, and are the more accurate. The paper uses the
        textbook's table. Default: calibrated, or textbook under the paper's method.
    time
        Daily lets the tests allow for jumps being dated only to the day. Continuous takes their
        times as exact. Default: daily with GARCH volatility, and otherwise continuous.
    replicates
        How many histories are simulated to calibrate the p-values. More give a steadier answer, and
        0 skips this. Default: 999.
    seed
        Any whole number. The same one gives the same simulations again. Default: 0.
    **unused
        Any other keyword is refused, with a list of those that exist.

    Returns
    -------
    Analysis
        The jumps, the fitted models, the verdict and today's chance of a large move.

    Examples
    --------
    >>> result = powerfwd.analyse(powerfwd.demo_quotes(), replicates=19)
    >>> result.verdict.clustered
    True
    """
    settings = settings_from(
        market=market,
        start=start,
        end=end,
        maturity=maturity,
        threshold=threshold,
        iterations=iterations,
        direction=direction,
        method=method,
        increments=increments,
        contracts=contracts,
        depth=depth,
        seasonality=seasonality,
        shape=shape,
        load=load,
        timezone=timezone,
        peak_hours=peak_hours,
        holidays=holidays,
        carry=carry,
        tension=tension,
        tolerance=tolerance,
        exclude=exclude,
        scale=scale,
        until=until,
        p_values=p_values,
        time=time,
        replicates=replicates,
        seed=seed,
        **unused,
    )
    return calibrated(estimate(_as_quotes(quotes), settings))


def forecast(
    quotes: Quotes | pd.DataFrame,
    positions: Holdings | None = None,
    *,
    leave_out: Sequence[int] | Literal["bad"] | None = None,
    horizon: int = 10,
    model: str = "desk",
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
    **unused: Any,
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
    leave_out
        Rows of a file of trades to leave out: their numbers, or bad for all that cannot be priced.
    horizon
        How many trading days to look ahead. Default: 10.
    model
        The model of the prices: the desk model, or one of the paper's. Default: desk.
    as_of
        The trade date to start from. Default: the last on which the position is well quoted.
    paths
        How many price paths to simulate. Default: 10000.
    interest
        The yearly interest rate that discounts option prices, as 0.03 for 3%. Default: 0.
    jump_risk
        How many times more often jumps come in option prices than in the real world. In the paper's
        models they grow by as much. It does not change the value at risk. Default: 1.
    diffusion_risk
        In the paper's models, a positive value makes real-world prices drift down, by σ × η × the
        price each day. It does not change option prices. Default: no drift.
    market, start, end, maturity, threshold, iterations, direction, method, increments, contracts
        As in `analyse`.
    depth, seasonality, shape, load, timezone, peak_hours, holidays, carry, tension, tolerance
        As in `analyse`.
    exclude, scale, until, seed
        As in `analyse`.
    **unused
        Other settings of `analyse`. They do nothing here, but are checked and allowed, so that one
        dictionary of settings serves every function.

    Returns
    -------
    Forecast
        Value at risk, expected shortfall and the range of each price, with hedges and replays.

    Examples
    --------
    >>> risk = powerfwd.forecast(powerfwd.demo_quotes(), {"Y+1": 10, "Q+1": -5}, end="2005-06-30")
    >>> list(risk.risk.index)
    ['Y+1', 'Q+1', 'total']
    """
    settings = settings_from(
        market=market,
        start=start,
        end=end,
        maturity=maturity,
        threshold=threshold,
        iterations=iterations,
        direction=direction,
        method=method,
        increments=increments,
        contracts=contracts,
        depth=depth,
        seasonality=seasonality,
        shape=shape,
        load=load,
        timezone=timezone,
        peak_hours=peak_hours,
        holidays=holidays,
        carry=carry,
        tension=tension,
        tolerance=tolerance,
        exclude=exclude,
        scale=scale,
        until=until,
        seed=seed,
        **unused,
    )
    options = ForecastOptions.of(
        positions=positions,
        leave_out=leave_out,
        horizon=horizon,
        model=model,
        as_of=as_of,
        paths=paths,
        interest=interest,
        jump_risk=jump_risk,
        diffusion_risk=diffusion_risk,
    )
    return Study(_as_quotes(quotes), settings, options).forecast()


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
    **unused: Any,
) -> Backtest:
    """Walk forward with no look-ahead, and score the desk model against EWMA and filtered
    historical simulation.

    Parameters
    ----------
    quotes
        What `read_quotes` or `demo_quotes` gave, or a DataFrame to read.
    products
        The contracts to forecast, each on its own. Default: the position's legs, or else the
        nearest month, quarter and two years.
    positions
        A position as `forecast` takes it, which is scored in money as the product "total". A
        rolling leg such as "Q+1" is each date's contract, and a named one such as "Cal-27" is
        always that contract.
    leave_out
        Rows of a file of trades to leave out: their numbers, or bad for all that cannot be priced.
    horizon
        How many trading days each forecast looks ahead. The next one starts where it ends. Default:
        1.
    since
        The first date to forecast from. Default: a year into the history.
    market, start, end, contracts, depth, load, timezone, peak_hours, holidays, exclude
        As in `analyse`.
    **unused
        Other settings of `analyse`. They do nothing here, but are checked and allowed, so that one
        dictionary of settings serves every function.

    Returns
    -------
    Backtest
        Every past forecast, how often its levels were passed, and the scores of the three methods.

    Examples
    --------
    >>> record = powerfwd.backtest(powerfwd.demo_quotes(), "Y+1", end="2004-12-31")
    >>> record.products
    ['Y+1']
    """
    settings = settings_from(
        market=market,
        start=start,
        end=end,
        contracts=contracts,
        depth=depth,
        load=load,
        timezone=timezone,
        peak_hours=peak_hours,
        holidays=holidays,
        exclude=exclude,
        **unused,
    )
    options = BacktestOptions.of(
        products=products, positions=positions, leave_out=leave_out, horizon=horizon, since=since
    )
    return finish(walk_forward(plan_backtest(_as_quotes(quotes), settings, options)))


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

    Returns
    -------
    HawkesFit
        The baseline, the excitation and its decay, with their standard errors and intervals.

    Examples
    --------
    >>> fit = powerfwd.fit_hawkes([3, 5, 6, 40, 41, 43, 44, 90, 92, 93], horizon=120)
    >>> round(fit.branching_ratio, 1)
    0.6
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

    Returns
    -------
    Models
        A dictionary of each model's fit and tests, by the model's name.

    Examples
    --------
    >>> times = [3, 5, 6, 40, 41, 43, 44, 90, 92, 93]
    >>> powerfwd.compare_models(times, horizon=120, replicates=19)
    <Models: Poisson and Hawkes>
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


def settings_from(shape: ShapeSource | None = None, **options: Any) -> Settings:
    """Checked settings, with the shape read from wherever the caller keeps it."""
    own_shape = None if shape is None else SHAPE_SOURCE.check("shape", shape)
    return Settings.of(shape=own_shape, **options)


def _as_quotes(quotes: Quotes | pd.DataFrame) -> Quotes:
    return quotes if isinstance(quotes, Quotes) else read_quotes(quotes)
