"""Data sets on disk. docs/storage.md gives the format.

A data set appears by the renaming of a finished folder, and changes by the replacing of its manifest, so a
crash at any moment leaves the old state or the new.
"""

import contextlib
import datetime as dt
import io
import json
import os
import re
import secrets
import shutil
import time
from collections.abc import Iterator, Sequence
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from powerfwd.errors import InputError
from powerfwd.market.quotes import Quotes, as_inert_text, split_markets
from powerfwd.market.reading_log import ReadingLog
from powerfwd.market.terms import Terms, merged_terms
from powerfwd.reading import limits
from powerfwd.web.disk import locked, move, write_whole, writing
from powerfwd.web.manifest import FORMAT, Files, Manifest, quotes_name, read_all, with_added

_ID = re.compile(r"[0-9a-f]{12}")
_ABANDONED_AFTER = 24 * 3600


class Store:
    def __init__(self, folder: Path) -> None:
        self._root = folder / "datasets"
        self._parsed: dict[str, tuple[tuple[int, ...], Manifest]] = {}

    def _folder(self, key: str) -> Path:
        # Only ids that this class made become paths; names that users chose never do.
        if not _ID.fullmatch(key) or not (self._root / key).is_dir():
            raise InputError("That data set does not exist here; it may have been deleted. Choose another.")
        return self._root / key

    def manifest(self, key: str) -> Manifest:
        path = self._folder(key) / "manifest.json"
        with _damage(key):
            status = path.stat()
            stamp = (status.st_ino, status.st_mtime_ns, status.st_size)
            if key not in self._parsed or self._parsed[key][0] != stamp:
                content = json.loads(path.read_bytes())
                if content["format"] > FORMAT:
                    raise InputError(
                        f"The data set {content.get('name', key)} was saved by a newer powerfwd. Upgrade to open it."
                    )
                self._parsed[key] = (stamp, Manifest(**content | {"id": key}))
            return self._parsed[key][1]

    def listing(self) -> dict[str, str]:
        """Each data set's name by its id, the oldest first. One that cannot be opened is listed all the same."""
        found = []
        for key in os.listdir(self._root) if self._root.is_dir() else []:
            if _ID.fullmatch(key):
                try:
                    manifest = self.manifest(key)
                    found.append((manifest.created, key, manifest.name))
                except InputError as error:
                    found.append(("", key, f"{'Newer' if 'newer' in str(error) else 'Damaged'} ({key})"))
        return {key: name for _, key, name in sorted(found)}

    def quotes(self, manifest: Manifest) -> Quotes:
        if manifest.quotes is None:
            raise InputError(f"{manifest.name} has not been read yet. Answer the question about it on the Data page.")
        with _damage(manifest.id):
            content = (self._folder(manifest.id) / Path(manifest.quotes).name).read_bytes()
            frame = pd.read_csv(io.BytesIO(content), dtype=object, na_filter=False)
            trade, start, last = (
                frame[name].to_numpy(object).astype("datetime64[D]").astype(np.int64) for name in frame.columns[:3]
            )
            names = pd.Index([as_inert_text(name) for name in manifest.markets])
            market = names.get_indexer(frame["market"]) if "market" in frame else np.zeros(len(frame), np.intp)
            price = frame["price"].to_numpy(object).astype(float)
            markets = split_markets((trade, start, last + 1, price), market, manifest.markets, manifest.units)
            quotes = Quotes(markets, ReadingLog(**manifest.reading))
            if manifest.quotes != quotes_name(quotes):
                raise ValueError("its quotes do not match their fingerprint")
        return quotes

    def add(self, name: str, files: Sequence[tuple[str, bytes]], key: str | None = None) -> Manifest:
        """Read and keep files. Those with a table that needs a choice are kept, to be settled later."""
        key = key or secrets.token_hex(6)
        if (self._root / key).is_dir():
            return self.manifest(key)
        created = dt.datetime.now(dt.UTC).isoformat()
        manifest, quotes = read_all(Manifest(key, tidy_name(name), created, [name for name, _ in files]), files, {})
        if manifest.problem and not (manifest.reading["tables"] or manifest.problem["option"]):
            raise InputError(manifest.problem["message"])
        with writing():
            self._sweep()
            draft = self._root / f".draft-{secrets.token_hex(8)}"
            draft.mkdir(parents=True)
            try:
                for index, (_, content) in enumerate(files):
                    write_whole(draft / f"source-{index}", content)
                _save(draft, manifest, quotes)
                move(draft, self._root / key)
            except OSError:
                if not (self._root / key).is_dir():  # else another worker has just stored the same data set
                    raise
            finally:
                shutil.rmtree(draft, ignore_errors=True)
        return manifest

    def read_again(self, key: str, options: dict[str, Any]) -> Manifest:
        """Read the originals with other choices. If that fails, the earlier quotes stay."""
        folder, old = self._folder(key), self.manifest(key)
        with _damage(key):
            files = [(name, (folder / f"source-{index}").read_bytes()) for index, name in enumerate(old.files)]
        manifest, quotes = read_all(old, files, options)
        with writing(), locked(folder):
            current = self._unchanged_since(old)
            if not quotes:
                manifest = replace(current, problem=manifest.problem, reading=manifest.reading, format=FORMAT)
            return _replace(folder, current, manifest, quotes)

    def append(self, key: str, files: Files, wins: str) -> Manifest:
        """Add files to the stored quotes. Where both have a price, that of "new" or "stored" wins."""
        folder, old = self._folder(key), self.manifest(key)
        quotes = with_added(self.quotes(old), old.options, files, wins)
        limits.check_shape("The data set", len(quotes))
        additions = [*old.additions, {"first": len(old.files), "wins": wins}]
        manifest = replace(old.holding(quotes), files=[*old.files, *(name for name, _ in files)], additions=additions)
        with writing(), locked(folder):
            current = self._unchanged_since(old)
            for index, (_, content) in enumerate(files, len(old.files)):
                write_whole(folder / f"source-{index}", content)
            return _replace(folder, current, manifest, quotes)

    def _unchanged_since(self, old: Manifest) -> Manifest:
        current = self.manifest(old.id)
        if (current.files, current.quotes) != (old.files, old.quotes):
            raise InputError("Someone else changed this data set meanwhile, so nothing was stored. Try again.")
        return current

    def rename(self, key: str, name: str) -> None:
        folder = self._folder(key)
        with writing(), locked(folder):
            _save(folder, replace(self.manifest(key), name=tidy_name(name), format=FORMAT), None)

    def set_terms(self, key: str, terms: Terms) -> None:
        folder = self._folder(key)
        with writing(), locked(folder):
            current = self.manifest(key)
            _save(folder, replace(current, terms=merged_terms(current.terms, terms), format=FORMAT), None)

    def delete(self, key: str) -> None:
        with writing():
            doomed = move(self._folder(key), self._root / f".draft-{secrets.token_hex(8)}")
        shutil.rmtree(doomed, ignore_errors=True)

    def _sweep(self) -> None:
        for draft in self._root.glob(".draft-*"):
            with contextlib.suppress(OSError):
                if time.time() - draft.stat().st_mtime > _ABANDONED_AFTER:
                    shutil.rmtree(draft)


def tidy_name(name: str) -> str:
    if not (name := " ".join("".join(c if c.isprintable() else " " for c in name).split())[:120]):
        raise InputError("A data set needs a name.")
    return name


def _replace(folder: Path, current: Manifest, manifest: Manifest, quotes: Quotes | None) -> Manifest:
    manifest = replace(manifest, name=current.name, terms=current.terms)  # these may have changed meanwhile
    _save(folder, manifest, quotes)
    if current.quotes and current.quotes != manifest.quotes:
        with contextlib.suppress(OSError):
            (folder / Path(current.quotes).name).unlink()
    return manifest


def _save(folder: Path, manifest: Manifest, quotes: Quotes | None) -> None:
    if quotes:
        write_whole(folder / quotes_name(quotes), quotes.to_csv().encode())
    write_whole(folder / "manifest.json", json.dumps(asdict(manifest), indent=1).encode())


@contextlib.contextmanager
def _damage(key: str) -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except (OSError, ValueError, LookupError, TypeError, AttributeError):
        raise InputError(f"The stored data set {key} is damaged. Delete it, and upload its files again.") from None
