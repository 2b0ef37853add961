"""The paper's question, "Which model describes the jumps?", answered from the KS tests and the
likelihoods together.
"""

from powerfwd._core.text import listed, p_phrase
from powerfwd.intensity.clustering import SIGNIFICANCE
from powerfwd.intensity.model_result import ModelResult
from powerfwd.intensity.models import MODELS
from powerfwd.results.findings import Findings
from powerfwd.results.verdict import Verdict

FEW_JUMPS = 30
_TIE = 2  # in AIC
_SELF_EXCITING = ("hawkes", "marked_hawkes")


def p_of(model: ModelResult, basis: str | None) -> float:
    return (
        model.p_calibrated
        if basis == "calibrated" and model.p_calibrated is not None
        else model.p_value
    )


def which_model(found: Findings, verdict: Verdict) -> tuple[str | None, tuple[str, str]]:
    """The simplest model that no test rejects and that no other such model clearly beats; and that
    in two parts.
    """
    if found.pending_bootstrap and found.settings.p_values == "calibrated":
        return None, ("The models are being tested.", "")
    aic = {name: model.aic for name, model in found.models.items()}
    p = {name: p_of(model, verdict.basis) for name, model in found.models.items()}
    rejected = {name: f"its KS test ({p_phrase(p[name])})" for name in p if p[name] <= SIGNIFICANCE}
    if verdict.clustered:
        rejected.setdefault("poisson", "the test of clustering")
    standing = [name for name in aic if name not in rejected]  # the simplest first
    # A higher likelihood is not enough for Hawkes, where the test that allows for chance found no
    # clustering.
    simple = [name for name in standing if name not in _SELF_EXCITING]
    rivals = simple if simple and not verdict.excited else standing
    best = next(
        (name for name in rivals if aic[name] <= min(aic[other] for other in rivals) + _TIE), None
    )

    if best is None:
        nearest = min(aic, key=aic.__getitem__)
        headline = "None of the models describes the jumps."
        said = [
            f"Each fails a test. {_label(nearest)} comes closest overall, but fails "
            f"{rejected[nearest]}."
        ]
    else:
        ties = [
            name
            for name in rivals
            if name != best and aic[name] <= aic[best] + _TIE and name != "marked_hawkes"
        ]
        passes = "passes" if p[best] > 2 * SIGNIFICANCE else "only just passes"
        headline = (
            f"{_label(best)} describes the jumps "
            f"{'as well as any other model' if ties else 'best'}."
        )
        said = [
            f"{_label(best)} {passes} its KS test "
            f"({p_phrase(p[best])}){_against(best, ties, standing, aic)}."
        ]
        said += _failures(rejected, aic, best)
    if verdict.excited and aic["cbi"] <= min(aic[name] for name in _SELF_EXCITING) + _TIE:
        caveat = ", though it fails its KS test" if "cbi" in rejected else ""
        headline += (
            " A rate that follows the price (CBI) explains the clustering as well as Hawkes "
            f"does{caveat}."
        )
    if best and len(found.jumps) < FEW_JUMPS:
        said.append(
            f"With only {len(found.jumps)} jumps, the tests can hardly tell the models apart."
        )
    return best, (headline, " ".join(said))


def _label(name: str) -> str:
    return MODELS[name].label


def _against(best: str, ties: list[str], standing: list[str], aic: dict[str, float]) -> str:
    if ahead := [_label(name) for name in standing if aic[name] < aic[best] - _TIE]:
        return (
            f". {listed(ahead)} would fit more closely, but only if the jumps cluster, and that "
            "has not been shown"
        )
    if ties:
        return (
            f", and {listed([_label(name) for name in ties])} "
            f"{'fits' if len(ties) == 1 else 'fit'} about as well"
        )
    return ", and no other model that passes fits clearly better"


def _failures(rejected: dict[str, str], aic: dict[str, float], best: str) -> list[str]:
    """A rejected model with as good a likelihood needs a word of its own."""
    close = [name for name in rejected if aic[name] <= aic[best] + _TIE]
    said = [f"{_label(name)} comes as close overall, but fails {rejected[name]}." for name in close]
    if others := [_label(name) for name in rejected if name not in close]:
        said.append(f"{listed(others)} {'is' if len(others) == 1 else 'are'} rejected.")
    return said
