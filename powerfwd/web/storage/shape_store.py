"""Users' own shapes on disk. docs/storage.md gives the format."""

import hashlib
import json
from dataclasses import replace
from pathlib import Path

from powerfwd._core.memo import Memo
from powerfwd.errors import InputError
from powerfwd.market.own_shape import OwnShape
from powerfwd.web.storage.json_folder import JsonFolder
from powerfwd.web.storage.store import tidy_name

FORMAT = 2
_MISSING = "That shape is not stored here; it may have been deleted."


class ShapeStore:
    """A shape's id comes from its content, so a stored shape never changes."""

    def __init__(self, folder: Path) -> None:
        self._files, self._opened = JsonFolder(folder / "shapes", _MISSING), Memo(32)

    def add(self, shape: OwnShape) -> str:
        """The id is the factors' fingerprint. Under a second name, the name goes into it too."""
        shape = replace(shape, name=tidy_name(shape.name))
        version = 1 if self.listing().get(_id_of(shape, 1), shape.name) == shape.name else 2
        content = {
            "format": version,
            "kind": shape.kind,
            "keys": shape.keys,
            "values": shape.values,
            "name": shape.name,
        }
        self._files.write(_id_of(shape, version), content)
        return _id_of(shape, version)

    def open(self, key: str) -> OwnShape:
        path = self._files.path(key)
        return self._opened.get(key, lambda: _load(path))

    def listing(self) -> dict[str, str]:
        names = {}
        for key in sorted(path.stem for path in self._files.paths()):
            try:
                names[key] = self.open(key).name
            except InputError:
                names[key] = f"Unreadable ({key})"
        return names

    def delete(self, key: str) -> None:
        self._files.delete(key)


def _id_of(shape: OwnShape, version: int) -> str:
    named = hashlib.sha256(f"{shape.fingerprint}{shape.name}".encode()).hexdigest()
    return (shape.fingerprint if version == 1 else named)[:12]


def _load(path: Path) -> OwnShape:
    try:
        content = json.loads(path.read_bytes())
        newer = content["format"] > FORMAT
        shape = (
            None
            if newer
            else OwnShape(
                content["kind"],
                tuple(content["keys"]),
                tuple(content["values"]),
                str(content["name"]),
            )
        )
    except (OSError, ValueError, KeyError, TypeError):
        newer, shape = False, None
    if newer:
        raise InputError("That shape was saved by a newer powerfwd. Upgrade to open it.")
    if shape is None or _id_of(shape, content["format"]) != path.stem:
        raise InputError("That shape is damaged. Delete it, and upload its file again.")
    return shape
