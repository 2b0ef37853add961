"""Proxies, Windows, signals and large uploads. Windows is simulated: these run on any system."""

import gzip
import json
import os
import shlex
import signal
import subprocess
import sys

import pandas as pd
import pytest
from werkzeug import Client, Response

import powerfwd
from powerfwd.export import record
from powerfwd.web.config import Config
from powerfwd.web.starting import Starting, page_top
from tests.helpers import quotes_of
from tests.servers import Server, form, words

FILE = b"date,contract,price,other price\n2021-01-04,Feb-21,40,41\n"


@pytest.mark.slow
@pytest.mark.server
def test_listed_names_and_a_proxy_that_rewrites_the_host(tmp_path):
    body, headers = form({"a.csv": FILE})
    with Server(tmp_path, POWERFWD_HOSTS="my_pc,Name:8443") as server:
        hosts = ("my_pc:8050", "name:8443", "name", "other")
        assert [server.request("/", headers={"Host": host})[0] for host in hosts] == [
            200,
            200,
            200,
            400,
        ]
        origins = [
            {"Origin": "http://name:8443"},
            {"Origin": "http://desk", "X-Powerfwd": "upload"},
            {"Origin": "http://desk"},
        ]
        assert [server.request("/upload", body, headers | more)[0] for more in origins] == [
            200,
            200,
            403,
        ]


@pytest.mark.slow
@pytest.mark.server
def test_scripts_keep_their_type_where_the_system_has_another_and_are_compressed(tmp_path):
    (tmp_path / "sitecustomize.py").write_text(
        "import mimetypes\nmimetypes.add_type('text/plain', '.js')"
    )
    with Server(tmp_path, PYTHONPATH=str(tmp_path)) as server:
        assert server.request("/assets/charts.js")[2].get_content_type() == "text/javascript"
        plain, packed = (
            server.request("/plotly.min.js", headers=more)[1]
            for more in ({}, {"Accept-Encoding": "gzip"})
        )
        assert gzip.decompress(packed) == plain and len(packed) < len(plain) / 3
        # Process 1 gets no default action for a signal, so only a handler stops it. A handled one
        # exits with 0.
        server.process.send_signal(signal.SIGTERM)
        assert server.process.wait(30) == 0 or os.name == "nt"


def test_years_of_daily_files_are_one_upload(server):
    days = pd.bdate_range("2017-01-02", periods=1100)
    files = {f"prices {day:%F}.csv": b"contract,price\nY+1,40.5\n" for day in days} | {
        "desktop.ini": b"[x]"
    }
    key = json.loads(server.request("/upload", *form(files))[1])["id"]
    assert "1,100 quotes" in words(server.ask("data", f"?data={key}")["data-current"])


def test_help_survives_a_code_page_without_sigma():
    command = [sys.executable, "-m", "powerfwd", "analyse", "--help"]
    done = subprocess.run(
        command, capture_output=True, env=os.environ | {"PYTHONIOENCODING": "cp1252"}, timeout=60
    )
    assert done.returncode == 0 and b"--threshold" in done.stdout


def test_the_reports_command_uses_the_quotes_that_every_shell_takes():
    command = record.command_line(
        "report", [r"C:\My data\a.csv"], {"market": "DE Base", "contracts": ("M", "Q")}
    )
    assert command == r'powerfwd report "C:\My data\a.csv" --market "DE Base" --contracts "M,Q"'
    assert shlex.split(command)[2] == r"C:\My data\a.csv"
    assert os.name == "nt" or shlex.split(record.command_line("report", ['$x"y'], {}))[2] == '$x"y'


def test_many_markets_give_a_short_message_and_many_gaps_a_curve():
    table = pd.DataFrame(
        {"date": "2021-01-04", "market": [f"Node {i}" for i in range(5000)], "Feb-21": 40.5}
    )
    with pytest.raises(powerfwd.InputError, match="5,000 markets") as refusal:
        powerfwd.build_curves(table)
    assert len(str(refusal.value)) < 1000
    days = pd.date_range("2021-01-10", periods=1000, freq="3D")
    curve = powerfwd.build_curves(
        quotes_of([("2021-01-04", day, day, 50 + day.day) for day in days])
    ).on("2021-01-04")
    assert curve[days].to_numpy() == pytest.approx(50 + days.day.to_numpy())


def test_a_page_asked_for_during_start_up_is_whole_and_guarded(tmp_path):
    config = Config(tmp_path, "none", None, False, ())
    starting = Starting(config)
    client = Client(starting)
    assert client.get("/", headers={"Host": "other.example"}).status_code == 400
    parts = client.get("/").iter_encoded()
    top = next(parts)
    assert b"plotly.min.js" in top
    starting.become(Response(page_top("/") + "the rest"))
    assert b"".join(parts) == b"the rest"
