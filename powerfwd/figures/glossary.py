"""The glossary. It feeds the dashboard's tooltips and docs/glossary.md."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Term:
    name: str
    meaning: str
    # how a page writes it, if not as its name; plurals are found too
    spellings: tuple[str, ...] = ()

    @property
    def on_a_page(self) -> tuple[str, ...]:
        return self.spellings or (self.name,)


GLOSSARY = {
    "The market": (
        Term(
            "Base, peak and off-peak",
            "The hours in which a contract delivers. Base is every hour. Peak is usually 08:00 to "
            "20:00 on weekdays, and off-peak is the rest.",
            ("base load", "peak load", "off-peak"),
        ),
        Term(
            "Carried quote",
            "A quote that is missing on a day, and is filled in from its last price and the move "
            "of the nearest quoted contract. It shapes the curve, but never counts as a move.",
            ("carried",),
        ),
        Term(
            "Contract",
            "A future that delivers power over a period, such as a month, a quarter or a year. "
            "Cal-27 is the year 2027, and Q1-27 its first quarter.",
        ),
        Term(
            "Forward curve",
            "One trading day's price for every future delivery day. Its average over a contract's "
            "delivery equals that contract's quote.",
        ),
        Term(
            "Front month",
            "The next month to be delivered, written M+1. Likewise Q+1 is the next quarter, and "
            "Y+2 the year after next. Such rolling names move on as time passes.",
            ("front month", "rolling contract"),
        ),
        Term(
            "Maturity",
            "The number of days from the trade date to delivery. Contracts expire, so the "
            "analysis follows the price at one fixed maturity on the curve.",
        ),
        Term(
            "Mismatch",
            "The gap between a quote and the price that other quotes imply for it. For example, a "
            "quarter should cost the average of its three months.",
            ("mismatch", "redundant"),
        ),
        Term(
            "Placeholder and outlier",
            "Quotes that look wrong. A placeholder is a dummy price such as 0.1. An outlier is a "
            "one-day spike that the neighbouring contracts do not share.",
            ("placeholder", "outlier", "flagged"),
        ),
        Term(
            "Principal component",
            "A pattern in which all contracts tend to move together. The first is usually a rise "
            "or fall of the whole curve, and the second a tilt.",
            ("principal component", "component"),
        ),
        Term(
            "Roll",
            "A day on which the list of contracts changes, because one expires or a new one is "
            "listed. The curve can then change although no price has moved.",
        ),
        Term(
            "Seasonality",
            "The way prices vary over the year, such as dear winters and cheap summers. It is "
            "learnt from past quotes, and is also called the seasonal shape.",
            ("seasonality", "seasonal shape"),
        ),
        Term(
            "Sensitivity to quote errors",
            "By how many cents a one-cent error in every quote could move the curve's price. "
            "About 2 is good. In Python it is called amplification.",
        ),
        Term(
            "Tension",
            "How tightly the curve is pulled between its quotes. With little tension it is "
            "smoother, but can swing far from them. The tightest setting is called taut.",
        ),
        Term(
            "Today",
            "The trade date that the curves and forecasts are shown for. Unless you choose one, "
            "it is the latest on which the contracts were really quoted.",
        ),
        Term(
            "Tolerance",
            "How far the curve may differ from a quote, such as the gap between bid and ask. "
            "Without one, it matches the quotes exactly.",
        ),
        Term(
            "Volatility",
            "The typical size of a price move, measured as a standard deviation and written σ. "
            "Markets have calm and wild spells, so it changes over time.",
        ),
    ),
    "Jumps and their models": (
        Term(
            "Branching ratio",
            "How many further jumps each jump triggers on average, in the Hawkes model. 0 means "
            "none. It is measured on the jumps that were large enough to detect, which gives "
            "about half of the true value.",
        ),
        Term(
            "CBI",
            "Continuous branching with immigration: a model in which jumps come more often when "
            "the price is high.",
        ),
        Term(
            "Clustering",
            "Jumps cluster if one makes another more likely soon after, so that they come in "
            "bursts. Large moves also bunch in a volatile spell, which the desk method allows for.",
            ("clustering", "cluster"),
        ),
        Term(
            "GARCH",
            "Generalised autoregressive conditional heteroskedasticity: the standard model of "
            "changing volatility. After large moves it expects more large moves, in either "
            "direction.",
        ),
        Term(
            "Half-life",
            "The time in which a jump's effect on the chance of further jumps falls by half.",
        ),
        Term(
            "Hawkes",
            "A model in which each jump raises the chance of another. That effect then fades. In "
            "marked Hawkes, a larger jump raises it more.",
            ("marked Hawkes", "Hawkes"),
        ),
        Term(
            "Intensity",
            "The number of jumps that a model expects per trading day. An intensity of 0.02 means "
            "about one jump in 50 days.",
            ("intensity", "intensities"),
        ),
        Term(
            "Jump",
            "A daily price move that is too large to be ordinary: at least the threshold times "
            "the volatility. By default only rises count.",
        ),
        Term(
            "Large move",
            "A daily move that passes the threshold times the average volatility of a long "
            "period. Unlike a jump, it may be quite ordinary for a volatile spell.",
        ),
        Term(
            "Method",
            "A set of default settings. Paper follows the study by Callegaro, Mazzoran and "
            "Sgarra. Desk counts only moves of quoted prices, and judges each against that day's "
            "volatility.",
        ),
        Term(
            "Poisson",
            "A model in which jumps come at random, at a constant rate. One jump says nothing "
            "about the next.",
        ),
        Term(
            "Threshold",
            "How many times the volatility a move must be to count as a jump. A lower threshold "
            "finds more jumps, but more of them are only noise.",
        ),
        Term("Typical size", "The median jump, as a percentage of the price on the day before."),
    ),
    "Tests": (
        Term(
            "AIC",
            "Akaike's information criterion: a score of how well a model fits, with a penalty for "
            "each parameter. Lower is better, and a gap of under 2 is a tie.",
        ),
        Term(
            "Calibrated p-value",
            "A p-value found by simulating many histories from the fitted model, which is called "
            "a bootstrap. The textbook's table is less accurate here. A verdict is provisional "
            "until this is done.",
            ("calibrated", "provisional"),
        ),
        Term(
            "KS test",
            "The Kolmogorov–Smirnov test. It measures the largest distance between the timing of "
            "the real jumps and what a model expects. A model that passes may be right; one that "
            "fails is very likely wrong.",
            ("KS test", "Kolmogorov–Smirnov"),
        ),
        Term(
            "Likelihood",
            "How probable the observed jumps are under a model. A higher one means a closer fit.",
            ("likelihood", "log-lik"),
        ),
        Term(
            "p-value",
            "How often chance alone would give a result as striking as this one. Under 0.05, "
            "chance is an unlikely explanation.",
            ("p-value", "p"),
        ),
        Term(
            "Skill",
            "How much smaller a model's forecast error is than that of a constant rate. The error "
            "is the log loss, which punishes confident forecasts that prove wrong.",
        ),
    ),
    "Risk": (
        Term(
            "Backtest",
            "A check of the risk model against the past. Each forecast uses only the quotes up to "
            "its date, and is compared with what followed.",
            ("backtest", "track record"),
        ),
        Term(
            "EWMA",
            "Exponentially weighted moving average: a simple, standard way to measure volatility, "
            "in which recent days count most.",
        ),
        Term(
            "Error score",
            "How far the forecast ranges were from what happened, measured by the pinball loss. "
            "Lower is better.",
        ),
        Term(
            "Expected shortfall",
            "The average loss in the worst 5% or 1% of the simulations. It is written ES, and is "
            "larger than the value at risk.",
            ("expected shortfall", "ES"),
        ),
        Term(
            "Filtered history",
            "A standard way to measure risk: past price moves, scaled to today's volatility.",
        ),
        Term(
            "Hedge",
            "A trade that offsets a position's risk. The sizes shown leave the least variance, "
            "which is the square of the volatility.",
        ),
        Term(
            "Implied volatility",
            "The volatility that gives an option's price in Black's formula. It is the usual way "
            "to say how dear an option is.",
        ),
        Term(
            "Leg",
            "One contract of a position, with its size in megawatts (MW). A negative size is sold.",
        ),
        Term(
            "Mark-to-market",
            "What the trades have gained or lost so far: today's price minus the trade price, "
            "times the volume.",
        ),
        Term(
            "Spread",
            "The difference between two prices, or a position that buys one contract and sells "
            "another.",
        ),
        Term(
            "Value at risk",
            "The loss that is exceeded only rarely over the horizon. It is written VaR. At 99%, a "
            "larger loss comes once in 100 times.",
            ("value at risk", "VaR"),
        ),
    ),
}


def tooltips() -> dict[str, str]:
    """The text for each spelling, in lower case."""
    return {
        spelling.lower(): f"{term.name}: {term.meaning}"
        for terms in GLOSSARY.values()
        for term in terms
        for spelling in term.on_a_page
    }
