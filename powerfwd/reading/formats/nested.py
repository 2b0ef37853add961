"""Parsing JSON and XML into trees, which are then laid out as sheets."""

import json
import re
from typing import Any
from xml.parsers import expat

from powerfwd.errors import InputError
from powerfwd.reading.formats.trees import Record, tree_sheets
from powerfwd.reading.sheets import Sheet

# An escaped half of a surrogate pair that lacks its other half. No text can hold it.
_HALF_A_CHARACTER = re.compile(r"(?i)(\\\\|\\ud[89ab]\w\w\\ud[c-f]\w\w)|\\ud[89a-f]\w\w")


def json_sheets(name: str, text: str) -> list[Sheet]:
    if half := next((found for found in _HALF_A_CHARACTER.finditer(text) if not found[1]), None):
        line = text.count("\n", 0, half.start()) + 1
        raise InputError(
            f"{name} has half a character, {half[0]}, on line {line:,}. Remove it, or export the "
            "file again."
        )
    try:
        try:
            tree = json.loads(text)
        except json.JSONDecodeError as error:
            if not error.msg.startswith("Extra data"):
                raise
            tree = [
                json.loads(line) for line in text.splitlines() if line.strip()
            ]  # a record on each line
    except (ValueError, RecursionError) as error:
        raise InputError(f"{name} is not well-formed JSON ({str(error)[:100]}).") from None
    return tree_sheets(name, tree)


def xml_sheets(name: str, text: str) -> list[Sheet]:
    def refuse(*_: Any) -> None:
        raise InputError(
            f"{name} declares a document type or entities, which are not read. Save it without "
            "them."
        )

    def enter(tag: str, attributes: dict[str, str]) -> None:
        path.append(
            (
                {
                    key.rpartition(":")[2]: value
                    for key, value in attributes.items()
                    if "xmlns" not in key
                },
                [],
            )
        )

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
    parser.StartDoctypeDeclHandler, parser.StartElementHandler, parser.EndElementHandler = (
        refuse,
        enter,
        leave,
    )
    parser.CharacterDataHandler = lambda data: path[-1][1].append(data)
    try:
        parser.Parse(text, True)
    except expat.ExpatError as error:
        raise InputError(f"{name} is not well-formed XML ({error}).") from None
    return tree_sheets(name, path[0][0])
