import json
import re
import subprocess
import sys
import tomllib

import pytest
from packaging.requirements import Requirement

from tests.servers import ROOT, Server, environment_for

pytestmark = pytest.mark.server


@pytest.mark.slow
def test_an_installed_wheel_serves_the_pages_and_passes_dockers_health_check(tmp_path):
    site = tmp_path / "site"
    subprocess.run(
        [sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", tmp_path],
        cwd=ROOT,
        check=True,
    )
    (wheel,) = tmp_path.glob("*.whl")
    subprocess.run(
        [
            sys.executable,
            "-m",
            "pip",
            "install",
            "-q",
            "--no-deps",
            "--no-index",
            "--target",
            site,
            wheel,
        ],
        check=True,
    )
    dockerfile = (ROOT / "Dockerfile").read_text()
    entry, health = (
        json.loads(re.search(rf"^{word} .*?(\[.*\])$", dockerfile, re.M)[1])
        for word in ("ENTRYPOINT", "HEALTHCHECK")
    )
    command = [sys.executable, site / "bin" / entry[0], *entry[1:]]
    refused = subprocess.run(
        command,
        cwd=tmp_path,
        env=environment_for(tmp_path, PYTHONPATH=str(site)),
        capture_output=True,
        timeout=60,
    )
    assert refused.returncode == 1 and b"POWERFWD_PASSWORD" in refused.stderr

    (site / "powerfwd" / "web" / "assets" / "installed.txt").write_text("from the wheel")
    with Server(
        tmp_path, "--host", "127.0.0.1", command=command, cwd=tmp_path, PYTHONPATH=str(site)
    ) as server:
        assert server.request("/assets/installed.txt")[1] == b"from the wheel"
        assert (
            server.request("/assets/style.css")[0]
            == server.request("/export/report.html?replicates=9")[0]
            == 200
        )
        assert server.ask("curves", "")["curves-day"]["data"]
        assert subprocess.run([sys.executable, *health[1:]], env=server.environment).returncode == 0
    assert (
        subprocess.run(
            [sys.executable, *health[1:]], env=server.environment, capture_output=True
        ).returncode
        == 1
    )


@pytest.mark.slow
def test_python_app_py_serves_with_the_given_settings(tmp_path):
    with Server(tmp_path, "--maturity", "400", command=(sys.executable, "app.py")) as server:
        assert server.ask("overview", "")["shown"]["controls"]["maturity"]["value"] == 400


def test_the_pinned_set_lies_within_the_ranges():
    lines = (ROOT / "requirements.txt").read_text().splitlines()[1:]
    pinned = {pin.name: next(iter(pin.specifier)).version for pin in map(Requirement, lines)}
    for needed in map(
        Requirement, tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["dependencies"]
    ):
        assert pinned[needed.name] in needed.specifier
