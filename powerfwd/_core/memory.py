"""Measuring memory, and giving it back."""

import contextlib
import ctypes
import gc
import sys
from collections.abc import Iterator
from typing import Any

_LARGE = 10_000  # bytes; smaller objects are not worth telling apart
_SAMPLE = 50  # of the items of a long list
_M_ARENA_MAX = -8  # from malloc.h
_OURS = ("powerfwd.", "scipy.sparse")  # whose objects are looked into


@contextlib.contextmanager
def loading_modules() -> Iterator[None]:
    """Imports make many objects and free none, so looking for garbage among them is wasted time."""
    gc.disable()
    try:
        yield
    finally:
        gc.freeze()
        gc.enable()


def footprint(value: Any) -> dict[int, int]:
    """The bytes that a value keeps alive: large arrays by their id, and all the rest under its own.

    So the footprints of several values can be merged, and what they share is counted once. An
    object with `__slots__`, such as a `Memo`, is not looked into.
    """
    sizes, seen, small = {}, set(), 0
    waiting = [value]
    while waiting:
        item = waiting.pop()
        if id(item) in seen:
            continue
        seen.add(id(item))
        size, parts = _size_and_parts(item)
        if size >= _LARGE:
            sizes[id(item)] = size
        else:
            small += size
        waiting += parts
    sizes[id(value)] = sizes.get(id(value), 0) + small
    return sizes


def _size_and_parts(item: Any) -> tuple[int, list[Any]]:
    module = type(item).__module__
    if isinstance(item, dict | list | tuple):
        parts = list(item.values() if isinstance(item, dict) else item)
        if len(parts) <= 10 * _SAMPLE:
            return sys.getsizeof(item), parts
        sampled = sum(footprint(parts[:_SAMPLE]).values())
        return sampled * len(parts) // _SAMPLE, []
    if module == "numpy":  # a view weighs nothing, and keeps its whole base alive
        base = getattr(item, "base", None)
        return (getattr(item, "nbytes", 0), []) if base is None else (0, [base])
    if module.startswith("pandas") and hasattr(item, "size"):
        return 16 * item.size, []  # a number and its share of the index
    if module.startswith(_OURS):
        return sys.getsizeof(item), list(getattr(item, "__dict__", {}).values())
    return sys.getsizeof(item), []


def give_back() -> None:
    """Free what was dropped. Results refer to one another, and Linux keeps freed memory at hand."""
    gc.collect()
    _ask_allocator("malloc_trim", 0)


def share_one_heap() -> None:
    """Linux gives each thread a heap, and what one thread has freed is of no use to the others.

    Call it before the threads start.
    """
    _ask_allocator("mallopt", _M_ARENA_MAX, 1)


def _ask_allocator(function: str, *arguments: int) -> None:
    if sys.platform == "linux":
        with contextlib.suppress(AttributeError):  # only the GNU C library has these
            getattr(ctypes.CDLL(None), function)(*arguments)
