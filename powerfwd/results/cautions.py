"""What should make a reader doubt the verdict, the gravest first."""

from powerfwd._core.caution import Caution
from powerfwd._core.days import Floats
from powerfwd._core.text import count
from powerfwd.curves.curve_range import USUAL_MATURITY
from powerfwd.curves.quality import maturity_warnings
from powerfwd.intensity.events import MIN_JUMPS
from powerfwd.jumps.detect import WANTED_JUMPS
from powerfwd.results.findings import Findings
from powerfwd.settings import USUAL_THRESHOLD


def mostly_rolls(found: Findings) -> bool:
    on_roll = found.jumps.on_roll
    return len(on_roll) >= MIN_JUMPS and bool(
        on_roll.mean() > max(0.5, 2 * found.steps.on_roll.mean())
    )


def cautions(found: Findings, price: Floats) -> list[str]:
    jumps, steps = found.jumps, found.steps
    notes: list[str] = []
    if (
        found.settings.increments == "level"
        and jumps.on_roll.sum() >= MIN_JUMPS
        and mostly_rolls(found)
    ):
        fact = (
            f"{jumps.on_roll.sum()} of {len(jumps)} jumps fall on the {steps.on_roll.mean():.0%} "
            "of trading days when the list of contracts changed: the curve was reshaped, and the "
            "market may not have moved."
        )
        notes.append(Caution(fact, ("Count only moves of quoted prices", "increments", "market")))
    notes += maturity_warnings(found.curves.arrays, found.settings, found.maturity, price)
    if not (spacing := found.curves.spacing).daily:
        notes.append(
            f"These quotes are {spacing.in_words}, so moves, rates and half-lives count from one "
            "quote to the next."
            + (
                ""
                if spacing.even
                else " A move across a long gap is more likely to pass for a jump."
            )
        )
    notes += found.curves.notes
    notes += jumps.volatility.notes
    if found.asked.threshold is None and jumps.threshold < USUAL_THRESHOLD:
        notes.append(
            f"With a threshold of {USUAL_THRESHOLD:g} this date range has fewer than "
            f"{WANTED_JUMPS} jumps, so it was lowered to {jumps.threshold:g}. Some of these jumps "
            "are only large ordinary moves."
        )
    if found.models and not jumps.volatility.model and len(jumps) < 2 * jumps.expected_by_chance:
        fact = (
            f"Ordinary noise alone would give about {jumps.expected_by_chance:,.0f} of these "
            f"{len(jumps):,} jumps."
        )
        notes.append(
            Caution(fact, ("Raise the threshold", "threshold", f"{jumps.threshold + 0.5:g}"))
        )
    if (
        found.models and not found.placed
    ):  # on the GARCH scale the verdict does not rest on this fit
        notes += [f"Hawkes: {note}" for note in found.models["hawkes"].summary_notes()]
    date = "trading day" if spacing.daily else "date"
    notes += [
        f"No move is measured on {count(number, date)}: {reason}."
        for reason, number in steps.unusable.items()
    ]
    if found.asked.maturity is None and found.maturity != USUAL_MATURITY:
        notes.append(
            f"The curves do not support the usual {USUAL_MATURITY} days, so the maturity is "
            f"{found.maturity:,}."
        )
    return notes
