"""From a table's contract names to contracts, by their grammar, their surroundings and the user's
corrections.
"""

import re
from collections import Counter
from dataclasses import dataclass, replace

import numpy as np

from powerfwd._core.days import Ints, month_of, to_date
from powerfwd._core.option_names import written
from powerfwd.market.contracts import words
from powerfwd.market.contracts.contract import Contract
from powerfwd.market.contracts.names import as_one_queue, parse_contract
from powerfwd.market.periods import KINDS, MONTHS_IN
from powerfwd.reading import delivery
from powerfwd.reading.conventions import Conventions
from powerfwd.reading.corrections import LEAVE_OUT, Alias, as_written
from powerfwd.reading.roles.headings import is_headed
from powerfwd.reading.roles.layout import Layout
from powerfwd.reading.sheets import combine


@dataclass(frozen=True, eq=False)
class Names:
    codes: Ints  # each row's place in the lists
    texts: list[str]  # as they were written
    contracts: list[Contract | None]
    left_out: frozenset[int]  # by the user


def names_of(layout: Layout, file: Conventions) -> list[Names]:
    """For each of the table's series."""
    rows = len(layout.table.lines)
    if layout.wide:
        texts = [as_written(one.contract if one.ask else one.column.name) for one in layout.series]
        contracts, left_out = _contracts(
            [(one.contract, "") for one in layout.series], texts, layout, file
        )
        codes: Ints = np.zeros(rows, np.intp)
        return [
            Names(codes, [text], [contract], frozenset([0] if place in left_out else []))
            for place, (text, contract) in enumerate(zip(texts, contracts, strict=True))
        ]
    named = layout.contract or layout.start
    assert named is not None
    typed = [column for column in layout.spare if is_headed(column.name, "length")]
    codes, cells = combine(
        [named, *([layout.length] if layout.length else [*layout.identifiers, *typed][:1])], rows
    )
    # A name that is a month in one row and a quarter in another is known by its length too.
    repeats = Counter(as_written(cell[0]) for cell in cells)
    texts = [
        " ".join(
            map(
                as_written, cell if repeats[as_written(cell[0])] > 1 and layout.length else cell[:1]
            )
        )
        for cell in cells
    ]
    contracts, left_out = _contracts(
        [(cell[0], " ".join(cell[1:])) for cell in cells], texts, layout, file
    )
    return [Names(codes, texts, contracts, left_out)] * len(layout.series)


def _contracts(
    names: list[tuple[str, str]], texts: list[str], layout: Layout, file: Conventions
) -> tuple[list[Contract | None], frozenset[int]]:
    """With the places of the names that the user has left out."""
    if not (table := file.options.names):
        return _parsed(names, layout, file), frozenset()
    corrections = list(map(table.find, texts))
    # A name that is given in full raises no question about its length.
    settled = [bool(row and row.period) for row in corrections]
    read = _parsed(
        [("", "") if given else name for name, given in zip(names, settled, strict=True)],
        layout,
        file,
    )
    stems = {contract.stem for contract in read if contract}
    for place, row in enumerate(corrections):
        if row:
            plain = (
                None
                if isinstance(names[place][0], Alias)
                else parse_contract(names[place][0], file.order)
            )
            usual = (
                Contract(None, stem=next(iter(stems))) if len(stems) == 1 and row.contract else None
            )
            found = row.applied_to(read[place] or plain or usual)
            read[place] = found if found and found.kind and row.period != LEAVE_OUT else None
    return read, frozenset(
        place for place, row in enumerate(corrections) if row and row.period == LEAVE_OUT
    )


def _parsed(
    names: list[tuple[str, str]], layout: Layout, file: Conventions
) -> list[Contract | None]:
    """Parse each name, taking its length from the text beside it where the name leaves
    that open.
    """
    table = layout.table
    parsed: list[Contract | None] = []
    for name, (_, beside) in zip(as_one_queue([name for name, _ in names]), names, strict=True):
        contract, kind = parse_contract(name, file.order), words.length_in(beside)
        if (
            contract
            and kind in MONTHS_IN
            and contract.kind is None
            and contract.start is not None
            and to_date(contract.start).day > 3
        ):
            marks = delivery.named_by_dates(
                [contract], False, replace(file.options, period=KINDS[kind]), table.label
            )
            contract = delivery.around_date(contract, kind, marks or "delivery")
        elif (
            contract
            and kind
            and (contract.kind is None or (contract.kind == "M" and _can_open(contract, kind)))
        ):
            contract = contract.of_kind(kind)
        parsed.append(contract)
    parsed = [contract and delivery.with_year_start(contract, file.options) for contract in parsed]
    years = [
        name
        for (name, _), found in zip(names, parsed, strict=True)
        if found and found.kind == "Y" and found.rank is None and not found.coded
    ]
    if not file.options.year_starts and any(
        not re.search("(?i)cal|cy|gas|gy|yr", name) for name in years
    ):
        file.reading.note(
            "Years are read as calendar years. If they start in July, give "
            f"{written('year_starts', 7)}."
        )
    open_ended = [contract for contract in parsed if contract and contract.kind is None]
    if not open_ended:
        return parsed
    heading = (layout.contract or layout.date).name
    if not layout.wide and (
        marks := delivery.named_by_dates(
            open_ended, is_headed(heading, "expiry"), file.options, table.label
        )
    ):
        return _around_dates(parsed, marks, file)
    days = np.array(
        [contract.start for contract in open_ended if contract.start is not None], dtype=np.int64
    )
    context = [table.sheet.name, table.sheet.file.rpartition(".")[0], *table.titles[:3]]
    # "Daily" in a title tells how often the prices were taken, and not how long the contracts are.
    titled = next(
        (
            kind
            for text in context
            if (kind := words.length_in(text, letters=False)) not in (None, "D")
        ),
        None,
    )
    kind = (
        file.options.kind
        or titled
        or (delivery.kind_of_bare_dates(days, table.label) if len(days) else "M")
    )
    if not file.options.kind:
        what = "named by a date" if len(days) else "with rolling names that give no length"
        file.reading.note(f"Contracts {what} are read as {KINDS[kind]}s.")
    return [
        contract.of_kind(kind) if contract and contract.kind is None else contract
        for contract in parsed
    ]


def _around_dates(
    parsed: list[Contract | None], marks: str, file: Conventions
) -> list[Contract | None]:
    kind = file.options.kind or "M"
    where = "after its expiry" if marks == "expiry" else "that holds its date"
    file.reading.note(f"Each contract is read as delivering in the whole {KINDS[kind]} {where}.")
    return [
        delivery.around_date(c, kind, marks) if c and c.kind is None and c.start is not None else c
        for c in parsed
    ]


def _can_open(month: Contract, kind: str) -> bool:
    """Whether a month stands for the longer contract that it opens or ends, as "2021-04" beside
    "Quarter" does.
    """
    if kind not in ("Q", "S", "Y") or month.start is None:
        return False
    whole = month.of_kind(kind)
    return bool(month_of(np.array([whole.start]))[0] % 3 == 0)
