"""What a market's prices are in, and which hours it delivers."""

import pandas as pd
import pytest
from scipy import constants

import powerfwd
from powerfwd.market.units import Unit, money_text

TWO = "date,area,contract,price\n2026-01-05,DE,Q2-26,40\n2026-01-05,NBP,Q2-26,82\n"


def hours_of(quotes, market=None):
    curve = powerfwd.build_curves(quotes, market=market).on("2026-01-05")
    return {91: "base", 65: "peak"}[len(curve)]


@pytest.mark.parametrize(
    ("heading", "unit"),
    [
        ("GBp/therm", "p/therm"),
        ("Price (GBX/therm)", "p/therm"),
        ("Price GBP/therm", "GBP/therm"),
        ("Settle (USd/MMBtu)", "c/MMBtu"),
        ("Preis €ct/kWh", "ct/kWh"),
        ("Price (GBp)", "p"),
        ("price_eur_mwh", "EUR/MWh"),
    ],
)
def test_hundredths_are_told_from_their_currency(write, heading, unit):
    assert (
        powerfwd.read_quotes(write(f"date,contract,{heading}\n2026-01-05,Q2-26,82\n")).unit == unit
    )


@pytest.mark.parametrize(
    ("label", "joules"),
    [
        ("$/MMBtu", 1e6 * constants.Btu),
        ("p/th", 1e5 * constants.Btu),
        ("ct/kWh", 3.6e6),
        ("AUD/GJ", 1e9),
    ],
)
def test_amounts_agree_with_physical_constants(label, joules):
    assert Unit.of(label).in_a_mwh == pytest.approx(3.6e9 / joules, rel=1e-6)


def test_money_that_can_be_added_up_shares_a_currency():
    assert Unit.of("GBp/therm").currency == Unit.of("£/MWh").currency == "GBP"
    assert Unit.of("$/MMBtu").currency == Unit.of("usd/mwh").currency != Unit.of("NZD/MWh").currency
    assert money_text(123_400, Unit.of("p/therm").money_name) == "123,400 pence (1,234 GBP)"


def test_each_market_can_be_given_its_unit_and_load(write):
    quotes = powerfwd.read_quotes(
        write(TWO), unit={"de": "EUR/MWh", "NBP": "p/therm"}, loads="DE=Peak"
    )
    assert [quotes.select(name).unit for name in quotes.markets] == ["EUR/MWh", "p/therm"]
    assert [hours_of(quotes, name) for name in quotes.markets] == ["peak", "base"]
    for options, why in (
        ({"unit": "FR=EUR/MWh"}, "no market 'FR'"),
        ({"loads": "DE=night"}, "base, peak or"),
    ):
        with pytest.raises(powerfwd.InputError, match=why):
            powerfwd.read_quotes(write(TWO), **options)


@pytest.mark.parametrize(
    ("sheets", "loads"),
    [
        (["Peak"], {"XY Peak": "peak"}),
        (["Base", "Peak"], {"XY Base": "base", "XY Peak": "peak"}),
        (["Base"], {"XY": "base"}),
        (["Base and peak"], {"XY": "base"}),
    ],
)
def test_a_sheets_name_gives_the_load_that_its_tickers_do_not(tmp_path, sheets, loads):
    with pd.ExcelWriter(path := tmp_path / "prices.xlsx", engine="xlsxwriter") as book:
        for price, sheet in enumerate(sheets, 40):
            table = pd.DataFrame(
                {"Date": ["2026-01-05"], "Contract": ["XY Q2-26"], "Price": [price]}
            )
            table.to_excel(book, sheet_name=sheet, index=False)
    quotes = powerfwd.read_quotes(path)
    assert {name: hours_of(quotes, name) for name in quotes.markets} == loads
