"""The paper's published figures beside the user's, table by table."""

from powerfwd._core.days import date_text
from powerfwd._core.text import count, number, p_text
from powerfwd.figures.tables import TextTable
from powerfwd.results.analysis import Analysis
from powerfwd.studies.paper import PublishedTable, figures_of

Results = dict[int, Analysis | str]


def beside(published: PublishedTable, results: Results) -> TextTable:
    own = [{} if isinstance(result, str) else figures_of(result) for result in results.values()]
    simulated = any(
        isinstance(result, Analysis) and result.curves.quotes.simulated
        for result in results.values()
    )
    rows = []
    for label, printed in published.rows.items():
        written = p_text if label.endswith("p-value") else number
        pairs = zip(printed, (written(figures.get(label)) for figures in own), strict=True)
        rows.append([label, *(cell for pair in pairs for cell in pair)])
    whose = ("Paper", "Simulated" if simulated else "Yours")
    return TextTable(
        ("", *(f"{side}, {days}" for days in results for side in whose)), rows, published.note
    )


def findings(results: Results) -> list[str]:
    """A sentence or two for each maturity, after one on the dates."""
    dates = next(
        result for result in results.values() if isinstance(result, Analysis)
    ).curves.trade_dates
    said = [
        f"Your quotes have {count(len(dates), 'trading day')}, from {date_text(dates[0])} to "
        f"{date_text(dates[-1])}."
    ]
    for days, result in results.items():
        if isinstance(result, str):
            said.append(f"At {days} days: {result}")
            continue
        text = f"At {days} days: {result.verdict.headline}"
        if result.models and (fit := result.models["hawkes"].hawkes) and fit.on_bound and fit.alpha:
            text += (
                " The data do not show how fast a jump's effect fades, so the Hawkes α and β mean "
                "little."
            )
        if result.mostly_on_rolls:
            text += (
                f" Of the {len(result.jumps)} jumps, {result.jumps.on_roll.sum()} came when a "
                "contract was listed or expired, so the curve may have jumped and not the market."
            )
        said.append(text)
    return said
