import os
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

import powerfwd
from tests.servers import Server

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    max_examples=60,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


def pytest_collection_modifyitems(items):
    for item in items:
        if "server" in item.fixturenames:
            item.add_marker("server")


@pytest.fixture(scope="session")
def real_data():
    folder = Path(
        os.environ.get("POWERFWD_TEST_DATA") or Path(__file__).parents[2] / "shared" / "data"
    )
    if not folder.is_dir():
        pytest.skip(
            "Exchange prices cannot be shipped. Point POWERFWD_TEST_DATA at a folder of them."
        )
    return folder.resolve()


@pytest.fixture(scope="session")
def german_file(real_data):
    return real_data / "tidy" / "german-power-2002-2026.csv"


@pytest.fixture(scope="session")
def german(german_file):
    return powerfwd.read_quotes(german_file)


@pytest.fixture(scope="session")
def french(real_data):
    return powerfwd.read_quotes(real_data / "tidy" / "french-power-2015-2025.csv")


@pytest.fixture(scope="session")
def demo():
    return powerfwd.demo_quotes()


@pytest.fixture
def write(tmp_path):
    def write(text, name="quotes.csv", encoding="utf-8"):
        path = tmp_path / name
        path.write_bytes(text.encode(encoding))
        return path

    return write


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport(item):
    report = yield
    if report.failed and (running := getattr(item, "funcargs", {}).get("server")):
        report.sections.append(("The end of the server's log", running.log.read_text()[-4000:]))
    return report


def need(found, advice):
    """Skip without a program that a test needs, except in CI, where it must be there."""
    if not found:
        (pytest.fail if os.environ.get("CI") else pytest.skip)(advice)
    return found


@pytest.fixture(scope="session")
def server(tmp_path_factory):
    """A dashboard on the demo market, which must get through every test without logging a fault."""
    with Server(tmp_path_factory.mktemp("server")) as running:
        yield running
    assert "Traceback" not in running.log.read_text()
