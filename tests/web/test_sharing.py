"""The guard, the cache, several workers, and crashes."""

import base64
import os
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np
import pytest
from flask import Flask

import powerfwd
from powerfwd.dynamics.simulated_market import MarketDesign, simulate_market
from powerfwd.web.config import Config
from powerfwd.web.guard import protect
from powerfwd.web.jobs.dispatcher import Jobs
from powerfwd.web.jobs.keys import content_key
from powerfwd.web.storage.store import Store
from tests.helpers import first_of
from tests.servers import ROOT, Server, environment_for, eventually, form, free_port, words

pytestmark = pytest.mark.server

GUNICORN = (sys.executable, "-m", "gunicorn", "app:server")


def test_other_host_names_and_other_sites_are_refused(server):
    assert [
        server.request("/", headers={"Host": host})[0]
        for host in ("localhost:1", "[::1]", "other.example")
    ] == [
        200,
        200,
        400,
    ]
    body, headers = form({"a.csv": b"date,contract,price\n2021-01-04,Feb-21,40\n"})
    assert server.request("/upload", body, headers | {"Origin": "https://other.example"})[0] == 403
    assert server.request("/upload", body, headers | {"Sec-Fetch-Site": "cross-site"})[0] == 403
    assert b'"ui":false' in server.request("/")[1]


def test_other_machines_need_a_password_or_the_flag(tmp_path):
    def status(**changes):
        app = Flask(__name__)
        protect(app, replace(Config(tmp_path, "none", None, False, ("desk.example",)), **changes))
        app.route("/")(lambda: "")
        # The test client calls the app directly, so the address is only a label.
        return (
            app.test_client()
            .get("/", headers={"Host": "desk.example"}, environ_base={"REMOTE_ADDR": "192.0.2.1"})
            .status_code
        )

    assert (status(), status(allow_no_password=True), status(password="x")) == (403, 200, 401)


def test_a_password_protects_every_route_but_health(tmp_path):
    def login(password):
        return {"Authorization": "Basic " + base64.b64encode(f"any:{password}".encode()).decode()}

    with Server(tmp_path, POWERFWD_PASSWORD="sésame") as server:
        for path in (
            "/",
            "/data",
            "/assets/style.css",
            "/_dash-layout",
            "/export/template.csv",
            "/health/x",
        ):
            assert [
                server.request(path, headers=h)[0] for h in ({}, login("wrong"), login("sésame"))
            ] == [
                401,
                401,
                200,
            ]
        assert (
            server.request("/upload", b"")[0]
            == server.request("/_dash-update-component", b"")[0]
            == 401
        )


def test_a_busy_port_gets_a_clear_message(server, tmp_path):
    command = [sys.executable, "-m", "powerfwd", "serve", "--port", str(server.port)]
    second = subprocess.run(
        command, env=environment_for(tmp_path), capture_output=True, text=True, timeout=60
    )
    assert (
        second.returncode == 1
        and "already in use" in second.stderr
        and "Traceback" not in second.stderr
    )


def test_gunicorn_will_not_listen_beyond_loopback_without_a_password(tmp_path):
    command = [*GUNICORN, "--bind", f"0.0.0.0:{free_port()}"]
    refused = subprocess.run(
        command, cwd=ROOT, env=environment_for(tmp_path), capture_output=True, text=True, timeout=60
    )
    assert refused.returncode and "POWERFWD_PASSWORD" in refused.stderr


def test_workers_share_data_sets_and_never_mix_users(tmp_path):
    markets = [simulate_market(MarketDesign(days=900, seed=seed)).quotes for seed in range(4)]
    with Server(tmp_path, command=GUNICORN) as server:
        keys = [
            server.upload("market.csv", quotes.to_csv().encode())[1]["id"] for quotes in markets
        ]

        def agrees(turn):
            user, threshold = turn % 4, 2 + turn // 4 / 5
            verdict = words(
                server.settled(
                    "overview", f"?data={keys[user]}&threshold={threshold}&replicates=39"
                )["verdict"]
            )
            return (
                powerfwd.analyse(markets[user], threshold=threshold, replicates=39).verdict.detail
                in verdict
            )

        with ThreadPoolExecutor(8) as pool:
            assert all(pool.map(agrees, range(16)))
    assert len(list((tmp_path / "cache").iterdir())) >= 16


def test_a_kill_during_an_upload_loses_no_stored_data_set(tmp_path, demo):
    with Server(tmp_path) as server, ThreadPoolExecutor(1) as pool:
        key = server.upload("kept.csv", first_of(demo, 160).to_csv().encode())[1]["id"]
        pool.submit(server.upload, "lost.csv", demo.to_csv().encode())
        eventually(lambda: any((tmp_path / "datasets").glob(".draft-*/source-0")))
        server.process.kill()
    store = Store(tmp_path)
    sizes = {
        name: len(store.quotes(store.manifest(found))) for found, name in store.listing().items()
    }
    assert key in store.listing() and sizes in ({"kept": 160}, {"kept": 160, "lost": len(demo)})


def test_cache_keys_see_the_whole_of_an_array():
    first = np.zeros(100_000)
    second = first.copy()
    second[50_000] = 1
    assert content_key([first]) == content_key([first.copy()]) != content_key([second])


def ask_anew(where):
    """As a worker that has just started would.

    The answer is the id of the process that worked it out.
    """
    jobs = Jobs(where)
    try:
        return jobs.wait(os.getpid)
    finally:
        jobs.stop()


def test_a_corrupt_or_unwritable_disk_cache_is_a_miss(tmp_path):
    first = ask_anew(str(tmp_path))
    assert ask_anew(str(tmp_path)) == first
    for path in tmp_path.iterdir():
        content = path.read_bytes()
        path.write_bytes(
            content[:-7] + bytes([content[-7] ^ 1]) + content[-6:] if len(content) > 30 else b""
        )
    assert ask_anew(str(tmp_path)) != first
    (tmp_path / "file").touch()
    assert ask_anew(str(tmp_path / "file" / "cache")) > 0


def test_redis_is_shared_and_may_be_corrupt_full_or_down(redis_server, tmp_path, demo):
    url, client, process = redis_server
    assert ask_anew(url) == ask_anew(url)

    def agrees(server, seed):
        verdict = words(server.settled("overview", f"?replicates=99&seed={seed}")["verdict"])
        return powerfwd.analyse(demo, replicates=99, seed=seed).verdict.detail in verdict

    with Server(tmp_path, POWERFWD_CACHE=url) as server:
        assert agrees(server, 1) and agrees(server, 2)
    eventually(lambda: client.dbsize() == 4)  # that id, two verdicts and the chances
    # Entries that are whole but under each other's keys are the hardest corruption to notice.
    keys = sorted(client.keys(), key=client.strlen)[1:3]
    client.mset(dict(zip(keys, client.mget(keys[::-1]), strict=True)))
    with Server(tmp_path, POWERFWD_CACHE=url) as server:
        assert agrees(server, 1)
        client.config_set("maxmemory", 1)
        assert agrees(server, 3)
    with Server(tmp_path, POWERFWD_CACHE=url) as server:
        process.kill()
        assert agrees(server, 2)
