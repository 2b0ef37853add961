import pytest

from tests.helpers import only
from tests.risk.known_spreads import two_markets


@pytest.fixture(scope="session")
def short(demo):
    return only(demo, "trade_date < '2006-07-01'")


@pytest.fixture(scope="session")
def known():
    return two_markets()
