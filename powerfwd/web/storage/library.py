"""Every data set that a page can open: the demo, the files that the server started with, and stored
ones.
"""

from collections.abc import Callable
from concurrent.futures import Future
from dataclasses import replace
from pathlib import Path
from typing import Any

from powerfwd._core.memo import Memo
from powerfwd.api import demo_quotes
from powerfwd.export.record import Origin
from powerfwd.market.own_shape import OwnShape
from powerfwd.market.quotes import Quotes
from powerfwd.market.terms import Terms, as_options, merged_terms, with_terms
from powerfwd.web.storage.book_store import BookStore
from powerfwd.web.storage.reading_process import run_here
from powerfwd.web.storage.shape_store import ShapeStore
from powerfwd.web.storage.store import Store

DEMO, OPENED = "demo", "file"
DEMO_NAME = "Simulated demo"


class Library:
    def __init__(
        self,
        folder: Path,
        opened: Future[tuple[Quotes, Origin]] | None,
        shape: OwnShape | None,
        run: Callable[..., Any] = run_here,
    ) -> None:
        """`opened` are the files from the command line, which may still be being read.

        `run` calls whatever reads users' files.
        """
        self.run = run
        self.store, self.shapes, self.books = (
            Store(folder, run),
            ShapeStore(folder),
            BookStore(folder, run),
        )
        self._opened_terms: Terms = {}
        self._opened, self._opened_shape = opened, shape
        self.default = OPENED if opened else DEMO
        self._loaded = Memo(24)

    def names(self) -> dict[str, str]:
        return {
            **({OPENED: self._opened.result()[1].name} if self._opened else {}),
            DEMO: DEMO_NAME,
            **self.store.listing(),
        }

    def shape_names(self) -> dict[str, str]:
        return {
            **({OPENED: self._opened_shape.name} if self._opened_shape else {}),
            **self.shapes.listing(),
        }

    def shape(self, key: str) -> OwnShape:
        return self._opened_shape if key == OPENED and self._opened_shape else self.shapes.open(key)

    def open(self, key: str) -> tuple[Quotes, Origin]:
        if key == DEMO:
            return demo_quotes(), Origin(DEMO_NAME)
        if key == OPENED and self._opened:
            return self._with_terms(*self._opened.result(), self._opened_terms)
        # The manifest is checked on every request, since another worker may have changed the data
        # set.
        manifest = self.store.manifest(key)
        state = (
            key,
            manifest.quotes,
            repr(manifest.options),
            *manifest.units,
            *manifest.files_in_use,
        )
        quotes = self._loaded.get(state, lambda: self.store.quotes(manifest))
        return self._with_terms(
            quotes, Origin(manifest.name, manifest.files_in_use, manifest.options), manifest.terms
        )

    def set_terms(self, key: str, terms: Terms) -> None:
        """Files from the command line are not stored, so theirs are kept in memory."""
        if key == OPENED and self._opened:
            self._opened_terms = merged_terms(self._opened_terms, terms)
        else:
            self.store.set_terms(key, terms)

    def _with_terms(self, quotes: Quotes, origin: Origin, terms: Terms) -> tuple[Quotes, Origin]:
        if not terms:
            return quotes, origin
        changed = self._loaded.get((quotes, repr(terms)), lambda: with_terms(quotes, terms))
        return changed, replace(
            origin, read_options=origin.read_options | as_options(changed, terms)
        )
