"""Real servers on loopback, and a client that asks them what a browser would."""

import contextlib
import json
import os
import shutil
import socket
import subprocess
import sys
import time
import urllib.error
import urllib.request
from pathlib import Path

ROOT = Path(__file__).parents[1]
_DIRECT = urllib.request.build_opener(urllib.request.ProxyHandler({}))


def eventually(check):
    deadline = time.monotonic() + 60
    while not check():
        assert time.monotonic() < deadline
        time.sleep(0.005)


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as listener:
        return listener.getsockname()[1]


def find_chromium():
    return next(
        filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None
    )


def launch(playwright):
    quiet = [
        "--disable-background-networking",
        "--disable-component-update",
        "--disable-sync",
        "--disable-quic",
    ]
    return playwright.chromium.launch(executable_path=find_chromium(), args=quiet)


def environment_for(folder, **more):
    inherited = {
        name: value for name, value in os.environ.items() if not name.startswith("POWERFWD_")
    }
    return inherited | {"POWERFWD_DATA_DIR": str(folder)} | more


class Server:
    def __init__(
        self,
        folder,
        *arguments,
        command=(sys.executable, "-m", "powerfwd", "serve"),
        cwd=ROOT,
        **environment,
    ):
        self.port = free_port()
        self.url = f"http://127.0.0.1:{self.port}"
        self.environment = environment_for(folder, POWERFWD_PORT=str(self.port), **environment)
        self.log = Path(folder) / f"server-{self.port}.log"
        self._command, self._cwd = [*command, *map(str, arguments)], cwd

    def __enter__(self):
        with self.log.open("ab") as log:
            self.process = subprocess.Popen(
                self._command, cwd=self._cwd, env=self.environment, stdout=log, stderr=log
            )
        deadline = time.monotonic() + 120
        while time.monotonic() < deadline and self.process.poll() is None:
            with contextlib.suppress(OSError):
                if self.request("/health")[0] == 200:
                    return self
            time.sleep(0.03)
        self.__exit__()
        raise RuntimeError(self.log.read_text())

    def __exit__(self, *_):
        self.process.terminate()
        self.process.wait(60)

    def request(self, path, body=None, headers=None):
        try:
            with _DIRECT.open(
                urllib.request.Request(self.url + path, body, headers or {}), timeout=120
            ) as response:
                return response.status, response.read(), response.headers
        except urllib.error.HTTPError as error:
            with error:
                return error.code, error.read(), error.headers

    def upload(self, name, content):
        status, body, _ = self.request("/upload", *form({name: content}))
        return status, json.loads(body)

    def ask(self, page, search, before=None):
        """One query of a page.

        Gives each panel that is sent by its id, and under "shown" the rest.
        """
        call = json.dumps({"query": {"search": search}, "before": (before or {}).get("shown")})
        status, body, _ = self.request(
            f"/live/{page}", call.encode(), {"Content-Type": "application/json"}
        )
        if status == 204:
            return {}
        assert status == 200, body
        answer = json.loads(body)
        for key, figure in answer["charts"].items():
            answer["text"][f"{key}-takeaway"] = figure["layout"]["meta"]["takeaway"]
        return {
            "shown": answer["shown"],
            **answer["charts"],
            **answer["text"],
            **answer["forms"],
            **answer["sections"],
        }

    def settled(self, page, search, before=None):
        """The page's outputs once its jobs are done. `before` is what it showed until now."""
        outputs, deadline = dict(before or {}), time.monotonic() + 180
        outputs |= self.ask(page, search, outputs)
        while outputs["shown"]["waiting"]:
            assert time.monotonic() < deadline
            time.sleep(0.03)
            outputs |= self.ask(page, search, outputs)
        return outputs


def form(files):
    head = '--edge\r\nContent-Disposition: form-data; name="files"; filename="{}"\r\n\r\n'
    body = b"".join(
        head.format(name).encode() + content + b"\r\n" for name, content in files.items()
    )
    return body + b"--edge--\r\n", {"Content-Type": "multipart/form-data; boundary=edge"}


def words(component):
    """The text of a component in Dash's JSON."""
    if isinstance(component, dict):
        return words(component["props"].get("children"))
    return " ".join(map(words, component)) if isinstance(component, list) else str(component or "")
