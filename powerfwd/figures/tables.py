"""Tables of results as text, for pages and reports alike."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import pandas as pd

from powerfwd.analysis import Analysis, estimate
from powerfwd.days import spoken
from powerfwd.errors import InputError
from powerfwd.intensity.hawkes import Z_95
from powerfwd.intensity.models import LABELS, PAPER_MODELS, BootstrapTest
from powerfwd.market.quotes import Quotes
from powerfwd.scenarios import CONFIDENCES, Scenarios
from powerfwd.settings import Settings
from powerfwd.text import count, number, p_phrase, p_text
from powerfwd.verdict import p_of

PAPER_MATURITIES = (200, 400, 700)
_UNITS = {
    "rate": ("Rate", "jumps per step"),
    "gamma": ("γ", "jumps per step, per {unit} of price"),
    "mu": ("Baseline μ", "jumps per step"),
    "alpha": ("Excitation α", "jumps per step{per_size}"),
    "beta": ("Decay β", "per step"),
    "branching_ratio": ("Branching ratio", "jumps per jump"),
    "half_life": ("Half-life", "steps"),
}


@dataclass(frozen=True)
class Table:
    columns: Sequence[str]
    rows: Sequence[Sequence[str]]
    note: str = ""
    text_columns: tuple[int, ...] = (0,)  # the rest hold numbers, and align right


def _fitted(result: Analysis) -> Analysis:
    if not result.models:
        raise InputError(result.verdict.detail)
    return result


def parameters(result: Analysis) -> Table:
    jumps, unit = _fitted(result).jumps, result.unit
    rows = [
        ["Price", "Volatility σ", number(jumps.sigma), "", "", f"√({unit}) per √step"],
        ["", "Jump size δ", number(jumps.delta), "", "", f"per {unit}"],
        ["", "Mean reversion", number(jumps.mean_reversion), "", "", "per step"],
    ]
    notes = ["A step is one trade date."]
    for name, model in result.models.items():
        fit, per_size = model.hawkes, f", per {unit} of jump" * (name == "marked_hawkes")
        values: dict[str, float | None] = dict(model.params)
        if fit:
            values |= {"branching_ratio": fit.branching_ratio, "half_life": fit.half_life}
            notes += [f"{LABELS[name]}: {note}" for note in fit.warnings]
        for index, (key, value) in enumerate(values.items()):
            error = interval = ""
            if fit and fit.intervals:
                error, interval = number(fit.standard_errors[key], 2), " to ".join(map(number, fit.intervals[key]))
            elif fit:
                interval = "on a bound" if fit.on_bound or not fit.alpha else "not identified"
            elif value:
                relative = len(jumps) ** -0.5
                error = number(value * relative, 2)
                interval = " to ".join(number(value * math.exp(sign * Z_95 * relative)) for sign in (-1, 1))
            label, units = _UNITS[key]
            rows.append(
                [
                    LABELS[name] * (index == 0),
                    label,
                    number(value),
                    error,
                    interval,
                    units.format(unit=unit, per_size=per_size),
                ]
            )
    return Table(
        ("Model", "Parameter", "Estimate", "Std error", "95% interval", "Unit"), rows, " ".join(notes), (0, 1, 5)
    )


def _calibrated(test: BootstrapTest | None, pending: bool) -> str:
    return f"{test.p_value:.3f} ± {test.error:.3f}" if test else "…" if pending else "–"


def comparison(result: Analysis) -> Table:
    pending, holdout = bool(_fitted(result).evidence_needed), result.holdout
    best = min(model.aic for model in result.models.values())
    rows = []
    for name, model in result.models.items():
        row = [LABELS[name], f"{model.loglik:,.1f}", f"{model.aic:,.1f}", f"{model.aic - best:,.1f}"]
        for kind, test in model.tests.items():
            row += [f"{test.statistic:.3f}", p_text(test.p_value), _calibrated(model.calibrated.get(kind), pending)]
        rows.append([*row, f"{holdout.loglik[name] - holdout.loglik['poisson']:+,.1f}" if holdout else "–"])
    notes = ["The paper tests CBI on times, and the others on gaps. ± is the Monte Carlo error."]
    if ratio := result.models["hawkes"].likelihood_ratio:
        notes.append(
            f"Hawkes against Poisson: likelihood ratio {ratio.statistic:,.1f}, bootstrap {p_phrase(ratio.p_value)}."
        )
    if result.size_test:
        notes.append(f"Exponential sizes above the threshold: calibrated {p_phrase(result.size_test.p_value)}.")
    if holdout:
        notes.append(
            f"Out of sample is log-likelihood above Poisson's: fitted on {count(holdout.training_jumps, 'jump')} up to "
            f"{spoken(holdout.split)}, and scored on the {holdout.test_jumps:,} after."
        )
    else:
        notes.append("The first 70% of the range has too few jumps for an out-of-sample score.")
    tests = [heading for kind in ("Gaps", "Times") for heading in (f"{kind}: D", "Textbook p", "Calibrated p")]
    return Table(("Model", "Log-lik", "AIC", "ΔAIC", *tests, "Out of sample"), rows, " ".join(notes))


def paper_tables(quotes: Quotes, settings: Settings) -> Table:
    """The paper's tables as one, with a column for each of its three maturities."""
    columns: list[dict[str, str]] = []
    notes = []
    for maturity in PAPER_MATURITIES:
        try:
            result = estimate(quotes, replace(settings, maturity=maturity), PAPER_MODELS)
        except InputError as error:
            columns.append({})
            notes.append(str(error))
            continue
        jumps = result.jumps
        column = {
            "Jumps in the first pass": f"{(jumps.iteration == 1).sum():,}",
            "Jumps in later passes": f"{(jumps.iteration > 1).sum():,}",
            "Jumps in all": f"{len(jumps):,}",
            "Jump size δ": number(jumps.delta),
            "Mean reversion": number(jumps.mean_reversion),
            "Volatility σ": number(jumps.sigma),
        }
        models = [result.models[name] for name in PAPER_MODELS if result.models]
        column |= {
            f"{LABELS[m.name]} {_UNITS[key][0].split()[-1].lower()}": number(v)
            for m in models
            for key, v in m.params.items()
        }
        column |= {f"{LABELS[m.name]} KS distance": f"{m.ks_statistic:.3f}" for m in models}
        column |= {f"{LABELS[m.name]} textbook p": p_text(m.p_value) for m in models}
        columns.append(column)
    if not any(columns):
        raise InputError(notes[0])
    rows = [[name, *(column.get(name, "–") for column in columns)] for name in max(columns, key=len)]
    return Table(("", *(f"{days} days" for days in PAPER_MATURITIES)), rows, " ".join(dict.fromkeys(notes)))


def headline_figures(result: Analysis) -> dict[str, str]:
    """The figures by which two results are compared."""
    jumps, basis = result.jumps, result.verdict.basis
    fit = result.models["hawkes"].hawkes if result.models else None
    return {
        "Jumps": f"{len(jumps):,}",
        "On rolls": f"{jumps.on_roll.sum():,}",
        "Mean size": number(jumps.delta and 1 / jumps.delta),
        "Branching ratio": f"{fit.branching_ratio:.2f}" if fit else "–",
        **{f"{LABELS[name]} p": p_text(p_of(result.models[name], basis)) if fit else "–" for name in PAPER_MODELS},
        "p-values": basis or "–",
        "Clustering": {True: "evident", False: "not shown", None: "–"}[result.verdict.clustered],
    }


def side_by_side(labels: Sequence[str], sides: Sequence[Analysis | str]) -> Table:
    columns = [{} if isinstance(side, str) else headline_figures(side) for side in sides]
    return Table(
        ("", *labels), [[name, *(column.get(name, "–") for column in columns)] for name in max(columns, key=len)]
    )


def jump_frame(result: Analysis) -> pd.DataFrame:
    jumps, steps = result.jumps, result.steps
    return pd.DataFrame(
        {
            "date": result.curves.trade_dates[steps.position[jumps.index]],
            "size": jumps.size,
            "price_before": steps.level[jumps.index],
            "sigmas": abs(steps.scaled[jumps.index]) / jumps.cutoff[jumps.index] * result.settings.threshold,
            "iteration": jumps.iteration,
            "on_roll": jumps.on_roll,
        }
    )


def contract_moves(result: Analysis, jump: int) -> Table:
    curves, at = result.curves, int(result.steps.position[result.jumps.index[jump]])
    before, after = (curves.contracts(curves.trade_dates[i]) for i in (at - 1, at))
    both = before.merge(after, on=["delivery_start", "delivery_end", "contract"], how="outer", sort=True)
    rows = []
    for name, old, new, was_carried, carried in both[
        ["contract", "price_x", "price_y", "carried_x", "carried_y"]
    ].to_numpy():
        note = (
            "rolled on"
            if pd.isna(old)
            else "rolled off"
            if pd.isna(new)
            else "carried"
            if was_carried or carried
            else ""
        )
        prices = ["–" if pd.isna(price) else f"{price:,.2f}" for price in (old, new)]
        rows.append([name, *prices, note or f"{new - old:+,.2f}"])
    rows.sort(key=lambda row: not row[-1].startswith("rolled"))
    return Table(("Contract", spoken(curves.days[at - 1]), spoken(curves.days[at]), "Move"), rows)


def risk(scenarios: Scenarios) -> Table:
    outlooks, setup = scenarios.answered, scenarios.setup
    rows = [
        [
            f"{side.title()}, {measure} {confidence:.0%}",
            *(f"{o.risk[side, confidence][i]:,.2f}" for o in outlooks.values()),
        ]
        for side in ("long", "short")
        for confidence in CONFIDENCES
        for i, measure in enumerate(("value at risk", "expected shortfall"))
    ]
    return Table(
        ("Position", *(LABELS[name] for name in outlooks)),
        rows,
        f"Simulated losses in {setup.unit} by {spoken(setup.days[-1])}.",
    )


def options(scenarios: Scenarios) -> Table:
    outlooks, setup = scenarios.answered, scenarios.setup
    rows = []
    for priced in zip(*(outlook.options for outlook in outlooks.values()), strict=True):
        is_put = priced[0].strike < scenarios.forward
        row = [f"{'Put' if is_put else 'Call'} {priced[0].strike:,.2f}"]
        for option in priced:
            price = max(option.put if is_put else option.call, 0)
            row += [f"{price:,.3f} ± {option.error:.3f}", f"{option.volatility:.1%}" if option.volatility else "–"]
        rows.append(row)
    etas = ", ".join(f"{LABELS[name]} {eta:.3g}" for name, eta in setup.etas.items())
    note = (
        f"In {setup.unit}, expiring on {spoken(setup.days[-1])}, with the Monte Carlo error and no interest. "
        f"Prices of risk: ξ = {setup.xi:.3g}; η = {etas}."
    )
    return Table(("Option", *(heading for name in outlooks for heading in (LABELS[name], "Vol"))), rows, note)
