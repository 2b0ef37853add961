"""From a tree of JSON or XML to sheets: each innermost record is a row, which inherits the values
around it.

Records that stand side by side under different names, such as "months" and "quarters", make a sheet
each.
"""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from powerfwd.errors import InputError
from powerfwd.market.contracts.names import parse_contract
from powerfwd.market.contracts.written_dates import parse_stamp
from powerfwd.reading import limits
from powerfwd.reading.cells import is_number
from powerfwd.reading.roles.headings import is_headed
from powerfwd.reading.sheets import Sheet, frame_sheet

Record = dict[str, Any]
Group = tuple[str, ...]  # the names of the branches that lead to a record
_HEADERS = ("columns", "column_names", "header", "headers", "fields")


@dataclass(eq=False, slots=True)
class _Number:
    """A number of the tree, which knows whether it has found a cell, so that none is
    lost unseen.
    """

    value: Any
    key: str
    placed: bool = False

    def __str__(self) -> str:
        return str(self.value)


def tree_sheets(name: str, tree: Any) -> list[Sheet]:
    numbers: list[_Number] = []
    groups: dict[Group, list[Record]] = defaultdict(list)
    headings: dict[Group, dict[str, None]] = defaultdict(dict)
    try:
        for count, (group, record) in enumerate(_records(_marked(tree, "", numbers), {}, ()), 1):
            groups[group].append(record)
            headings[group].update(dict.fromkeys(record))
            limits.check_shape(name, count, len(headings[group]))
    except RecursionError:
        raise InputError(f"{name} is nested too deeply to be a table.") from None
    if not groups:
        raise InputError(f"{name} holds no records.")
    shared = next(
        (i for i, names in enumerate(zip(*groups, strict=False)) if len(set(names)) > 1),
        min(map(len, groups)),
    )
    sheets = [
        _sheet(name, " ".join(group[shared:]), rows, list(headings[group]))
        for group, rows in groups.items()
    ]
    if lost := [number for number in numbers if not number.placed]:
        sheets[0] = replace(
            sheets[0], lost=(len(lost), f"{name}, {lost[0].value} under {lost[0].key[:40]!r}")
        )
    return sheets


def _marked(node: Any, key: str, numbers: list[_Number]) -> Any:
    if isinstance(node, dict):
        return {own: _marked(child, own, numbers) for own, child in node.items()}
    if isinstance(node, list):
        return [_marked(child, key, numbers) for child in node]
    if type(node) in (int, float) or (
        isinstance(node, str) and node[:1] in "+-.,0123456789" and is_number(node)
    ):
        numbers.append(_Number(node, key))
        return numbers[-1]
    return node


def _sheet(file: str, name: str, rows: list[Record], headings: list[str]) -> Sheet:
    cells, copies = (
        np.full((len(rows), len(headings)), None),
        np.zeros((len(rows) + 1, len(headings)), bool),
    )
    places = {heading: place for place, heading in enumerate(headings)}
    for row, record in enumerate(rows):
        for heading, cell in record.items():
            if isinstance(cell, _Number):
                copies[row + 1, places[heading]], cell.placed, cell = cell.placed, True, cell.value
            cells[row, places[heading]] = cell
    return replace(
        frame_sheet(pd.DataFrame(cells, columns=headings, dtype=object), file),
        name=name,
        copies=copies,
    )


def _is_plain(value: Any) -> bool:
    return not isinstance(value, dict | list)


def _records(node: Any, around: Record, group: Group) -> Iterator[tuple[Group, Record]]:
    if _is_plain(node):
        if node is not None:
            yield group, around | {"value": node}
    elif isinstance(node, list):
        for item in node:
            if isinstance(item, list) and all(map(_is_plain, item)):
                yield (
                    group,
                    around | {f"column {place}": cell for place, cell in enumerate(item, 1)},
                )
            else:
                yield from _records(item, around, group)
    elif _keys_are_data(node):
        for key, child in node.items():
            yield from _records(child, around | {f"key {len(around) + 1}": key}, group)
    else:
        yield from _from_fields(node, around, group)


def _keys_are_data(node: Record) -> bool:
    keys = list(node)[:20]
    if keys and all(parse_stamp(key) or parse_contract(key) for key in keys):
        return True
    # Several like branches, such as one for each market.
    branches = [child for child in node.values() if isinstance(child, dict | list) and child]
    if len(branches) < max(len(node), 2) or any(is_headed(key, "date", "contract") for key in keys):
        return False
    first = [child[0] if isinstance(child, list) else child for child in branches]
    return (
        all(isinstance(child, dict) for child in first)
        and len({_form(child) for child in first}) == 1
    )


def _form(node: Record) -> Any:
    return "data" if _keys_are_data(node) else frozenset(node)


def _from_fields(node: Record, around: Record, group: Group) -> Iterator[tuple[Group, Record]]:
    plain, lists, branches = _split(node, _record_forms(node))
    around = around | plain
    header = next((lists.pop(key) for key in _HEADERS if key in lists), None)
    length = max(map(len, lists.values()), default=0)
    for key, branch in branches.items():
        if (
            header
            and isinstance(branch, list)
            and any(isinstance(row, list) for row in branch[:10])
        ):
            for label, row in zip(lists.pop("index", [None] * len(branch)), branch, strict=False):
                cells = zip(map(str, header), row if isinstance(row, list) else [], strict=False)
                yield (
                    (*group, key),
                    around
                    | {"index": label}
                    | {name: cell for name, cell in cells if _is_plain(cell)},
                )
        else:
            yield from _records(branch, around, (*group, key))
    if not branches or (lists and length > max(map(len, branches.values()))):
        columns = {key: cells for key, cells in lists.items() if len(cells) == length}
        for row in range(length or 1):
            yield group, around | {key: cells[row] for key, cells in columns.items()}


def _record_forms(node: Record) -> list[set[str]]:
    """The fields of each group of records that lies just under a node, counting lone ones that name
    a contract.
    """
    forms = []
    for child in node.values():
        if isinstance(child, list) and child and isinstance(child[0], dict):
            forms.append(set(child[0]))
        elif isinstance(child, dict):
            forms += [set(child)] if _names_a_contract(child) else _record_forms(child)
    return forms


def _names_a_contract(record: Record) -> bool:
    """A date may be a contract too, but beside branches it is the date of everything under them."""
    found = [
        contract
        for value in record.values()
        if isinstance(value, str) and (contract := parse_contract(value))
    ]
    return any(
        contract.kind or contract.rank or all(map(_is_plain, record.values())) for contract in found
    )


def _split(node: Record, forms: list[set[str]]) -> tuple[Record, dict[str, list[Any]], Record]:
    """Single values, lists of them, and branches of records.

    A lone inner record is merged into its parent, unless it is like other records there: then it is
    a group of one.
    """
    plain: Record = {}
    lists: dict[str, list[Any]] = {}
    branches: Record = {}
    for key, child in node.items():
        if isinstance(child, list) and len(child) == 1 and isinstance(child[0], dict):
            child = child[0]
        if _is_plain(child):
            plain[key] = child
        elif (
            isinstance(child, dict)
            and "0" in child
            and all(label.isdecimal() and len(label) < 8 for label in child)
        ):
            lists[key] = [
                cell if _is_plain(cell) else None for cell in child.values()
            ]  # a column, as pandas writes one
        elif isinstance(child, list) and all(map(_is_plain, child)):
            lists[key] = child
        elif isinstance(child, list) or _keys_are_data(child):
            branches[key] = child
        elif _names_a_contract(child) and sum(len(form & set(child)) > 1 for form in forms) > 1:
            branches[key] = [child]
        else:
            inner_plain, inner_lists, inner_branches = _split(child, forms)
            for own, inner in ((plain, inner_plain), (lists, inner_lists)):
                own.update(
                    {
                        f"{key} {name}" if name in own else name: value
                        for name, value in inner.items()
                    }
                )
            branches.update({f"{key} {name}": value for name, value in inner_branches.items()})
    if lists and max(map(len, lists.values())) > 1:
        # Beside whole series, single numbers are summaries, such as a year's high.
        plain = {
            key: value
            for key, value in plain.items()
            if isinstance(getattr(value, "value", value), str)
        }
    return plain, {key: cells for key, cells in lists.items() if cells}, branches
