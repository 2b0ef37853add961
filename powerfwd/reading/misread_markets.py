"""Markets that a misread name has made: one with a single contract, or with only every
third month.
"""

from dataclasses import dataclass, replace

import numpy as np

from powerfwd._core.days import Ints, month_of, month_start, starts_month
from powerfwd.errors import AmbiguityError
from powerfwd.market.contracts import words
from powerfwd.market.contracts.vendors import KNOWN_MARKETS
from powerfwd.market.periods import period_name
from powerfwd.market.reading_log import ReadingLog
from powerfwd.reading.options import ReadOptions
from powerfwd.reading.rows import Rows

_MOST_MARKETS = 500


@dataclass
class _Held:
    """The fixed contracts that a market's names gave."""

    periods: set[tuple[int, int]]
    coded: bool = True
    doubtful: bool = True  # unless a name was corrected, or a contract rolls
    from_names: bool = True  # whether the market itself comes from the names, and not from a column


def mend_markets(
    parts: list[Rows], names: list[str], options: ReadOptions, log: ReadingLog
) -> list[Rows]:
    """`market` in the parts is a place in `names`.

    A market that is joined to another is left without rows.
    """
    if len(names) > _MOST_MARKETS or any(rows.names is None for rows in parts):
        return parts
    held = _holdings(parts)
    for market, own in list(held.items()):
        if len(own.periods) == 1 and own.doubtful and own.from_names:
            parts = _lone_contract(parts, names, held, market, log)
    for market, own in held.items():
        if own.doubtful and names[market] not in KNOWN_MARKETS:
            parts = _sparse_months(parts, names, market, own, options, log)
    return parts


def _holdings(parts: list[Rows]) -> dict[int, _Held]:
    held: dict[int, _Held] = {}
    for rows in parts:
        assert rows.names is not None
        codes = rows.names.codes[rows.row]
        for at in np.unique(codes * _MOST_MARKETS + rows.market, return_index=True)[1].tolist():
            own, contract = (
                held.setdefault(int(rows.market[at]), _Held(set())),
                rows.names.contracts[codes[at]],
            )
            assert contract is not None
            own.periods.add((int(rows.start[at]), int(rows.end[at])))
            own.coded &= contract.coded
            own.doubtful &= not (contract.corrected or contract.market or contract.rank is not None)
            own.from_names &= bool(contract.stem) and not rows.layout.markets
    return held


def _lone_contract(
    parts: list[Rows], names: list[str], held: dict[int, _Held], market: int, log: ReadingLog
) -> list[Rows]:
    """A market that is another's name and a stray word, and holds one contract that the other
    lacks, is that other.
    """
    own, (period,) = set(names[market].upper().split()), held[market].periods
    fuller = [other for other in held if len(held[other].periods) > 1]
    for other in fuller:
        theirs = set(names[other].upper().split())
        tells = any(word in words.AREAS or word in words.LOADS for word in own - theirs)
        if theirs and theirs < own and not tells and period not in held[other].periods:
            log.note(
                f"{names[market]!r} holds only {period_name(*period)}, so it is read as part of "
                f"{names[other]!r}."
            )
            held[other].periods |= held.pop(market).periods
            return [
                replace(rows, market=np.where(rows.market == market, other, rows.market))
                for rows in parts
            ]
    if any(len(held[other].periods) > 2 for other in fuller) and names[market] not in KNOWN_MARKETS:
        log.warn(
            f"the market {names[market]!r} holds only one contract, {period_name(*period)}. If it "
            "belongs to another market, correct its name."
        )
    return parts


def _sparse_months(
    parts: list[Rows],
    names: list[str],
    market: int,
    own: _Held,
    options: ReadOptions,
    log: ReadingLog,
) -> list[Rows]:
    start, end = np.array(sorted(own.periods)).T
    months = month_of(start)
    if len(months) < 2 or not (starts_month(start).all() and (month_of(end) == months + 1).all()):
        return parts
    length = 12 if not (months % 12).any() else 6 if set((months % 12).tolist()) == {3, 9} else 3
    if len(set((months % 3).tolist())) > 1 or months[0] % 3 == 1:
        return parts
    # Two such months may be chance, unless the file has a market of nearly the same name with the
    # other months.
    has_sibling = any(
        other != names[market] and other[:3] == names[market][:3] != "" for other in names
    )
    if (
        len(months) < (2 if has_sibling else 3 if months[0] % 3 == 0 else 4)
        and not options.sparse_months
    ):
        return parts
    longer = {3: "quarters", 6: "seasons", 12: "years"}[length]
    subject = f"The market {names[market]!r}" if names[market] else "The file"
    cause = (
        f"{subject} holds only months such as {period_name(start[0], end[0])} and "
        f"{period_name(start[1], end[1])}"
    )
    cause += f", and none of the months between. Their names may stand for {longer}."
    if options.sparse_months == "longer":
        log.note(
            f"The contracts of {subject[0].lower()}{subject[1:]} are read as the {longer} that "
            "hold their months."
        )
        return [_lengthened(rows, rows.market == market, length) for rows in parts]
    if not options.sparse_months:
        if (own.coded or has_sibling) and options.checks != "warn":
            raise AmbiguityError(cause, "sparse_months", ("longer", "months"))
        log.warn(f"{cause[0].lower()}{cause[1:]}")
    return parts


def _lengthened(rows: Rows, chosen: np.ndarray, length: int) -> Rows:
    opening = 3 if length == 6 else 0  # seasons start in April and October
    first: Ints = (month_of(rows.start) - opening) // length * length + opening
    start, end = month_start(first), month_start(first + length)
    return replace(
        rows, start=np.where(chosen, start, rows.start), end=np.where(chosen, end, rows.end)
    )
