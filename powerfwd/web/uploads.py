"""The routes that take files."""

import re
import threading
from os.path import commonprefix
from typing import Any

from flask import Blueprint, Response, jsonify, request
from werkzeug.exceptions import RequestEntityTooLarge

from powerfwd._core.options import choice_rule
from powerfwd._core.text import file_stem
from powerfwd.errors import AmbiguityError, InputError, LimitError, UnreadError
from powerfwd.reading.corrections import corrections_in
from powerfwd.reading.limits import MAX_FILE_BYTES, MAX_FILES
from powerfwd.reading.merging import may_be_the_same
from powerfwd.reading.options import ReadOptions
from powerfwd.reading.reader import is_system_file
from powerfwd.reading.shape_file import read_shape_file
from powerfwd.risk.book_file import as_table
from powerfwd.web.cards.edits import allowed
from powerfwd.web.cards.names_card import correct
from powerfwd.web.query import services
from powerfwd.web.slow_requests import refuse, slow_request
from powerfwd.web.storage.additions import Files, remedies_of
from powerfwd.web.storage.store import ChangedMeanwhileError

uploads = Blueprint("uploads", __name__)
uploads.register_error_handler(InputError, refuse)
_slots = threading.BoundedSemaphore(4)


def _uploaded() -> list[tuple[str, bytes]]:
    try:
        sent = request.files.getlist("files")
    except RequestEntityTooLarge:
        large = (request.content_length or 0) > MAX_FILE_BYTES
        limit = f"{MAX_FILE_BYTES / 1e6:,.0f} MB" if large else f"{MAX_FILES:,} files"
        raise LimitError(f"The upload is over the limit of {limit}.") from None
    if not sent:
        raise InputError("No file was sent.")
    files = [
        (re.split(r"[/\\]", file.filename or "")[-1][:200] or "quotes", file.read())
        for file in sent
    ]
    return [file for file in files if not is_system_file(file[0])] or files


def _chosen(field: str, *choices: str) -> str | None:
    return (
        choice_rule(choices).check(field, request.form[field]) if request.form.get(field) else None
    )


@uploads.post("/upload")
def upload() -> Response | tuple[Response, int]:
    """With its own `id`, a client can send a new data set again without making a second one."""
    with slow_request(_slots):
        files = _uploaded()
        if key := request.form.get("data"):
            try:
                return jsonify(id=key, read=True, **_add(key, files))
            except (AmbiguityError, UnreadError) as error:
                return jsonify(_question(error)), 400
        manifest = services().library.store.add(
            _name_for([name for name, _ in files]), files, request.form.get("id")
        )
    return jsonify(id=manifest.id, read=manifest.quotes is not None)


def _question(error: AmbiguityError | UnreadError) -> dict[str, Any]:
    def way(name: str, value: Any) -> dict[str, Any]:
        declared = ReadOptions.declared()[name]
        shown = declared.rule.choices.get(str(value), value)
        return {
            "option": name,
            "value": value,
            "label": declared.label + (f": {shown}" if value is not None else ""),
        }

    if ways := [way(*remedy) for remedy in remedies_of(error)]:
        return {"error": str(error), "cause": error.cause, "ways": ways}
    return {
        "error": (
            f"{error.cause} Nothing was stored. To see its cells, upload it as a data set of its "
            "own."
        )
    }


def _add(key: str, files: Files) -> dict[str, Any]:
    store, market = services().library.store, _chosen("market", "stored", "new")
    answers = {
        name.removeprefix("read_"): value
        for name, value in request.form.items()
        if name.startswith("read_")
    }
    joins = market == "stored" if market else None
    asked = (key, files, _chosen("wins", "new", "stored") or "new", joins, allowed(answers))
    old, addition = store.propose(*asked)
    storing = _chosen("preview", "yes", "no") != "yes"
    if storing and not addition.does_nothing:
        try:
            if (
                request.form.get("seen", old.quotes) != old.quotes
            ):  # the preview was of other quotes
                raise ChangedMeanwhileError
            store.store_addition(old, addition)
        except ChangedMeanwhileError:
            # The change may be these very files, sent once before by a client that never got its
            # answer.
            if not (addition := store.propose(*asked)[1]).does_nothing:
                raise
    return {
        "account": addition.account if storing else addition.proposal,
        "stored": storing and not addition.does_nothing,
        "added": addition.merged.added,
        "changed": addition.merged.changed,
        "warnings": [] if addition.does_nothing else addition.warnings,
        "left_out": addition.left_out,
        "market": ("stored" if addition.joins else "new")
        if may_be_the_same(addition.old, addition.new)
        else None,
        "seen": old.quotes,
    }


@uploads.post("/upload/shape")
def upload_shape() -> Response:
    with slow_request(_slots):
        shape = services().library.run(read_shape_file, *_uploaded()[0])
        return jsonify(id=services().library.shapes.add(shape), note=shape.note)


@uploads.post("/upload/names")
def upload_names() -> Response:
    with slow_request(_slots):
        key = request.form.get("data", "")
        changed = correct(key, services().library.run(corrections_in, *_uploaded()[0]))
        return jsonify(id=key, corrected=changed)


@uploads.post("/upload/book")
def upload_book() -> Response:
    with slow_request(_slots):
        name, content = _uploaded()[0]
        if request.form.get("pasted"):
            content = as_table(content.decode(errors="replace")).encode()
        return jsonify(id=services().library.books.add(name, content))


def _name_for(files: list[str]) -> str:
    """What the files' names have in common, in whole words."""
    stems = list(map(file_stem, files))
    if len(stems) == 1:
        return stems[0]
    shared = commonprefix([re.split(r"([\W_]+)", stem) for stem in stems])  # noqa: RUF071 - words, not paths
    name = re.sub(r"[\W_]+$", "", "".join(shared))
    return name if len(name) > 2 else f"{stems[0]} and {len(stems) - 1} more"
