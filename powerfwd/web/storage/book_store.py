"""Users' books of trades on disk, byte for byte. docs/storage.md gives the format."""

import base64
import hashlib
import json
from collections.abc import Callable
from pathlib import Path
from typing import Any

from powerfwd._core.memo import Memo
from powerfwd.errors import InputError, LimitError
from powerfwd.risk.book import Book
from powerfwd.risk.book_file import read_book
from powerfwd.web.storage.json_folder import JsonFolder
from powerfwd.web.storage.reading_process import run_here
from powerfwd.web.storage.store import tidy_name

FORMAT = 1
_MISSING = "That book is not stored here; it may have been deleted. Close it, or upload it again."
_MOST_BYTES = 20_000_000


class BookStore:
    """A book's id is the fingerprint of its name and content, so a stored book never changes."""

    def __init__(self, folder: Path, run: Callable[..., Any] = run_here) -> None:
        self._run, self._files = run, JsonFolder(folder / "books", _MISSING)
        self._opened, self._names = Memo(8), Memo(1000)

    def add(self, name: str, content: bytes) -> str:
        """A file that is no table of trades is refused.

        One with bad rows is kept, so that they can be shown.
        """
        if len(content) > _MOST_BYTES:
            raise LimitError(
                f"A book may have up to {_MOST_BYTES // 10**6} MB. Remove the columns that it does "
                "not need."
            )
        name = tidy_name(name)
        key, book = _id_of(name, content), self._run(read_book, name, content)
        stored = {"format": FORMAT, "name": name, "content": base64.b64encode(content).decode()}
        self._files.write(key, stored)
        self._opened.get(key, lambda: book)
        return key

    def open(self, key: str) -> Book:
        path = self._files.path(key)
        return self._opened.get(key, lambda: read_book(*_load(path)))

    def listing(self) -> dict[str, str]:
        """Each book's name by its id, the newest first."""

        def name_in(path: Path) -> str:
            try:
                return self._names.get(path.stem, lambda: _load(path)[0])
            except InputError:
                return f"Unreadable ({path.stem})"

        paths = self._files.paths()
        return {
            path.stem: name_in(path)
            for path in sorted(paths, key=lambda path: -path.stat().st_mtime)
        }

    def delete(self, key: str) -> None:
        self._files.delete(key)


def _id_of(name: str, content: bytes) -> str:
    return hashlib.sha256(name.encode() + b"\0" + content).hexdigest()[:12]


def _load(path: Path) -> tuple[str, bytes]:
    try:
        stored = json.loads(path.read_bytes())
        if stored["format"] > FORMAT:
            raise InputError("That book was saved by a newer powerfwd. Upgrade to open it.")
        name, content = stored["name"], base64.b64decode(stored["content"])
        if _id_of(name, content) == path.stem:
            return name, content
    except InputError:
        raise
    except (OSError, ValueError, KeyError, TypeError, AttributeError):
        pass
    raise InputError("That book is damaged. Delete it on the Data page, and upload its file again.")
