"""Tables of results as text, for pages and reports alike."""

import textwrap
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from powerfwd._core.days import date_text
from powerfwd._core.text import count, number, p_phrase, p_text, signed
from powerfwd.figures.models import DETECTED_ONLY, fitted
from powerfwd.intensity.models import MODELS, PAPER_MODELS
from powerfwd.results import diagnostics
from powerfwd.results.analysis import Analysis, quantity

LINE_WIDTH = 88  # of text in a terminal
BRANCHING = "Branching ratio of detected jumps"


@dataclass(frozen=True)
class TextTable:
    columns: Sequence[str]
    rows: Sequence[Sequence[str]]
    note: str = ""
    text_columns: tuple[int, ...] = (0,)  # the rest hold numbers, and align right

    def __str__(self) -> str:
        grid = (
            pd.DataFrame(list(self.rows), columns=list(self.columns))
            .set_index(self.columns[0])
            .rename_axis(None)
        )
        return f"{grid.to_string()}\n{textwrap.fill(self.note, LINE_WIDTH)}".rstrip()


def parameters(result: Analysis) -> TextTable:
    models, rows, previous = fitted(result), [], None
    for (model, name), estimate, error, low, high, unit in result.params.itertuples():
        interval = "" if pd.isna(low) else f"{number(low)} to {number(high)}"
        if not interval and model in models and models[model].hawkes:
            interval = "not determined"
        heading = (
            "" if model == previous else MODELS[model].label if model in models else model.title()
        )
        shown = [number(estimate), "" if pd.isna(error) else number(error, 2), interval]
        rows.append([heading, quantity(model, name)[0], *shown, unit])
        previous = model
    columns = ("Model", "Parameter", "Estimate", "Std error", "95% interval", "Unit")
    return TextTable(
        columns,
        rows,
        " ".join(
            [
                DETECTED_ONLY,
                *models.summary_notes(),
            ]
        ),
        (0, 1, 5),
    )


def comparison(result: Analysis) -> TextTable:
    models, holdout, rows = fitted(result), result.holdout, []
    absent = "…" if result.pending_bootstrap else "–"
    for name, fit in result.fits.iterrows():
        row = [MODELS[name].label, f"{fit.loglik:,.1f}", f"{fit.aic:,.1f}", f"{fit.delta_aic:,.1f}"]
        for test in models[name].tests.itertuples():
            calibrated = f"{test.p_calibrated:.3f} ± {test.p_calibrated_error:.3f}"
            row += [
                f"{test.ks_statistic:.3f}",
                p_text(test.p_value),
                absent if pd.isna(test.p_calibrated) else calibrated,
            ]
        rows.append([*row, f"{fit.out_of_sample:+,.1f}" if holdout else "–"])
    notes = [
        "The paper tests CBI on the dates of the jumps, and the other models on the waits between "
        "them. D is the KS distance, and the figure after ± is the simulation's margin of error."
    ]
    if models["poisson"].sample.daily:
        notes.append("The calibrated test allows for jumps being dated only to the day.")
    if ratio := models["hawkes"].likelihood_ratio:
        notes.append(
            f"The likelihood-ratio test of Hawkes against Poisson gives {ratio.statistic:,.1f} "
            f"({p_phrase(ratio.p_value)})."
        )
    if size_test := result.size_test:
        notes.append(f"The test of exponential jump sizes gives {p_phrase(size_test.p_value)}.")
    if holdout:
        notes.append(
            "For the last column, the models were fitted on the "
            f"{count(holdout.training_jumps, 'jump')} up to {date_text(holdout.split)} and scored "
            f"on the {holdout.test_jumps:,} after. A positive score beats Poisson."
        )
    else:
        notes.append("The first 70% of the range has too few jumps for an out-of-sample score.")
    tests = [
        heading
        for kind in ("Waits", "Dates")
        for heading in (f"{kind}: D", "Textbook p", "Calibrated p")
    ]
    return TextTable(
        ("Model", "Log-lik", "AIC", "ΔAIC", *tests, "Out of sample"), rows, " ".join(notes)
    )


def key_figures(result: Analysis) -> dict[str, str]:
    found = result.detection
    fit = result.models["hawkes"].fit.hawkes if result.verdict.excited else None
    return {
        "Jumps": f"{len(found):,}",
        "On rolls": f"{found.on_roll.sum():,}",
        "Typical size": f"{np.median(np.abs(result.jumps['size'] / result.jumps.price_before)):.1%}"
        if len(found)
        else "–",
        BRANCHING: f"{fit.branching_ratio:.2f}" if fit else "–",
    }


def headline_figures(result: Analysis) -> dict[str, str]:
    """The figures by which two results are compared."""
    verdict = result.verdict
    return {
        **key_figures(result),
        **{f"{MODELS[name].label} p": p_text(verdict.p_values.get(name)) for name in PAPER_MODELS},
        "p-values": "…" if result.provisional else verdict.basis or "–",
        "Clustering": verdict.answer
        or {True: "yes, but volatility may be why", False: "no evidence", None: "–"}[
            verdict.clustered
        ],
    }


def side_by_side(labels: Sequence[str], sides: Sequence[Analysis | str]) -> TextTable:
    columns = [{} if isinstance(side, str) else headline_figures(side) for side in sides]
    return TextTable(
        ("", *labels),
        [[name, *(column.get(name, "–") for column in columns)] for name in max(columns, key=len)],
    )


def jumps(result: Analysis) -> TextTable:
    passes = result.settings.scale == "global"
    rows = [
        [
            f"{date:%Y-%m-%d}",
            f"{size:+,.2f}",
            f"{before:,.2f}",
            f"{sigmas:.1f}",
            "yes" if rolled else "",
        ]
        + ([str(found_in)] if passes else [])
        for date, size, before, sigmas, found_in, rolled in result.jumps.itertuples(index=False)
    ]
    return TextTable(
        (
            "Date",
            f"Size, {result.unit}",
            "Price before",
            "× volatility",
            "On a roll",
            *(["Pass"] if passes else []),
        ),
        rows,
    )


def contract_moves(result: Analysis, date: pd.Timestamp) -> TextTable:
    rows = [
        [
            name,
            *("–" if pd.isna(price) else f"{price:,.2f}" for price in (before, after)),
            note or f"{move:+,.2f}",
        ]
        for name, before, after, move, note in diagnostics.contract_moves(result, date).itertuples(
            index=False
        )
    ]
    return TextTable(
        ("Contract", date_text(diagnostics.previous_date(result, date)), date_text(date), "Move"),
        rows,
    )


def strip(table: pd.DataFrame, note: str) -> TextTable:
    changes = table.filter(like="change_")
    rows = [
        [
            name,
            f"{table.price[name]:,.2f}{'' if table.quoted[name] else ' *'}",
            *(signed(move) for move in moves),
        ]
        for name, *moves in changes.itertuples()
    ]
    marks = "" if table.quoted.all() else "* From the curve: not quoted that day. "
    return TextTable(("Contract", "Price", "Day", "Week", "Month"), rows, marks + note)


def hidden_scores(scores: pd.DataFrame) -> TextTable:
    errors = scores.drop(columns="cases")
    rows = [
        [str(name).capitalize(), *(f"{error:.2f}%" for error in row), f"{scores.cases[name]:,}"]
        for name, row in errors.iterrows()
    ]
    note = (
        "The curve's error is smaller than that of either simple rule in this table."
        if (errors.curve <= errors.min(axis=1)).all()
        else ""
    )
    return TextTable(
        (
            "Hidden contracts",
            "The curve",
            "Its quarter's or year's price",
            "That price × past ratios",
            "Cases",
        ),
        rows,
        note,
    )
