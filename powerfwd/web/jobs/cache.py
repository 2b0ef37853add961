"""The cache that processes share.

It only ever saves time: whatever goes wrong with it is a miss.
"""

import contextlib
import hashlib
import logging
import os
import re
import time
from functools import cache
from pathlib import Path
from typing import Any

from filelock import FileLock
from flask import Flask
from flask_caching import Cache

from powerfwd.errors import InputError

_log = logging.getLogger(__name__)
# After a failure, so that a dead server does not add its time-out to every request
_REST_SECONDS = 10
KEEP_SECONDS = 7 * 24 * 3600
_FOLDER_BYTES = 500_000_000
_TIDY_SECONDS = 30
NEEDS_TEAM_EXTRA = "Redis needs two more packages: install powerfwd with its `team` extra."


@cache
def code_version() -> str:
    """Results of other code must not be served, and an edited checkout keeps its version number."""
    package = Path(__file__).parents[2]
    # A wheel holds the pages too, and Windows may have changed the line ends.
    sources = [path for path in sorted(package.rglob("*.py")) if path.parent.name != "pages"]
    code = b"".join(path.read_bytes() for path in sources).replace(b"\r\n", b"\n")
    return hashlib.sha256(code).hexdigest()[:12]


class SharedCache:
    """Bytes by key, in a folder or in Redis. `where` is the folder, the URL or "none"."""

    def __init__(self, where: str) -> None:
        self._folder: Path | None = None
        config: dict[str, Any] = {"CACHE_TYPE": "NullCache", "CACHE_NO_NULL_WARNING": True}
        if "://" in where:
            config = {
                "CACHE_TYPE": "RedisCache",
                "CACHE_REDIS_HOST": connect(where, timeout=0.25),
                "CACHE_KEY_PREFIX": "powerfwd:",
            }
        elif where != "none":
            self._folder = Path(where)
            # Its own threshold counts entries, and `_tidy` counts their bytes.
            config = {"CACHE_TYPE": "FileSystemCache", "CACHE_DIR": where, "CACHE_THRESHOLD": 0}
        self._backend: Any = None
        self._resting_until = self._tidied = 0.0
        try:
            with (holder := Flask(__name__)).app_context():
                self._backend = Cache(holder, config=config).cache
        except OSError as error:
            _log.warning("The cache is off, because it cannot be opened: %s", error)

    @property
    def is_down(self) -> bool:
        return self._backend is None or time.monotonic() < self._resting_until

    def get(self, key: str) -> bytes | None:
        sealed = self._call("get", key)
        if isinstance(sealed, bytes) and sealed[:32] == _checksum(key, sealed[32:]):
            return sealed[32:]
        return None

    def put(self, key: str, content: bytes, seconds: int) -> None:
        self._call("set", key, _checksum(key, content) + content, seconds)
        if self._folder and time.monotonic() - self._tidied > _TIDY_SECONDS:
            self._tidied = time.monotonic()
            with contextlib.suppress(OSError):
                _tidy(self._folder)

    def add(self, key: str, content: bytes, seconds: int) -> bool:
        """Put it there unless another process has. Only that gives False."""
        if not self._folder:
            added = self._call("add", key, _checksum(key, content) + content, seconds)
            return bool(added) or self.is_down
        try:
            with FileLock(self._folder / "claims.lock", timeout=2):
                if is_free := self.get(key) is None:
                    self.put(key, content, seconds)
                return is_free
        except OSError:
            return True

    def delete(self, key: str) -> None:
        self._call("delete", key)

    def _call(self, method: str, key: str, *arguments: Any) -> Any:
        if self.is_down:
            return None
        try:
            return getattr(self._backend, method)(f"{code_version()}-{key}", *arguments)
        except Exception as error:  # a corrupt entry can raise anything at all
            _log.warning("The cache failed, and is passed over for %d s: %r", _REST_SECONDS, error)
            self._resting_until = time.monotonic() + _REST_SECONDS
            return None


def _checksum(key: str, content: bytes) -> bytes:
    return hashlib.sha256(key.encode() + content).digest()


def _tidy(folder: Path) -> None:
    """Keep the newest entries that fit.

    Only the cache's own files, named by a hash, are touched.
    """
    entries = [file for file in os.scandir(folder) if re.fullmatch("[0-9a-f]{32,64}", file.name)]
    total = 0
    for file in sorted(entries, key=lambda file: -file.stat().st_mtime):
        total += max(file.stat().st_size, 50_000)  # which also bounds their number
        if total > _FOLDER_BYTES or time.time() - file.stat().st_mtime > KEEP_SECONDS:
            os.remove(file)


def connect(url: str, timeout: float | None = None) -> Any:
    try:
        import redis
    except ImportError:
        raise InputError(NEEDS_TEAM_EXTRA) from None
    try:
        return redis.Redis.from_url(url, socket_timeout=timeout, socket_connect_timeout=timeout)
    except ValueError as error:
        raise InputError(f"POWERFWD_CACHE is not a folder or a Redis URL: {error}") from None
