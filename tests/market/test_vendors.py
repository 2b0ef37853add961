"""Each vendor's codes: the dates and the market that they stand for."""

import re

import pytest

from powerfwd import read_quotes
from powerfwd.market.contracts import vendors
from powerfwd.market.contracts.names import parse_contract
from tests.helpers import rows_of

DAY = "2022-02-17"
MAR, APR, DEC = (
    ("2022-03-01", "2022-03-31"),
    ("2022-04-01", "2022-04-30"),
    ("2022-12-01", "2022-12-31"),
)
Q2, Q3, CAL = (
    ("2022-04-01", "2022-06-30"),
    ("2022-07-01", "2022-09-30"),
    ("2023-01-01", "2023-12-31"),
)
CODES = [
    ("CLJ2 Comdty", APR, "CL"),
    ("CLH22 Comdty", MAR, "CL"),
    ("TZT2 Comdty", APR, "TZT"),
    ("TFMBMJ2^2", APR, "TFMB"),
    ("DEBQN2^2", Q3, "DEB"),
    ("DEBQU2^2", Q3, "DEB"),
    ("TFMBYZ3^2", CAL, "TFMB"),
    ("TFMBSU2^2", ("2022-04-01", "2022-09-30"), "TFMB"),
    ("FFBQQJ2^2", Q2, "FFB"),
    ("NGJ22^2", APR, "NG"),
    ("NG=F", MAR, "NG"),
    ("NGJ22.NYM", APR, "NG"),
    ("XDH22 D09", ("2022-03-09", "2022-03-09"), "XD"),
    ("NG.c.1", APR, "NG"),
    ("CL_2022J", APR, "CL"),
    ("NG2!", APR, "NG"),
    ("NG.F", MAR, "NG"),
    ("RNGC2", APR, "RNG"),
    ("CHRIS/CME_NG2", APR, "CHRIS CME NG"),
    ("BL-Q-2022-03", Q3, "BL"),
    ("BL-M-2022-04", APR, "BL"),
    ("BQU2022", Q3, "QLD"),
    ("PNM2022", Q2, "NSW Peak"),
    ("HVZ2023", CAL, "VIC"),
    ("HSM2023", ("2022-07-01", "2023-06-30"), "SA"),
    ("ENH2022", MAR, "NSW"),
    ("ENJ2022", APR, "NSW"),
    ("NGZ2", DEC, "NG"),
    ("DEBQ Jun-22", Q2, "DEB"),
    ("DEC2", DEC, ""),
    ("JAN3", ("2023-01-01", "2023-01-31"), ""),
    ("F1BMc1 APR2", APR, "F1B"),
    ("F1BQc1 Q3-22", Q3, "F1B"),
]


@pytest.mark.parametrize(("code", "period", "market"), CODES, ids=[case[0] for case in CODES])
def test_a_code_gives_its_dates_and_its_market(write, code, period, market):
    quotes = read_quotes(write(f"date,contract,price\n{DAY},{code},71.5\n"))
    assert (rows_of(quotes), quotes.markets) == ([(DAY, *period, 71.5)], (market,))


def test_every_vendor_has_a_case_and_its_example_is_first_matched_by_its_own_pattern():
    def first_match(code):
        return next(
            (
                row[2]
                for row in vendors.VENDORS
                if re.search(row[2], code.upper().replace("_", " "))
            ),
            None,
        )

    for _, example, pattern, _ in vendors.VENDORS:
        assert first_match(example) == pattern and parse_contract(example), example
        assert pattern in [first_match(code) for code, _, _ in CODES], example


@pytest.mark.parametrize(
    ("tickers", "label", "unit"),
    [
        ("DEB TRDEB", "German base", "EUR/MWh"),
        ("DEP TRDEP", "German peak", "EUR/MWh"),
        ("FRB TRFRB F7B", "French base", "EUR/MWh"),
        ("F7P", "French peak", "EUR/MWh"),
        ("TRNLB", "Dutch base", "EUR/MWh"),
        ("TRBEB", "Belgian base", "EUR/MWh"),
        ("TRITB FDB", "Italian base", "EUR/MWh"),
        ("TRESB FEB FTB", "Spanish base", "EUR/MWh"),
        ("TRCHB", "Swiss base", "EUR/MWh"),
        ("ATB", "Austrian base", "EUR/MWh"),
        ("F1B", "German and Austrian base", "EUR/MWh"),
        ("ENOFUTBL", "Nordic base", "EUR/MWh"),
        ("FPB", "Portuguese base", "EUR/MWh"),
        ("TFMB TZT TRNLTTF", "Dutch TTF gas", "EUR/MWh"),
        ("NG RNG", "Henry Hub gas", "$/MMBtu"),
        ("CL RCL", "WTI crude oil", "$/bbl"),
        ("CO LCO BZ", "Brent crude oil", "$/bbl"),
    ],
)
def test_well_known_markets(tickers, label, unit):
    assert {vendors.KNOWN_MARKETS[ticker] for ticker in tickers.split()} == {(label, unit)}


def test_a_file_of_the_last_century_names_its_contract(write):
    quotes = read_quotes(write("Date,Open,Settle\n1998-01-14,16.1,16.3\n", "EX-CLJ1998.csv"))
    assert rows_of(quotes) == [("1998-01-14", "1998-04-01", "1998-04-30", 16.3)]
