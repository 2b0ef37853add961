"""Users' own shapes on disk. docs/storage.md gives the format."""

import json
import re
from dataclasses import asdict, replace
from pathlib import Path

from powerfwd.errors import InputError
from powerfwd.market.own_shape import OwnShape
from powerfwd.memo import Memo
from powerfwd.web.disk import write_whole, writing
from powerfwd.web.store import tidy_name

FORMAT = 1
_ID = re.compile(r"[0-9a-f]{12}")


class ShapeStore:
    """A shape's id is its fingerprint, so a stored shape never changes."""

    def __init__(self, folder: Path) -> None:
        self._root, self._opened = folder / "shapes", Memo(32)

    def add(self, shape: OwnShape) -> str:
        key, content = shape.fingerprint[:12], {"format": FORMAT, **asdict(replace(shape, name=tidy_name(shape.name)))}
        with writing():
            self._root.mkdir(parents=True, exist_ok=True)
            write_whole(self._root / f"{key}.json", json.dumps(content).encode())
        return key

    def open(self, key: str) -> OwnShape:
        path = self._path(key)
        return self._opened.get(key, lambda: _load(path))

    def listing(self) -> dict[str, str]:
        names = {}
        for key in sorted(path.stem for path in self._root.glob("*.json") if _ID.fullmatch(path.stem)):
            try:
                names[key] = self.open(key).name
            except InputError:
                names[key] = f"Unreadable ({key})"
        return names

    def delete(self, key: str) -> None:
        with writing():
            self._path(key).unlink()

    def _path(self, key: str) -> Path:
        if not _ID.fullmatch(key) or not (path := self._root / f"{key}.json").is_file():
            raise InputError("That shape is not stored here; it may have been deleted.")
        return path


def _load(path: Path) -> OwnShape:
    try:
        content = json.loads(path.read_bytes())
        newer = content["format"] > FORMAT
        shape = (
            None
            if newer
            else OwnShape(content["kind"], tuple(content["keys"]), tuple(content["values"]), str(content["name"]))
        )
    except (OSError, ValueError, KeyError, TypeError):
        newer, shape = False, None
    if newer:
        raise InputError("That shape was saved by a newer powerfwd. Upgrade to open it.")
    if shape is None or not shape.fingerprint.startswith(path.stem):
        raise InputError("That shape is damaged. Delete it, and upload its file again.")
    return shape
