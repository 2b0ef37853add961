"""Memos keep within one budget of bytes."""

import tracemalloc

import numpy as np
import pytest

import powerfwd
from powerfwd._core import memo
from powerfwd._core.memo import Budget, Memo
from powerfwd._core.memory import footprint, give_back
from tests.servers import eventually


@pytest.fixture
def ten_megabytes(monkeypatch):
    monkeypatch.setattr(memo, "budget", Budget(10))
    monkeypatch.setattr(memo, "_IN_USE_SECONDS", 0)


def four_megabytes():
    return np.ones(500_000)


def test_the_oldest_value_goes_whichever_memo_holds_it(ten_megabytes):
    first, second = Memo(9), Memo(9)
    first.get("a", four_megabytes)
    second.get("b", four_megabytes)
    first.get("a", four_megabytes)
    first.get("c", four_megabytes)
    eventually(lambda: not second.entries)
    assert list(first.entries) == ["a", "c"]


def test_what_values_share_counts_once_and_what_they_gain_later_counts_too(ten_megabytes):
    kept, shared = Memo(9), four_megabytes()
    for key in range(5):
        kept.get(key, lambda: [shared[:10]])
    memo.budget.enforce()
    assert len(kept.entries) == 5
    kept.peek(0).extend([four_megabytes(), four_megabytes()])
    kept.get(5, list)
    memo.budget.enforce()
    assert list(kept.entries) == [1, 2, 3, 4, 5]


def test_a_value_that_was_slow_to_make_outlasts_newer_ones_of_its_size(ten_megabytes, monkeypatch):
    kept, working = Memo(9), iter([0, 1000, 0, 0, 0, 0])
    monkeypatch.setattr(memo.time, "thread_time", lambda: next(working))
    for key in ("slow", "older", "newer"):
        kept.get(key, four_megabytes)
    memo.budget.enforce()
    assert list(kept.entries) == ["slow", "newer"]


def test_the_footprint_of_curves_is_what_they_really_take(demo):
    quotes = powerfwd.read_quotes(demo.to_frame())
    powerfwd.build_curves(demo).at_maturity(200)  # so that nothing is imported below
    tracemalloc.start()
    history = powerfwd.build_curves(quotes, tension=50).arrays.history
    give_back()
    taken = tracemalloc.get_traced_memory()[0]
    tracemalloc.stop()
    assert sum(footprint(history).values()) == pytest.approx(taken, rel=0.25)
