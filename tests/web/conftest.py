import contextlib
import shutil
import socket
import subprocess

import pytest
import redis

from tests.conftest import need
from tests.servers import eventually, free_port


@pytest.fixture
def redis_server(tmp_path):
    program, port = (
        need(shutil.which("redis-server"), "Install Redis: apt-get install redis-server"),
        free_port(),
    )
    command = [
        program,
        "--bind",
        "127.0.0.1",
        "--port",
        str(port),
        "--save",
        "",
        "--dir",
        str(tmp_path),
    ]
    process = subprocess.Popen(command, stdout=subprocess.DEVNULL)

    def listening():
        with contextlib.suppress(OSError), socket.create_connection(("127.0.0.1", port)):
            return True

    eventually(listening)
    yield f"redis://127.0.0.1:{port}/0", redis.Redis("127.0.0.1", port), process
    process.kill()
    process.wait()
