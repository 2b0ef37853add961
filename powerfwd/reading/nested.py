"""From JSON or XML to a sheet: each innermost record is a row, which inherits the values around it."""

import json
from collections.abc import Iterator
from typing import Any
from xml.parsers import expat

import pandas as pd

from powerfwd.errors import InputError
from powerfwd.market.names import parse_contract
from powerfwd.market.written_dates import parse_stamp
from powerfwd.reading import limits
from powerfwd.reading.headings import is_headed
from powerfwd.reading.sheets import Sheet, frame_sheet

Record = dict[str, Any]
_HEADERS = ("columns", "column_names", "header", "headers", "fields")


def json_sheet(name: str, text: str) -> Sheet:
    try:
        try:
            tree = json.loads(text)
        except json.JSONDecodeError as error:
            if not error.msg.startswith("Extra data"):
                raise
            tree = [json.loads(line) for line in text.splitlines() if line.strip()]  # a record on each line
    except (ValueError, RecursionError) as error:
        raise InputError(f"{name} is not well-formed JSON ({str(error)[:100]}).") from None
    return _sheet(name, tree)


def xml_sheet(name: str, text: str) -> Sheet:
    def refuse(*_: Any) -> None:
        raise InputError(f"{name} declares a document type or entities, which are not read. Save it without them.")

    def enter(tag: str, attributes: dict[str, str]) -> None:
        path.append(({key.rpartition(":")[2]: value for key, value in attributes.items() if "xmlns" not in key}, []))

    def leave(tag: str) -> None:
        (fields, texts), tag = path.pop(), tag.rpartition(":")[2]
        text, parent = "".join(texts).strip(), path[-1][0]
        value = fields | ({tag: text} if text else {}) if fields else text
        if tag in parent and not isinstance(parent[tag], list):
            parent[tag] = [parent[tag]]
        if tag in parent:
            parent[tag].append(value)
        else:
            parent[tag] = value

    path: list[tuple[Record, list[str]]] = [({}, [])]
    parser = expat.ParserCreate()
    parser.StartDoctypeDeclHandler, parser.StartElementHandler, parser.EndElementHandler = refuse, enter, leave
    parser.CharacterDataHandler = lambda data: path[-1][1].append(data)
    try:
        parser.Parse(text, True)
    except expat.ExpatError as error:
        raise InputError(f"{name} is not well-formed XML ({error}).") from None
    return _sheet(name, path[0][0])


def _sheet(name: str, tree: Any) -> Sheet:
    rows: list[Record] = []
    headings: dict[str, None] = {}
    try:
        for record in _records(tree, {}):
            rows.append(record)
            headings.update(dict.fromkeys(record))
            limits.check_shape(name, len(rows), len(headings))
    except RecursionError:
        raise InputError(f"{name} is nested too deeply to be a table.") from None
    return frame_sheet(pd.DataFrame(rows, columns=list(headings), dtype=object), name)


def _is_plain(value: Any) -> bool:
    return not isinstance(value, dict | list)


def _records(node: Any, around: Record) -> Iterator[Record]:
    if _is_plain(node):
        yield around | {"value": node}
    elif isinstance(node, list):
        for item in node:
            if isinstance(item, list) and all(map(_is_plain, item)):
                yield around | {f"column {place}": cell for place, cell in enumerate(item, 1)}
            else:
                yield from _records(item, around)
    elif _keys_are_data(node):
        for key, child in node.items():
            yield from _records(child, around | {f"key {len(around) + 1}": key})
    else:
        yield from _from_fields(node, around)


def _keys_are_data(node: Record) -> bool:
    keys = list(node)[:20]
    if keys and all(parse_stamp(key) or parse_contract(key) for key in keys):
        return True
    # Several like branches, such as one for each market.
    branches = [child for child in node.values() if isinstance(child, dict | list) and child]
    if len(branches) < max(len(node), 2) or any(is_headed(key, "date", "contract") for key in keys):
        return False
    first = [child[0] if isinstance(child, list) else child for child in branches]
    return all(isinstance(child, dict) for child in first) and len({_form(child) for child in first}) == 1


def _form(node: Record) -> Any:
    return "data" if _keys_are_data(node) else frozenset(node)


def _from_fields(node: Record, around: Record) -> Iterator[Record]:
    plain, lists, branches = _split(node)
    around = around | plain
    header = next((lists.pop(key) for key in _HEADERS if key in lists), None)
    if branches:
        largest = max(branches.values(), key=len)
        if header and isinstance(largest, list) and isinstance(largest[0], list):
            index = lists.get("index", [None] * len(largest))
            for label, row in zip(index, largest, strict=False):
                yield around | {"index": label} | dict(zip(map(str, header), row, strict=False))
            return
        if len(largest) >= max(map(len, lists.values()), default=0):
            yield from _records(largest, around)
            return
    length = max(map(len, lists.values()), default=1)
    columns = {key: cells for key, cells in lists.items() if len(cells) == length}
    for row in range(length):
        yield around | {key: cells[row] for key, cells in columns.items()}


def _split(node: Record) -> tuple[Record, dict[str, list[Any]], Record]:
    """Single values, lists of them, and branches of records. A lone inner record is merged into its parent."""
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
            and child
            and all(label.isdecimal() and len(label) < 8 for label in child)
            and "0" in child
        ):
            lists[key] = [
                cell if _is_plain(cell) else None for cell in child.values()
            ]  # a column, as pandas writes one
        elif isinstance(child, list) and all(map(_is_plain, child)):
            lists[key] = child
        elif isinstance(child, list) or _keys_are_data(child):
            branches[key] = child
        else:
            for own, inner in zip((plain, lists, branches), _split(child), strict=True):
                own.update({f"{key} {name}" if name in own else name: value for name, value in inner.items()})
    if lists and max(map(len, lists.values())) > 1:
        # Beside whole series, single numbers are summaries, such as a year's high.
        plain = {key: value for key, value in plain.items() if isinstance(value, str)}
    return plain, {key: cells for key, cells in lists.items() if cells}, branches
