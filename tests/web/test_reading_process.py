"""No upload can take the server down."""

import os
import time

import pytest

from powerfwd.errors import InputError, LimitError
from powerfwd.web.storage.reading_process import ReadingProcess
from powerfwd.web.storage.store import Store


def hog():
    held = b"x" * 700_000_000
    time.sleep(60)
    return len(held)


@pytest.mark.slow
def test_reading_has_its_own_process_whose_end_harms_nothing():
    run = ReadingProcess(megabytes=500)
    assert run(os.getpid) != os.getpid()
    with pytest.raises(LimitError, match="over 500 MB of memory"):
        run(hog)
    with pytest.raises(InputError):
        run(os._exit, 1)
    with pytest.raises(InputError, match="could not be read"):
        run(int, "a fault that nobody foresaw")
    assert run(abs, -1) == 1


def test_a_question_comes_back_from_that_process(tmp_path):
    store = Store(tmp_path, ReadingProcess(megabytes=1000))
    asked = store.add("unclear", [("a.csv", b"date,contract,price\n03/04/2021,Jun-21,40\n")])
    assert asked.problem["choices"] == ["dmy", "mdy"]
    assert len(store.quotes(store.read_again(asked.id, {"date_order": "dmy"}))) == 1


@pytest.mark.parametrize(
    "content",
    [
        b"[" * 100_000,
        b'[{"date": 1e999, "price": ' + b"9" * 5000 + b"}]",
        b'[{"a": "\\ud800", "b": 1}]',
        b"[[], {}, null]",
    ],
    ids=["deep", "huge numbers", "half a character", "mixed"],
)
def test_odd_json_is_no_fault_of_the_servers(server, content):
    status, answer = server.upload("odd.json", content)
    assert status < 500 and (answer.get("error") or answer["read"] is False)
