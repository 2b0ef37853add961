"""Changing the data folder so that a crash, a second worker or an open file loses nothing."""

import contextlib
import os
import re
import secrets
import time
from collections.abc import Iterator
from pathlib import Path

from filelock import FileLock

from powerfwd.errors import InputError

ID = re.compile(r"[0-9a-f]{12}")  # only such names become paths


def move(source: Path, target: Path) -> Path:
    """Windows refuses while a reader or a virus scanner has the file open, which seldom
    lasts long.
    """
    for pause in (0.01, 0.05, 0.1, 0.3, 0.5, 1.0):
        with contextlib.suppress(PermissionError):
            return source.replace(target)
        time.sleep(pause)
    return source.replace(target)


def write_whole(path: Path, content: bytes) -> None:
    partial = path.with_name(f".{secrets.token_hex(8)}.part")
    try:
        with partial.open("wb") as stream:
            stream.write(content)
            stream.flush()
            os.fsync(stream.fileno())
        move(partial, path)
    finally:
        partial.unlink(missing_ok=True)


@contextlib.contextmanager
def locked(lock: Path) -> Iterator[None]:
    """Against other threads and workers.

    The system holds the lock, and frees it the moment that its process dies.
    """
    lock.parent.mkdir(parents=True, exist_ok=True)
    with FileLock(lock):
        yield


@contextlib.contextmanager
def writing() -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise InputError(
            f"The data folder cannot be written ({error.strerror}). Free some space, or move it "
            "with POWERFWD_DATA_DIR."
        ) from None
