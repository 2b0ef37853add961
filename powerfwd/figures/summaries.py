"""What the commands print: the answer first, in sentences and a small table."""

import textwrap
from collections.abc import Iterable

from powerfwd._core.days import date_text
from powerfwd._core.text import count
from powerfwd.figures import risk_tables
from powerfwd.figures.tables import LINE_WIDTH, TextTable
from powerfwd.results.analysis import Analysis
from powerfwd.risk.backtest import Backtest
from powerfwd.risk.forecast import Forecast
from powerfwd.risk.hedge import Hedge

_MORE = "For the full tables add --tables, or --json."


def analysis_summary(result: Analysis) -> str:
    verdict, dates, chances = result.verdict, result.curves.trade_dates, result.chances
    looked_at = (
        f"This follows the price {count(result.maturity, 'day')} ahead, over "
        f"{count(len(dates), chances.spacing.unit)} from "
        f"{date_text(dates[0])} to {date_text(dates[-1])}. {result.chance_sentence}"
    )
    questions = verdict.summary_sentences()[1:]
    chance = f"{chances.headline} {chances.detail}"
    return _page(
        [f"{verdict.headline} {verdict.detail}", looked_at, *questions, chance],
        result.summary_notes(),
    )


def forecast_summary(forecast: Forecast, hedge: Hedge | None) -> str:
    answer = f"The position has a {forecast.summary_headline()}. {forecast.summary_meaning()}"
    parts: list[str | TextTable] = [
        " ".join([answer, *forecast.summary_sentences()]),
        risk_tables.legs(forecast),
    ]
    if len(forecast.replays):
        parts.append(risk_tables.worst_episode(forecast.study))
    if hedge:
        parts += [f"To hedge it: {hedge.advice}", risk_tables.hedged(hedge)]
    return _page(parts, [*forecast.notes, *(hedge.warnings if hedge else [])])


def backtest_summary(record: Backtest) -> str:
    parts: list[str | TextTable] = [
        " ".join(record.summary_sentences()),
        f"The forecasts look {record.summary_headline()}.",
    ]
    if len(record.scores):
        parts.append(risk_tables.scores(record, record.subject))
    return _page(parts, record.notes)


def _page(parts: Iterable[str | TextTable], notes: Iterable[str]) -> str:
    blocks = [_wrapped(part) if isinstance(part, str) else str(part) for part in parts]
    blocks.append("\n".join(_wrapped(f"Note: {note}") for note in notes))
    return "\n\n".join(filter(None, [*blocks, _MORE]))


def _wrapped(text: str) -> str:
    return textwrap.fill(text, LINE_WIDTH, break_on_hyphens=False, break_long_words=False)
