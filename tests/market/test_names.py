import re

import numpy as np
import pytest

from powerfwd._core.days import iso
from powerfwd.market.contracts import names
from powerfwd.market.contracts.names import parse_contract

NAMED = {
    ("2021-01-01", "2021-01-31"): [
        "Jan-21",
        "JAN21",
        "January 2021",
        "jan '21",
        "2021-01",
        "01/2021",
        "2021M01",
        "M01-21",
        "202101",
        "2021 Jan",
        "Januar 2021",
        "janv.-21",
        "ENOFUTBLMJAN-21",
        "NGF21",
        "TTF F2021",
        "EEX DEBM012021",
        "FTB M Jan-21",
        "Base Jan-21",
    ],
    ("2021-03-01", "2021-03-31"): ["Mär 21", "MAR-2021", "ENOMMAR-21", "H21"],
    ("2021-04-01", "2021-06-30"): [
        "Q2-21",
        "Q221",
        "q2 2021",
        "2021-Q2",
        "2021Q2",
        "2Q21",
        "Q2/21",
        "Q2'21",
        "Quarter 2 2021",
        "2nd quarter 2021",
        "ENOFUTBLQ2-21",
        "DEBQ042021",
        "DEBQ Apr-21",
        "Apr-21 - Jun-21",
        "2021-04-01 to 2021-06-30",
        "Q2_2021",
        "21Q2",
    ],
    ("2021-01-01", "2021-12-31"): [
        "Cal-21",
        "CAL21",
        "Cal 2021",
        "2021",
        "2021 Calendar year",
        "ENOFUTBLYR-21",
        "YR-21",
        "Y-2021",
        "Year 2021",
        "DEBY012021",
        "CY21",
        "Base 2021",
        "Cal–21",
    ],
    ("2021-04-01", "2021-09-30"): ["Sum-21", "Summer 2021", "2021 Summer", "NBP SUM21"],
    ("2021-10-01", "2022-03-31"): ["Win-21", "Winter 2021/22", "WIN21-22"],
    ("2021-10-01", "2022-09-30"): ["GY21", "Gas Year 2021"],
    ("2021-07-01", "2021-12-31"): ["H2-21"],
    ("2018-12-31", "2019-01-06"): [
        "WK1-2019",
        "Sem 01-19",
        "W01-19",
        "2019-W01",
        "Week 1 2019",
        "KW 01/2019",
        "ENOW01-19",
        "Week 31 Dec 2018",
    ],
    ("2020-12-28", "2021-01-03"): ["W53-20"],
    ("2021-01-23", "2021-01-24"): ["WE03-21", "Wknd 03/21", "Weekend 23 Jan 2021", "WE 2021-01-23"],
    ("2021-01-25", "2021-01-25"): [
        "Day 2021-01-25",
        "D 25.01.2021",
        "ENOD2501-21",
        "FTB D Mo25Jan-21",
    ],
}
ROLLING = {
    ("M", 1): [
        "M+1",
        "M1",
        "Month + 1",
        "TRFRBMc1",
        "F7BMc1",
        "Front month",
        "Month ahead",
        "1st month",
        "Month 1",
        "1MA",
    ],
    ("Q", 2): ["Q+2", "Q2", "TRDEBQc2", "Quarter+2", "DE_Q_C2"],
    ("Y", 3): ["Y+3", "Cal+3", "F7BYc3", "Year 3"],
    ("W", 4): ["W+4", "F7B4", "Week+4"],
    ("D", 1): ["D+1", "Day ahead"],
    ("S", 1): ["S+1", "Season+1"],
    ("M", 12): ["M+12", "M12", "TRNLBMc12"],
    (None, 2): ["c2", "Contract 2", "NGc2", "Natural Gas Futures Contract 2 $/MMBTU"],
}


@pytest.mark.parametrize(
    ("name", "period"), [(name, period) for period, names in NAMED.items() for name in names]
)
def test_named_contracts(name, period):
    contract = parse_contract(name)
    assert tuple(iso(np.array([contract.start, contract.end - 1]))) == period


@pytest.mark.parametrize(
    ("name", "place"), [(name, place) for place, names in ROLLING.items() for name in names]
)
def test_rolling_contracts(name, place):
    contract = parse_contract(name)
    assert (contract.kind, contract.rank) == place


@pytest.mark.parametrize(
    "name",
    [
        "Spot",
        "12 months from 01/04/2025",
        "W53-21",
        "Q5-21",
        "Jan-21/Feb-21",
        "Jan/Feb 21",
        "Q2-Q3 25",
        "Q2/Q3 25",
        "Cal 11/12",
        "Cal 26-28",
        "Year 2011-12",
        "PPA 26/30",
        "2021-13",
        "S04 2025",
        "GNH2025",
        "Volume",
        "All maturities",
        "43.76",
        "Long-dated",
        "DK1",
        "SE3",
        "NO2",
    ],
)
def test_what_is_not_a_contract(name):
    assert parse_contract(name) is None


@pytest.mark.parametrize(
    "names",
    [
        ["ENOFUTBLMJAN-21", "ENOFUTBLQ2-21", "ENOFUTBLYR-22", "ENOFUTBLW05-21"],
        ["F7BMc1", "F7BQc2", "F7BYc1", "F7B3"],
        ["DEBM Jan-21", "DEBQ Q2-21", "DEBY Cal-22"],
        ["Germany Base Month Jan-21", "Germany Base Q2-21", "Germany Base Cal-22"],
        ["ENOMJAN-21", "ENOQ2-21", "ENOYR-22", "ENOD2501-21"],
    ],
)
def test_length_is_no_part_of_the_market(names):
    assert len({parse_contract(name).stem for name in names}) == 1


def test_each_example_is_first_matched_by_its_own_pattern():
    table = [*names.SURELY_ROLLING, *(row[:2] for row in names.NAMED), *names.ROLLING]
    for example, pattern in table:
        assert next(other for _, other in table if re.search(other, example)) == pattern, example
        assert parse_contract(example), example
