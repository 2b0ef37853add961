"""Deleted data sets, which are kept for 30 days. docs/storage.md gives the format."""

import contextlib
import datetime as dt
import json
import secrets
import shutil
from dataclasses import dataclass
from pathlib import Path

from powerfwd.errors import InputError
from powerfwd.web.storage.disk import ID, move, write_whole, writing

KEPT_DAYS = 30
_MARK = "deleted.json"


@dataclass(frozen=True)
class Deleted:
    id: str
    name: str
    until: dt.datetime


class Trash:
    def __init__(self, folder: Path) -> None:
        self._root = folder / "deleted"

    def put(self, folder: Path, name: str) -> None:
        mark = {"format": 1, "name": name, "deleted": dt.datetime.now(dt.UTC).isoformat()}
        with writing():
            self._root.mkdir(exist_ok=True)
            if (
                self._root / folder.name
            ).exists():  # a simulated data set gets the same id when it is made again
                self.destroy(folder.name)
            # A full disk must not keep anyone from making room. Without a mark, the 30 days count
            # from the last change.
            with contextlib.suppress(OSError):
                write_whole(folder / _MARK, json.dumps(mark).encode())
            move(folder, self._root / folder.name)

    def listing(self) -> list[Deleted]:
        """The latest first. Those whose time is up are destroyed on the way."""
        kept = []
        for folder in self._root.iterdir() if self._root.is_dir() else ():
            with contextlib.suppress(OSError, InputError):
                if not ID.fullmatch(folder.name):
                    shutil.rmtree(folder)  # a crash has left it half destroyed
                elif (entry := _described(folder)).until < dt.datetime.now(dt.UTC):
                    self.destroy(folder.name)
                else:
                    kept.append(entry)
        return sorted(kept, key=lambda entry: entry.until, reverse=True)

    def restore(self, key: str, target: Path) -> None:
        if key not in [entry.id for entry in self.listing()]:
            raise InputError(f"That data set is gone: deleted ones are kept for {KEPT_DAYS} days.")
        if target.exists():
            raise InputError(
                "That data set has been made again since, so there is nothing to restore."
            )
        with writing():
            target.parent.mkdir(exist_ok=True)
            (move(self._root / key, target) / _MARK).unlink(missing_ok=True)

    def destroy(self, key: str) -> None:
        if not ID.fullmatch(key) or not (self._root / key).is_dir():
            raise InputError("That data set is gone already.")
        with writing():
            doomed = move(self._root / key, self._root / f".gone-{secrets.token_hex(8)}")
        shutil.rmtree(doomed, ignore_errors=True)


def _described(folder: Path) -> Deleted:
    try:
        mark = json.loads((folder / _MARK).read_bytes())
        name, deleted = (
            str(mark["name"]),
            dt.datetime.fromisoformat(mark["deleted"]).astimezone(dt.UTC),
        )
    except (OSError, ValueError, KeyError, TypeError):
        name, deleted = folder.name, dt.datetime.fromtimestamp(folder.stat().st_ctime, dt.UTC)
    return Deleted(folder.name, name, deleted + dt.timedelta(KEPT_DAYS))
