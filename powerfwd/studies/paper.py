"""The paper's whole recipe on the user's quotes, beside the figures that it published for French
futures.
"""

import datetime as dt
from dataclasses import dataclass

from powerfwd.analysis import estimate_or_reason
from powerfwd.errors import InputError
from powerfwd.market.quotes import Quotes
from powerfwd.results.analysis import Analysis
from powerfwd.settings import Settings

CITATION = (
    "Giorgia Callegaro, Andrea Mazzoran and Carlo Sgarra, “A self-exciting modeling framework for "
    "forward prices in power markets”, Applied Stochastic Models in Business and Industry, 2021, "
    "doi:10.1002/asmb.2645. The figures here are those of its preprint, “A Self-Exciting Modelling "
    "Framework for Forward Prices in Power Markets”, arXiv:1910.13286."
)
MATURITIES = (200, 400, 700)
PAPER_START, PAPER_END, PAPER_STEPS = dt.date(2002, 7, 1), dt.date(2019, 3, 15), 4233
RECIPE = {
    "method": "paper",
    "contracts": "W,M,Y",
    "depth": "4",
    "seasonality": "paper",
    "threshold": "3",
}
RECIPE_IN_WORDS = (
    "The paper takes the nearest four weeks, months and years, removes a yearly cosine, and "
    "follows the price 200, 400 and 700 days ahead. A jump is a rise of 3 times the volatility, "
    "found in two passes. Its figures are for French futures from 1 Jul 2002 to 15 Mar 2019."
)


@dataclass(frozen=True)
class PublishedTable:
    title: str
    rows: dict[str, tuple[str, str, str]]  # by label, as printed for each maturity
    note: str = ""


PUBLISHED = (
    PublishedTable(
        "Jumps found",
        {
            "First pass": ("38", "19", "43"),
            "Second pass": ("48", "55", "36"),
            "Jumps in all": ("86", "74", "79"),
        },
    ),
    PublishedTable(
        "The price's parameters",
        {
            "Jump size δ": ("0.0643", "0.194", "0.430"),
            "Mean reversion": ("-0.00139", "-0.00177", "-0.000238"),
            "Volatility σ": ("0.219", "0.130", "0.0664"),
        },
        "δ is one over the mean jump. A negative mean reversion, as in the paper, is a drift away "
        "from zero.",
    ),
    PublishedTable(
        "The three intensities",
        {
            "Poisson rate": ("0.023", "0.018", "0.0019"),
            "Hawkes baseline μ": ("0.017", "0.0026", "0.040"),
            "Hawkes α": ("0.074", "0.012", "0.059"),
            "Hawkes β": ("0.094", "0.016", "0.085"),
            "CBI γ": ("0.00028", "0.00021", "0.00032"),
        },
        "The paper's figures do not add up here. Its 79 jumps in 4,233 days make a Poisson rate "
        "of 0.019 at 700 days, not 0.0019. Its Hawkes parameters imply about 340, 44 and 550 "
        "jumps, where it found 86, 74 and 79.",
    ),
    PublishedTable(
        "The Kolmogorov–Smirnov tests",
        {
            "CBI distance D": ("0.2151", "0.2276", "0.2513"),
            "Poisson p-value": ("about 0", "about 0", "about 0"),
            "CBI p-value": ("0.041", "0.018", "0.042"),
            "Hawkes p-value": ("0.23", "0.31", "0.13"),
        },
        "The paper's CBI p-values do not follow from its own distances and counts, which give "
        "0.00057, 0.00075 and 0.00007. CBI is rejected either way. All these are textbook "
        "p-values, which allow neither for fitted parameters nor for jumps that fall on whole "
        "days.",
    ),
)


def recipe_for(asked: Settings) -> Settings:
    """Of the settings, only the market and the date range are the user's."""
    return Settings.of(
        **RECIPE, market=asked.market, start=asked.start, end=asked.end, replicates=0
    )


def as_in_the_paper(quotes: Quotes, recipe: Settings) -> dict[int, Analysis | str]:
    """By maturity. One that has no result holds the reason."""
    results = {days: estimate_or_reason(quotes, recipe.but(maturity=days)) for days in MATURITIES}
    if all(isinstance(result, str) for result in results.values()):
        raise InputError(
            f"The paper's recipe cannot be run on these quotes. {results[MATURITIES[0]]}"
        )
    return results


def figures_of(result: Analysis) -> dict[str, float | None]:
    """Under the labels of the published rows."""
    jumps, passes = result.detection, result.jumps.iteration
    found = {
        "First pass": (passes == 1).sum(),
        "Second pass": (passes == 2).sum(),
        "Jumps in all": len(passes),
        "Jump size δ": jumps.delta,
        "Mean reversion": jumps.mean_reversion,
        "Volatility σ": jumps.sigma,
    }
    if not result.models:
        return found
    poisson, cbi, hawkes = (result.models[name] for name in ("poisson", "cbi", "hawkes"))
    return found | {
        "Poisson rate": poisson.params["rate"],
        "Hawkes baseline μ": hawkes.params["mu"],
        "Hawkes α": hawkes.params["alpha"],
        "Hawkes β": hawkes.params["beta"],
        "CBI γ": cbi.params["gamma"],
        "CBI distance D": cbi.ks_statistic,
        "Poisson p-value": poisson.p_value,
        "CBI p-value": cbi.p_value,
        "Hawkes p-value": hawkes.p_value,
    }
