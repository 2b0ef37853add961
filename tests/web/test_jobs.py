"""Jobs never stick, and never hold one another up."""

import os
import socket
import time
from dataclasses import replace

import psutil
import pytest

import powerfwd
from powerfwd._core.progress import Progress
from powerfwd.web.jobs import local as module
from powerfwd.web.jobs.dispatcher import JobError, Jobs
from powerfwd.web.jobs.keys import job_key
from tests.helpers import HEADER
from tests.servers import Server, eventually, words

pytestmark = pytest.mark.server


@pytest.fixture
def jobs():
    running = Jobs("none")
    yield running
    running.stop()


def endless(name):
    print("A line on standard output must do no harm.", name)
    yield Progress(0.5, os.getpid())
    time.sleep(3600)


def day_of(opening):
    return opening.day


@pytest.mark.slow
def test_a_short_job_passes_long_ones_which_end_when_nobody_asks(jobs):
    def ask():
        asked = [jobs.poll(endless, name, long=True) for name in range(6)]
        return [progress.so_far for progress in asked if progress.share]

    eventually(lambda: len(ask()) == 2)
    eventually(lambda: len(ask()) == 2 and jobs.poll(abs, -2) == 2)
    processes = ask()
    eventually(lambda: not any(map(psutil.pid_exists, processes)))


@pytest.mark.slow
def test_a_failed_job_says_so_and_later_ones_run(jobs, caplog):
    for call in ((divmod, 1, 0), (os._exit, 1)):
        with pytest.raises(JobError):
            jobs.wait(*call)
    assert "ZeroDivisionError" in caplog.text and jobs.wait(abs, -3) == 3


def test_a_job_runs_though_a_page_fills_in_a_cached_property_while_it_is_sent(jobs, demo):
    class Interruption:
        def __reduce__(
            self,
        ):  # stands for the request's thread, which may get its turn at any such point
            assert opening.made_of.size
            return tuple, ()

    opening = replace(
        powerfwd.forecast(demo, paths=100)._study.position.opening, contracts=Interruption()
    )
    assert jobs.wait(day_of, opening) == opening.day


def test_a_process_that_cannot_start_fails_its_job_and_is_tried_again(jobs, monkeypatch):
    with monkeypatch.context() as patch, pytest.raises(JobError):
        patch.setattr(module, "ready_process", lambda: os.close(-1))
        jobs.wait(abs, -1)
    assert jobs.wait(abs, -4) == 4


@pytest.mark.slow
def test_a_page_says_so_when_every_job_process_dies(tmp_path):
    (tmp_path / "sitecustomize.py").write_text(
        "import os, sys\nif '--multiprocessing-fork' in sys.argv: os._exit(1)"
    )
    with Server(tmp_path, PYTHONPATH=str(tmp_path)) as server:
        outputs = server.settled("overview", "")
    assert (
        "Still provisional" in words(outputs["verdict"]) and outputs["overview-ks-poisson"]["data"]
    )


@pytest.mark.slow
def test_abandoned_exports_hold_nobody_up_and_no_job_outlives_the_server(tmp_path):
    def ask_for_report(seed):
        connection = socket.create_connection(("127.0.0.1", server.port))
        path = f"/export/report.html?replicates=99999&threshold=1&seed={seed}"
        connection.sendall(f"GET {path} HTTP/1.1\r\nHost: localhost\r\n\r\n".encode())
        return connection

    with Server(tmp_path) as server:
        waiting = [ask_for_report(seed) for seed in range(6)]
        assert "Provisional" not in words(server.settled("overview", "?replicates=19")["verdict"])
        assert (
            server.upload("one.csv", f"{HEADER}2021-01-04,2021-02-01,2021-02-28,40\n".encode())[0]
            == 200
        )
        for connection in waiting:
            connection.close()
        assert server.request("/export/analysis.xlsx?replicates=19")[0] == 200
        with ask_for_report(7):
            server.settled("overview", "?replicates=29")
            children = psutil.Process(server.process.pid).children()
            server.process.kill()
    assert children
    eventually(
        lambda: not any(child.is_running() and child.status() != "zombie" for child in children)
    )


@pytest.mark.slow
def test_a_job_is_kept_going_by_its_key_alone_until_it_ends(jobs, monkeypatch):
    monkeypatch.setattr(module, "WANTED_SECONDS", 0.5)
    key = job_key(endless, ("kept",))
    assert jobs.renew(key) is None  # nobody has asked for it
    eventually(lambda: jobs.poll(endless, "kept").share)
    process, until = jobs.renew(key).so_far, time.monotonic() + 1.5
    while time.monotonic() < until:
        assert jobs.renew(key) == Progress(0.5, process)
        time.sleep(0.01)
    assert jobs.wait(abs, -5) == 5 and jobs.renew(job_key(abs, (-5,))) is None


def test_a_waiting_page_gets_an_empty_answer_until_there_is_news(server):
    search = "?replicates=99999&threshold=1.1"
    waiting = server.ask("models", search)
    assert waiting["shown"]["jobs"]

    def is_empty():
        answer = server.ask("models", search, waiting)
        waiting.update(answer)
        return answer == {}

    eventually(is_empty)
    assert "shown" in server.ask("models", "?replicates=0", waiting)
