"""What the Data page's callbacks share.

Each changes something stored, and tells the browser how that went.
"""

from collections.abc import Callable
from typing import Any

from dash import Output

from powerfwd.errors import InputError
from powerfwd.reading.options import ReadOptions
from powerfwd.web.query import services
from powerfwd.web.storage.library import DEMO, OPENED
from powerfwd.web.storage.manifest import Manifest
from powerfwd.web.view import View

EDITED = Output("data-edited", "data", allow_duplicate=True)
WHILE_READING = [(Output("data-understood", "className"), "section reading", "section")]


def attempt(edit: Callable[[], object], params: dict[str, Any] | None = None) -> dict[str, Any]:
    """`params` go into the URL if it worked. A sentence that `edit` returns is shown."""
    try:
        said = edit()
    except InputError as error:
        return {"error": str(error)}
    return {"set": params or {}, "said": said if isinstance(said, str) else None}


def stored(view: View) -> Manifest | None:
    return None if view.data in (DEMO, OPENED) else view.services.library.store.manifest(view.data)


def allowed(changes: dict[str, Any]) -> dict[str, Any]:
    """A browser never sets an option that would read a file of the server's."""
    declared = ReadOptions.declared()
    if refused := [
        name for name in changes if name not in declared or declared[name].rule.reads_files
    ]:
        raise InputError(f"There is no choice {refused[0][:40]!r} on this page.")
    return changes


def change_reading(key: str, changes: dict[str, Any]) -> None:
    """An empty value goes back to automatic."""
    store = services().library.store
    options = store.manifest(key).tried | allowed(changes)
    store.read_again(
        key, {name: value for name, value in options.items() if value not in (None, "", [])}
    )
