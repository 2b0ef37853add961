"""Several web workers run each job once: through Redis and job workers, or through a folder."""

import contextlib
import os
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import psutil
import pytest
from click.testing import CliRunner

from powerfwd._core.progress import Progress
from powerfwd.cli import main
from powerfwd.web.jobs.dispatcher import JobError, Jobs
from tests.servers import ROOT, Server, environment_for, eventually, words

pytestmark = pytest.mark.server
GUNICORN = (sys.executable, "-m", "gunicorn", "app:server")


def recorded(folder):
    """A job that notes each of its starts, and goes on until it is told to end."""
    (Path(folder) / f"started-by-{os.getppid()}-{os.getpid()}").touch()
    yield Progress(0.5)
    while not (Path(folder) / "end").exists():
        time.sleep(0.02)
    return "done"


def starters(folder):
    return [int(path.name.split("-")[2]) for path in folder.glob("started-by-*")]


@contextlib.contextmanager
def job_workers(folder, url, count):
    command = [sys.executable, "-m", "powerfwd", "worker", "--processes", "1"]
    logs, started = [folder / f"worker-{number}.log" for number in range(count)], []
    try:
        for log in logs:
            with log.open("wb") as stream:
                environment = environment_for(folder, POWERFWD_CACHE=url)
                started.append(subprocess.Popen(command, cwd=ROOT, env=environment, stderr=stream))
        eventually(lambda: all("waiting for jobs" in log.read_text() for log in logs))
        yield {worker.pid: worker for worker in started}
    finally:
        for worker in started:
            worker.kill()
            worker.wait()


def finished_jobs(folder):
    lines = [line for log in folder.glob("worker-*.log") for line in log.read_text().splitlines()]
    return [line.split("Job ")[1].split()[0] for line in lines if "Job " in line]


def test_without_redis_a_job_runs_once_and_lasts_while_any_worker_is_asked(tmp_path):
    first, second = (Jobs(str(tmp_path / "cache")) for _ in range(2))
    eventually(lambda: first.poll(recorded, str(tmp_path)).share == 0.5)
    deadline = time.monotonic() + 6  # longer than a job lasts that nobody asks for
    while time.monotonic() < deadline:
        second.poll(recorded, str(tmp_path))
        time.sleep(0.1)
    assert second.poll(recorded, str(tmp_path)).share == 0.5
    (tmp_path / "end").touch()
    assert second.wait(recorded, str(tmp_path)) == "done" and len(starters(tmp_path)) == 1
    first.stop()


def test_a_killed_workers_job_goes_to_the_other(redis_server, tmp_path):
    url = redis_server[0]
    web = [Jobs(url), Jobs(url)]

    def shares():
        return [jobs.poll(recorded, str(tmp_path), long=True).share for jobs in web]

    with job_workers(tmp_path, url, 2) as workers:
        eventually(lambda: web[0].notice is None)
        eventually(lambda: shares() == [0.5, 0.5])
        (first,) = starters(tmp_path)
        workers.pop(first).kill()
        eventually(lambda: shares() and len(starters(tmp_path)) == 2)
        (tmp_path / "end").touch()
        assert [jobs.wait(recorded, str(tmp_path)) for jobs in web] == ["done", "done"]
        assert sorted(starters(tmp_path)) == sorted([first, *workers])
        with pytest.raises(JobError):
            web[0].wait(divmod, 1, 0)


def test_two_web_workers_and_two_job_workers_one_of_which_is_killed(redis_server, tmp_path):
    url = redis_server[0]
    with Server(tmp_path, command=GUNICORN, POWERFWD_CACHE=url) as server:

        def notices():
            return " ".join(server.ask("market", "")["shown"]["notices"])

        def verdict(seed):
            return words(server.settled("overview", f"?replicates=99&seed={seed}")["verdict"])

        assert "No job worker" in notices()
        with job_workers(tmp_path, url, 2) as workers, ThreadPoolExecutor(6) as users:
            eventually(lambda: not notices())
            assert all("The jumps cluster" in text for text in users.map(verdict, [1, 2] * 3))
            eventually(lambda: len(finished_jobs(tmp_path)) >= 3)  # two verdicts, and the chances
            assert len(finished_jobs(tmp_path)) == len(set(finished_jobs(tmp_path))) == 3
            workers.popitem()[1].kill()
            assert "Provisional" not in verdict(3) and not notices()
            web_workers = psutil.Process(server.process.pid).children()
            assert [child for worker in web_workers for child in worker.children()] == []
        eventually(lambda: "No job worker" in notices())
        assert "Provisional" not in verdict(4)


def test_a_worker_without_redis_says_what_it_needs(monkeypatch):
    monkeypatch.setenv("POWERFWD_CACHE", "none")
    assert "Set POWERFWD_CACHE" in CliRunner().invoke(main, ["worker"]).stderr
