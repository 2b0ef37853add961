"""The one route that keeps a page up to date.

The URL holds all the state. After a change the browser (assets/live.js) asks `/live/<page>` once,
and the answer brings the charts, the text and the controls' values together. So a page never mixes
the results of different settings. While a job is running, it asks again every so often,
and gets an empty answer until there is news.
"""

import threading
from functools import partial
from http import HTTPStatus
from itertools import islice
from typing import Any, TypedDict

import orjson
from flask import Blueprint, Response, abort, request

from powerfwd.web.control_state import ShellState, shell_state, unused_settings
from powerfwd.web.jobs.backlog import unanswered
from powerfwd.web.live import LARGE, PAGES, THEME, Element, LivePage, guarded
from powerfwd.web.query import services
from powerfwd.web.view import WAITING, View

updates = Blueprint("updates", __name__)
# Beside the URL: the data set in view, how often the user has edited it, and its content
_DATA, _EDITS, _QUOTES, _TERMS = ":data", ":edits", ":quotes", ":terms"
_HIDDEN = object()
_MOST_JOBS = 100  # of one page
# Python runs one thread at a time, so more answers at once would only hold more curves in memory.
_answering = threading.BoundedSemaphore(2)


class Request(TypedDict, total=False):
    search: str
    theme: str
    large: bool
    change: int  # counts the user's changes
    edits: int  # counts the user's changes to stored data sets


class Shown(ShellState, total=False):
    """What the page shows, which the browser hands back with its next request."""

    page: str
    change: int | None
    state: dict[str, str]
    reads: dict[str, list[str]]  # for each element, the keys of `state` that it depends on
    waiting: int
    asked: Request
    jobs: dict[str, float]  # those that it waits for, and the share of each that is done
    unused: list[str]  # the settings that do nothing on this page
    notices: list[str]
    outside_edit: str  # what was done to the data set in another window


@updates.post("/live/<name>")
def answer(name: str) -> Response:
    body = request.get_json()
    if name not in PAGES or not isinstance(body, dict):
        abort(404)
    asked: Request = body.get("query") or {}
    before: Shown = body.get("before") or {}
    if asked == before.get("asked") and _stand_still(before.get("jobs", {})):
        return Response(status=HTTPStatus.NO_CONTENT)
    with unanswered(), _answering:
        found = update(PAGES[name], asked, before)
    content = orjson.dumps(found, lambda item: item.tolist(), orjson.OPT_SERIALIZE_NUMPY)
    return Response(content, mimetype="application/json")


def _stand_still(jobs: dict[str, float]) -> bool:
    """Keep a page's jobs going, and tell whether none has got further. It needs no curves."""
    now = {key: services().jobs.renew(key) for key in islice(jobs, _MOST_JOBS)}
    shares = {key: round(progress.share, 2) for key, progress in now.items() if progress}
    return bool(jobs) and shares == jobs


def update(page: LivePage, asked: Request, before: Shown) -> dict[str, Any]:
    """The elements that have changed, by kind and id, and under "shown" the rest."""
    view, old = _view(asked), before.get("state", {})
    changed = {key for key in view.state | old if view.state.get(key) != old.get(key)}
    view.settled = not (changed and old)
    reads = {} if changed & {_DATA, _EDITS, _QUOTES, _TERMS} else dict(before.get("reads", {}))
    sent: dict[str, dict[str, Any]] = {"charts": {}, "text": {}, "forms": {}, "sections": {}}
    for element in page.elements:
        read = reads.get(element.key, [])
        is_stale = element.key not in reads or not changed.isdisjoint(read)
        if is_stale or WAITING in read:
            value, keys = view.watch(partial(_fill, element, view))
            reads[element.key] = sorted(keys)
            if value is not _HIDDEN and (is_stale or reads[element.key] != read):
                sent[element.kind][element.key] = value

    shell = shell_state(view)
    shell["controls"] |= guarded(lambda: page.controls(view), lambda _: {})
    own_playback = guarded(lambda: page.playback(view), lambda _: {})
    shell["playback"] = shell.get("playback", {}) | own_playback
    outside_edit = _outside_edit(view, asked, before)
    shown: Shown = {
        **shell,
        "page": page.name,
        "change": asked.get("change"),
        "state": view.state,
        "reads": reads,
        "waiting": sum(WAITING in read for read in reads.values()),
        "asked": asked,
        "jobs": view.unfinished,
        "unused": unused_settings(set().union(*reads.values()), page.only_settings),
        "notices": list(filter(None, [outside_edit, *view.notices, view.services.jobs.notice])),
        "outside_edit": outside_edit,
    }
    return {"shown": shown, **sent}


def _view(asked: Request) -> View:
    view = View(str(asked.get("search", "")))
    quotes = view.source[0] if view.has("source") else None
    view.state |= {
        THEME: "dark" if asked.get("theme") == "dark" else "light",
        LARGE: "yes" if asked.get("large") else "",
        _DATA: view.data,
        _EDITS: str(asked.get("edits")),
        _QUOTES: quotes.fingerprint[:16] if quotes else "",
        _TERMS: quotes.terms_digest if quotes else "",
    }
    return view


def _fill(element: Element, view: View) -> Any:
    return element.fill(view) if element.when(view) else _HIDDEN


def _outside_edit(view: View, asked: Request, before: Shown) -> str:
    """Why the whole page has changed, if the user did not ask for it. It lasts until they do."""
    old, new = before.get("state", {}), view.state
    if old and all(old.get(key) == new.get(key) for key in ("data", _EDITS)):
        if old[_DATA] != new[_DATA]:
            return f"{before.get('name')} was deleted in another window."
        if old[_QUOTES] != new[_QUOTES]:
            return (
                f"{view.names[view.data]} was changed in another window, and the whole page now "
                "shows its new quotes."
            )
    return before.get("outside_edit", "") if before.get("change") == asked.get("change") else ""
