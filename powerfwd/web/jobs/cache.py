"""The cache that workers share. It only ever saves time: whatever goes wrong with it is a miss."""

import dataclasses
import hashlib
import logging
import pickle
import time
from pathlib import Path
from typing import Any

import numpy as np
from flask import Flask
from flask_caching import Cache

from powerfwd.curves.clock import Clock
from powerfwd.errors import InputError
from powerfwd.market.own_shape import OwnShape
from powerfwd.web.jobs.pickling import snapshot

_log = logging.getLogger(__name__)
_REST_SECONDS = (
    10  # after a failure, so that a dead server does not add its time-out to every request
)
_KEEP_SECONDS = 7 * 24 * 3600


def content_key(value: Any) -> str:
    """A hash of all of a value.

    Flask-Caching's own keys come from `repr`, which shortens large arrays.
    """
    digest = hashlib.sha256()

    def feed(part: Any) -> None:
        digest.update(f"<{type(part).__name__}".encode())
        if isinstance(part, np.ndarray):
            digest.update(f"{part.dtype}{part.shape}".encode() + part.tobytes())
        elif isinstance(part, OwnShape):
            digest.update(part.fingerprint.encode())
        elif isinstance(part, Clock):
            feed([part.load, part.shape])
        elif dataclasses.is_dataclass(part):
            feed([getattr(part, field.name) for field in dataclasses.fields(part) if field.init])
        elif isinstance(part, dict | list | tuple):
            for item in part.items() if isinstance(part, dict) else part:
                feed(item)
        else:
            digest.update(repr(part).encode())
        digest.update(b">")

    feed(value)
    return digest.hexdigest()


class SharedCache:
    def __init__(self, server: Flask, where: str) -> None:
        config: dict[str, Any] = {
            "CACHE_TYPE": "FileSystemCache",
            "CACHE_DIR": where,
            "CACHE_THRESHOLD": 2000,
        }
        if where == "none":
            config = {"CACHE_TYPE": "NullCache", "CACHE_NO_NULL_WARNING": True}
        elif "://" in where:
            config = {
                "CACHE_TYPE": "RedisCache",
                "CACHE_REDIS_HOST": _redis(where),
                "CACHE_KEY_PREFIX": "powerfwd:",
            }
        self._backend: Any = None
        self._resting_until = 0.0
        # Results of other code must not be served, and an edited checkout keeps its version number.
        sources = sorted(Path(__file__).parents[1].rglob("*.py"))
        self._code = hashlib.sha256(b"".join(path.read_bytes() for path in sources)).hexdigest()[
            :12
        ]
        try:
            cache = Cache(server, config=config)
            with server.app_context():
                self._backend = cache.cache
        except OSError as error:
            _log.warning("The cache is off, because it cannot be opened: %s", error)

    def get(self, key: str) -> Any:
        sealed = self._call("get", key)
        if isinstance(sealed, bytes) and sealed[:32] == _seal(key, sealed[32:]):
            return pickle.loads(sealed[32:])
        return None

    def put(self, key: str, value: Any) -> None:
        content = snapshot(value)
        self._call("set", key, _seal(key, content) + content, _KEEP_SECONDS)

    def _call(self, method: str, key: str, *arguments: Any) -> Any:
        if self._backend is None or time.monotonic() < self._resting_until:
            return None
        try:
            return getattr(self._backend, method)(f"{self._code}-{key}", *arguments)
        except Exception as error:  # a corrupt entry can raise anything at all
            _log.warning("The cache failed, and is passed over for %d s: %r", _REST_SECONDS, error)
            self._resting_until = time.monotonic() + _REST_SECONDS
            return None


def _seal(key: str, content: bytes) -> bytes:
    return hashlib.sha256(key.encode() + content).digest()


def _redis(url: str) -> Any:
    try:
        import redis
    except ImportError:
        raise InputError(
            "A Redis cache needs the redis package: install powerfwd with its `team` extra."
        ) from None
    try:
        return redis.Redis.from_url(url, socket_timeout=0.25, socket_connect_timeout=0.25)
    except ValueError as error:
        raise InputError(f"POWERFWD_CACHE is not a folder or a Redis URL: {error}") from None
