"""A folder of JSON files that are known by their ids, as shapes and books are."""

import json
from pathlib import Path
from typing import Any

from powerfwd.errors import InputError
from powerfwd.web.storage.disk import ID, write_whole, writing


class JsonFolder:
    def __init__(self, root: Path, missing: str) -> None:
        """`missing` is the message for an id that has no file."""
        self._root, self._missing = root, missing

    def write(self, key: str, content: dict[str, Any]) -> None:
        with writing():
            self._root.mkdir(parents=True, exist_ok=True)
            write_whole(self._root / f"{key}.json", json.dumps(content).encode())

    def paths(self) -> list[Path]:
        return [path for path in self._root.glob("*.json") if ID.fullmatch(path.stem)]

    def path(self, key: str) -> Path:
        if not ID.fullmatch(key) or not (path := self._root / f"{key}.json").is_file():
            raise InputError(self._missing)
        return path

    def delete(self, key: str) -> None:
        with writing():
            self.path(key).unlink()
