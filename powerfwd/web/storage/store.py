"""Data sets on disk. docs/storage.md gives the format.

A data set appears by the renaming of a finished folder, and changes by the replacing of its
manifest, so a crash at any moment leaves the old state or the new.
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
from collections.abc import Callable, Iterator
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from powerfwd.errors import InputError
from powerfwd.market.market import split_markets
from powerfwd.market.quote_rows import QuoteRows
from powerfwd.market.quotes import Quotes, as_inert_text
from powerfwd.market.reading_log import ReadingLog
from powerfwd.market.terms import Terms, merged_terms
from powerfwd.reading import limits
from powerfwd.web.storage.additions import (
    Addition,
    Files,
    digest_of,
    read_addition,
    under_stored_names,
    with_added,
)
from powerfwd.web.storage.disk import ID, locked, move, write_whole, writing
from powerfwd.web.storage.manifest import FORMAT, Manifest, quotes_name, read_all
from powerfwd.web.storage.reading_process import run_here
from powerfwd.web.storage.trash import Trash

_ABANDONED_AFTER = 24 * 3600
_OWN_FILE = re.compile(r"source-\d+|quotes-[0-9a-f]+\.csv|\.[0-9a-f]+\.part|\.lock")


class ChangedMeanwhileError(InputError):
    def __init__(self) -> None:
        super().__init__(
            "Someone else changed this data set meanwhile, so nothing was stored. Try again."
        )


class Store:
    def __init__(self, folder: Path, run: Callable[..., Any] = run_here) -> None:
        """`run` calls whatever reads users' files."""
        self._root, self._locks, self._run, self.trash = (
            folder / "datasets",
            folder / "locks",
            run,
            Trash(folder),
        )
        self._parsed: dict[str, tuple[tuple[int, ...], Manifest]] = {}

    def _folder(self, key: str) -> Path:
        # Only ids that this class made become paths; names that users chose never do.
        if not ID.fullmatch(key) or not (self._root / key).is_dir():
            raise InputError(
                "That data set does not exist here; it may have been deleted. Choose another."
            )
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
                        f"The data set {content.get('name', key)} was saved by a newer powerfwd. "
                        "Upgrade to open it."
                    )
                self._parsed[key] = (stamp, Manifest(**content | {"id": key}))
            return self._parsed[key][1]

    def listing(self) -> dict[str, str]:
        """Each data set's name by its id, the oldest first.

        One that cannot be opened is listed all the same.
        """
        found = []
        for key in os.listdir(self._root) if self._root.is_dir() else []:
            if ID.fullmatch(key):
                try:
                    manifest = self.manifest(key)
                    found.append((manifest.created, key, manifest.name))
                except InputError as error:
                    found.append(
                        ("", key, f"{'Newer' if 'newer' in str(error) else 'Damaged'} ({key})")
                    )
        return {key: name for _, key, name in sorted(found)}

    def quotes(self, manifest: Manifest) -> Quotes:
        if manifest.quotes is None:
            raise InputError(
                f"{manifest.name} has not been read yet. Answer the question about it on the Data "
                "page."
            )
        with _damage(manifest.id):
            content = (self._folder(manifest.id) / Path(manifest.quotes).name).read_bytes()
            frame = pd.read_csv(io.BytesIO(content), dtype=object, na_filter=False)
            trade, start, last = (
                frame[name].to_numpy(object).astype("datetime64[D]").astype(np.int64)
                for name in frame.columns[:3]
            )
            names = pd.Index([as_inert_text(name) for name in manifest.markets])
            market = (
                names.get_indexer(frame["market"])
                if "market" in frame
                else np.zeros(len(frame), np.intp)
            )
            price = frame["price"].to_numpy(object).astype(float)
            sides = (
                frame[["bid", "ask"]].replace("", "nan").to_numpy(object).astype(float)
                if "bid" in frame
                else None
            )
            rows = QuoteRows(trade, start, last + 1, price, sides)
            markets = split_markets(rows, market, manifest.markets, manifest.units)
            quotes = Quotes(markets, ReadingLog(**manifest.reading))
            if manifest.quotes != quotes_name(quotes):
                raise ValueError("its quotes do not match their fingerprint")
        return quotes

    def add(self, name: str, files: Files, key: str | None = None) -> Manifest:
        """Read and keep files.

        Those whose cells need a choice or a correction are kept, to be settled later.
        """
        if not ID.fullmatch(key := key or secrets.token_hex(6)):
            raise InputError(
                "A data set's id is twelve of the digits 0 to 9 and the letters a to f."
            )
        if (self._root / key).is_dir():
            return self.manifest(key)
        created = dt.datetime.now(dt.UTC).isoformat()
        empty = Manifest(key, tidy_name(name), created, [name for name, _ in files])
        manifest, quotes = self._run(read_all, empty, files, {})
        if manifest.problem and not (manifest.problem["sheets"] or manifest.problem["option"]):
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
                if not (
                    self._root / key
                ).is_dir():  # else another worker has just stored the same data set
                    raise
            finally:
                shutil.rmtree(draft, ignore_errors=True)
        return manifest

    def read_again(self, key: str, options: dict[str, Any]) -> Manifest:
        """Read the originals with other choices. If that fails, the earlier quotes stay."""
        old = self.manifest(key)
        manifest, quotes = self._run(read_all, old, self._sources(old), options)
        with self._changing(old) as current:
            return self._replace(current, replace(manifest, format=FORMAT), quotes)

    def propose(
        self,
        key: str,
        files: Files,
        wins: str,
        joins: bool | None = None,
        answers: dict[str, Any] | None = None,
    ) -> tuple[Manifest, Addition]:
        """What adding files would do.

        Where both sides have a price, that of "new" or "stored" wins.
        """
        old = self.manifest(key)
        quotes = self.quotes(old)
        new = self._run(read_addition, files, quotes.reading | old.options, answers or {})
        new = under_stored_names(new, files, quotes, old.files[old.batches[0]])
        return old, replace(
            Addition.of(quotes, new, files, wins, joins, old.additions), answers=answers or {}
        )

    def store_addition(self, old: Manifest, addition: Addition) -> Manifest:
        """Files that would change nothing are not kept, so sending them twice does no harm."""
        if addition.does_nothing:
            return old
        quotes, files = with_added(addition.old, addition.new, addition.merged), addition.files
        limits.check_shape("The data set", len(quotes))
        entry = {
            "first": len(old.files),
            "wins": "new" if addition.merged.new_wins else "stored",
            "joined": addition.new.markets[0] if addition.joins else None,
            "options": addition.answers,
            "digest": digest_of(files),
            "added": dt.datetime.now(dt.UTC).isoformat(),
            "account": addition.account,
            "left_out": addition.left_out,
        }
        names = [*old.files, *(name for name, _ in files)]
        with self._changing(old) as current:
            for index, (_, content) in enumerate(files, len(old.files)):
                write_whole(self._folder(old.id) / f"source-{index}", content)
            return self._replace(
                current,
                replace(old.holding(quotes), files=names, additions=[*old.additions, entry]),
                quotes,
            )

    def append(self, key: str, files: Files, wins: str) -> Manifest:
        return self.store_addition(*self.propose(key, files, wins))

    def set_removed(self, key: str, place: int, removed: bool) -> Manifest:
        """Take an addition out, or put it back.

        Its files are kept, and the data set is read again without them.
        """
        old = self.manifest(key)
        if not 0 <= place < len(old.additions):
            raise InputError("This data set has no such addition.")
        additions = [
            entry | {"removed": removed} if at == place else entry
            for at, entry in enumerate(old.additions)
        ]
        manifest, quotes = self._run(
            read_all, replace(old, additions=additions), self._sources(old), old.options
        )
        if not quotes:
            raise InputError(
                "Nothing was changed, since the files would then not read. "
                f"{manifest.problem['message']}"
            )
        with self._changing(old) as current:
            return self._replace(current, manifest, quotes)

    def rename(self, key: str, name: str) -> None:
        with self._holding(key) as current:
            _save(self._folder(key), replace(current, name=tidy_name(name), format=FORMAT), None)

    def set_terms(self, key: str, terms: Terms) -> None:
        with self._holding(key) as current:
            _save(
                self._folder(key),
                replace(current, terms=merged_terms(current.terms, terms), format=FORMAT),
                None,
            )

    def delete(self, key: str) -> None:
        folder = self._folder(key)
        with writing(), locked(self._locks / key):
            self.trash.put(folder, self.listing()[key])

    def restore(self, key: str) -> None:
        self.trash.restore(key, self._root / key)

    def _sources(self, manifest: Manifest) -> Files:
        folder = self._folder(manifest.id)
        with _damage(manifest.id):
            return [
                (name, (folder / f"source-{index}").read_bytes())
                for index, name in enumerate(manifest.files)
            ]

    @contextlib.contextmanager
    def _holding(self, key: str) -> Iterator[Manifest]:
        """The data set as it is now, which nobody else can change meanwhile."""
        folder = self._folder(key)
        with writing(), locked(self._locks / key):
            _tidy(folder, current := self.manifest(key))
            yield current

    @contextlib.contextmanager
    def _changing(self, old: Manifest) -> Iterator[Manifest]:
        with self._holding(old.id) as current:
            if (current.files, current.quotes, current.additions) != (
                old.files,
                old.quotes,
                old.additions,
            ):
                raise ChangedMeanwhileError
            yield current

    def _replace(self, current: Manifest, manifest: Manifest, quotes: Quotes | None) -> Manifest:
        manifest = replace(
            manifest, name=current.name, terms=current.terms
        )  # these may have changed meanwhile
        _save(folder := self._folder(manifest.id), manifest, quotes)
        _tidy(folder, manifest)
        return manifest

    def _sweep(self) -> None:
        self.trash.listing()
        for draft in self._root.glob(".draft-*"):
            with contextlib.suppress(OSError):
                if time.time() - draft.stat().st_mtime > _ABANDONED_AFTER:
                    shutil.rmtree(draft)


def tidy_name(name: str) -> str:
    if not (name := " ".join("".join(c if c.isprintable() else " " for c in name).split())[:120]):
        raise InputError("A data set needs a name.")
    return name


def _tidy(folder: Path, manifest: Manifest) -> None:
    """Remove what the manifest no longer names, or what a crash left before the manifest came to
    name it.
    """
    needed = {manifest.quotes, *(f"source-{index}" for index in range(len(manifest.files)))}
    for path in folder.iterdir():
        if path.name not in needed and _OWN_FILE.fullmatch(path.name):
            with contextlib.suppress(OSError):
                path.unlink()


def _save(folder: Path, manifest: Manifest, quotes: Quotes | None) -> None:
    if quotes:
        write_whole(folder / quotes_name(quotes), quotes.to_csv(bid_ask=True).encode())
    write_whole(folder / "manifest.json", json.dumps(asdict(manifest), indent=1).encode())


@contextlib.contextmanager
def _damage(key: str) -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except (OSError, ValueError, LookupError, TypeError, AttributeError):
        raise InputError(
            f"The stored data set {key} is damaged. Delete it, and upload its files again."
        ) from None
