"""Layouts whose first impression is wrong. Every price is made up."""

import pytest

from powerfwd import InputError, read_quotes
from powerfwd.errors import AmbiguityError
from tests.helpers import rows_of
from tests.reading.test_corrections import APR, DAY, MAR, Q2, Q3, TWO_MONTHS


def table(*rows):
    return "\n".join(rows)


READ_AS_TWO_MONTHS = {
    "a mark after each settlement price": table(
        "Contract,Last,Open Int,Time", "QQH22,71.5s,60000,02/17/22", "QQJ22,68.25s,36000,02/17/22"
    ),
    "a first trade beside the settlement price": table(
        "Data;Kontrakt;Kurs pierwszej transakcji (PLN/MWh);DKR (PLN/MWh)",
        f"{DAY};M-03-22;71,00;71,50",
        f"{DAY};M-04-22;68,00;68,25",
    ),
    "tickers two rows above the header": table(
        ",QQH22 Comdty,QQJ22 Comdty",
        ",Last Price,Last Price",
        "Dates,PX_LAST,PX_LAST",
        f"{DAY},71.5,68.25",
    ),
    "years by months": table(
        f"As of {DAY}", "Year,Jan,Feb,Mar,Apr,May,Jun,Avg", "2022,,,71.5,68.25,,,69.9"
    ),
    "an id for each contract": table(
        "Date,Strip,Market ID,Last", f"{DAY},Mar22,5000,71.5", f"{DAY},Apr22,5001,68.25"
    ),
    "the first day of delivery under Date": table(
        "Date,Struck,Symbol,Close", f"2022-03-01,{DAY},QQH22,71.5", f"2022-04-01,{DAY},QQJ22,68.25"
    ),
}


@pytest.mark.parametrize("name", READ_AS_TWO_MONTHS)
def test_the_right_columns_are_found(write, name):
    quotes = read_quotes(write(READ_AS_TWO_MONTHS[name]))
    assert rows_of(quotes) == TWO_MONTHS and len(quotes.markets) == 1


def test_an_expiry_is_no_end_of_delivery_where_some_contracts_expire_before_theirs(write):
    text = table(
        "Trade date,Hub,Strip,Settlement,Expiration date",
        f"{DAY},East,2022-03-01,71.5,2022-03-31",
        f"{DAY},East,2022-04-01,68.25,2022-04-30",
        f"{DAY},Gas,2022-03-01,4.5,2022-02-24",
    )
    assert sorted(rows_of(read_quotes(write(text)))) == sorted([*TWO_MONTHS, (DAY, *MAR, 4.5)])


def test_a_heading_for_the_price_of_one_area_holds_for_the_areas_beside_it(write):
    quotes = read_quotes(write(table("Date,Contract,Price DE,FR", f"{DAY},Q3-22,70.5,80.5")))
    assert quotes.markets == ("DE", "FR")


def test_of_two_columns_with_one_heading_neither_is_chosen_in_silence(write):
    path = write(table("Date,Contract,Price,Price", f"{DAY},Q3-22,70.5,80.5"))
    with pytest.raises(AmbiguityError) as asked:
        read_quotes(path)
    found = [rows_of(read_quotes(path, price_column=choice)) for choice in asked.value.choices]
    assert found == [[(DAY, *Q3, 70.5)], [(DAY, *Q3, 80.5)]]


def test_the_chosen_price_is_named_where_other_numbers_are_left_out(write):
    quotes = read_quotes(write(table("Date,Contract,Price,Other", f"{DAY},Q3-22,70.5,80.5")))
    assert "The prices are those under 'Price'." in quotes.notes
    assert list(quotes.left_out.index) == ["no price is taken from 'Other'"]


def test_aprils_and_octobers_alone_may_be_seasons(write):
    names = ("QQJ22", "QQV22", "QQJ23")
    path = write(table("Date,Code,Price", *(f"{DAY},{name},70.5" for name in names)))
    with pytest.raises(AmbiguityError, match="seasons"):
        read_quotes(path)
    assert [row[1:3] for row in rows_of(read_quotes(path, sparse_months="longer"))] == [
        ("2022-04-01", "2022-09-30"),
        ("2022-10-01", "2023-03-31"),
        ("2023-04-01", "2023-09-30"),
    ]


def test_a_row_of_prices_is_never_advised_as_the_header(write):
    rows = (
        f"QQ{month}22,71.5x,0.25,{lots},{lots * 3},02/17/22"
        for month, lots in zip("HJKMN", range(12000, 17000, 1000), strict=True)
    )
    with pytest.raises(InputError) as refused:
        read_quotes(write(table("Contract,Last,Change,Volume,Open Int,Time", *rows)))
    assert "header_row" not in str(refused.value)


def test_blocks_side_by_side_keep_their_own_contracts_markets_and_units(write):
    text = table(
        "Market report of 17 February 2022",
        "NBP (p/therm),,,UK (£/MWh),",
        "Period,Price,,Period,Price",
        "Mar-22,171.5,,Mar-22,71.5",
        "Apr-22,168.25,,Q2-22,66.5",
    )
    quotes = read_quotes(write(text))
    gas, power = quotes.select("NBP"), quotes.select("UK")
    assert (rows_of(gas), gas.unit) == ([(DAY, *MAR, 171.5), (DAY, *APR, 168.25)], "p/therm")
    assert (rows_of(power), power.unit) == ([(DAY, *MAR, 71.5), (DAY, *Q2, 66.5)], "GBP/MWh")


def test_blocks_for_each_length_are_one_market(write):
    text = table(
        f"Base {DAY}",
        "Months,,,Quarters,",
        "Month,Price,,Quarter,Price",
        "Mar-22,71.5,,Q3-22,60.5",
        "Apr-22,68.25,,,",
    )
    quotes = read_quotes(write(text))
    assert rows_of(quotes) == [*TWO_MONTHS, (DAY, *Q3, 60.5)] and len(quotes.markets) == 1


def test_a_period_in_three_columns(write):
    periods = ("Week,2022,9,75.5", "Month,2022,3,71.5", "Quarter,2022,3,60.5", "Year,2023,1,55.5")
    text = table(
        "Date,Maturity,DeliveryYear,DeliveryPeriod,Settle", *(f"{DAY},{p}" for p in periods)
    )
    assert [row[1:3] for row in rows_of(read_quotes(write(text)))] == [
        ("2022-02-28", "2022-03-06"),
        MAR,
        Q3,
        ("2023-01-01", "2023-12-31"),
    ]


def test_unknown_codes_are_not_taken_for_markets_of_one_series(write):
    path = write(table("Tarih,Ad,Fiyat", *(f"{DAY},XK/{n}07,7{n}.5" for n in (3, 4, 5))))
    with pytest.raises(InputError, match="'XK/307' are not understood") as refused:
        read_quotes(path)
    assert "M+1" not in str(refused.value)
    names = write("name,period\nXK/307,Mar-22\nXK/407,Apr-22\nXK/507,leave out", "names.csv")
    assert rows_of(read_quotes(path, names=names)) == [(DAY, *MAR, 73.5), (DAY, *APR, 74.5)]
