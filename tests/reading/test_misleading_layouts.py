"""Layouts whose first impression is wrong. Every price is made up."""

import pytest

from powerfwd import InputError, read_quotes
from powerfwd.errors import AmbiguityError
from tests.helpers import rows_of
from tests.reading.test_corrections import DAY, MAR, Q3, TWO_MONTHS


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
