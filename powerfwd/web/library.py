"""Every data set that a page can open: the demo, the files that the server started with, and stored ones."""

from pathlib import Path

from powerfwd.api import demo_quotes
from powerfwd.export.record import Origin
from powerfwd.market.own_shape import OwnShape
from powerfwd.market.quotes import Quotes
from powerfwd.memo import Memo
from powerfwd.web.shape_store import ShapeStore
from powerfwd.web.store import Store

DEMO, OPENED = "demo", "file"
DEMO_NAME = "Simulated demo"


class Library:
    def __init__(self, folder: Path, opened: tuple[Quotes, Origin] | None, shape: OwnShape | None) -> None:
        self.store, self.shapes = Store(folder), ShapeStore(folder)
        self._opened, self._opened_shape = opened, shape
        self.default = OPENED if opened else DEMO
        self._loaded = Memo(24)

    def names(self) -> dict[str, str]:
        return {**({OPENED: self._opened[1].name} if self._opened else {}), DEMO: DEMO_NAME, **self.store.listing()}

    def shape_names(self) -> dict[str, str]:
        return {**({OPENED: self._opened_shape.name} if self._opened_shape else {}), **self.shapes.listing()}

    def shape(self, key: str) -> OwnShape:
        return self._opened_shape if key == OPENED and self._opened_shape else self.shapes.open(key)

    def open(self, key: str) -> tuple[Quotes, Origin]:
        if key == DEMO:
            return demo_quotes(), Origin(DEMO_NAME)
        if key == OPENED and self._opened:
            return self._opened
        # The manifest is checked on every request, since another worker may have changed the data set.
        manifest = self.store.manifest(key)
        quotes = self._loaded.get((key, manifest.quotes, *manifest.units), lambda: self.store.quotes(manifest))
        return quotes, Origin(manifest.name, manifest.files, manifest.options)
