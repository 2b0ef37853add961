"""Positions as they are typed, and books of trades as people save them."""

import datetime as dt
import json

import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner
from hypothesis import given
from hypothesis import strategies as st

import powerfwd
from powerfwd.cli import main
from powerfwd.risk.book import Book, escaped
from powerfwd.risk.book_file import as_table, read_book
from powerfwd.risk.positions import POSITIONS, split_positions
from tests.risk.known_spreads import LAST, price_of

TRADES = [("Cal-24@DE", 10, 48.5), ("Q1-24@FR", -2.5, 51.25)]
LAYOUTS = {
    "plain": "Period,MW,Market,Price\nCal-24,10,DE,48.5\nQ1-24,-2.5,FR,51.25\n",
    "German": (
        "Buch\n\nProdukt;Markt;Leistung (MW);Preis\nCal-24;DE;10;48,50\n\nQ1-24;FR;-2,5;51,25\n"
        "Summe;;7,5;\n"
    ),
    "a blotter": (
        "Trade ID,Trade date,B/S,Area,Contract,Volume (MWh),Qty (MW),Trade price (EUR/MWh),Market "
        "price\n2024,02/10/2023,B,DE,YR-24,87840,10,48.5,50\n"
        "2025,03/10/2023,S,FR,2024Q1,5460,2.5,51.25,50\n"
    ),
    "dates": (
        "Country|Start|End|MW|Price\nDE|01/01/2024|31/12/2024|10|48.5\n"
        "FR|01/01/2024|31/03/2024|(2.5)|51.25"
    ),
    "exclusive ends": (
        "area,from,to,mw,price\nDE,2024-01-01,2025-01-01,10,48.5\n"
        "FR,2024-01-01,2024-04-01,-2.5,51.25\n"
    ),
    "short German": (
        "Produkt;Land;K/V;MW;Preis\nCal-24;DE;K;10;48,5\nQ1-24;FR;V;2,5;51,25\nQ1-24 Total;;;2,5;\n"
    ),
    "signs": (
        "Hub,Delivery,Tenor,Flag,MW,Price\nDE,2024-01-01,Year,1,10,48.5\n"
        "FR,2024-01-01,Quarter,-1,2.5,51.25\n"
    ),
    "UTC": (
        "x,Start,End,MW,Price\nDE,2023-12-31T23:00:00Z,2024-12-31T23:00:00Z,10,48.5\n"
        "FR,2023-12-31T23:00:00Z,2024-03-31T22:00:00Z,-2.5,51.25\n"
    ),
    "no header": "Cal-24\t10\tDE\t48.5\nQ1-24\t−2.5\tFR\t51.25\n",
    "markets in the names": (
        "Product,Side,Size,Price\nDE Cal-24,Buy,10 MW,€48.50\nQ1-24@FR,Sell,-2.5 MW,€51.25\n"
    ),
}
BAD = (
    "Period,MW,Market,Price\nCal-24,10,DE,48.5\nsoon,1,DE,\nQ1-24,ten,DE,\nQ1-24,1,IT,\nQ1-22,1,DE,\nCal-40,1,DE,\n"
    "Q2-24,1,DE,cheap\nQ2-24,,DE,\n"
)


def held(book):
    return [(trade.name, trade.megawatts, trade.price) for trade in book.trades]


@pytest.mark.parametrize("text", LAYOUTS.values(), ids=LAYOUTS)
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_layouts(text, encoding):
    book = read_book("book.csv", text.replace("\n", "\r\n").encode(encoding))
    assert (held(book), book.bad_rows, book.warnings) == (TRADES, (), ())


def test_a_workbook_with_a_cover_sheet_and_months_that_became_dates(tmp_path):
    trades = pd.DataFrame(
        {"Period": [dt.date(2024, 2, 1), "Q2-24", dt.date(2023, 1, 24)], "MW": [1, 2, 3]}
    )
    with pd.ExcelWriter(path := tmp_path / "book.xlsx", engine="xlsxwriter") as workbook:
        pd.DataFrame({"About": ["Made-up trades"]}).to_excel(
            workbook, sheet_name="Notes", index=False
        )
        trades.to_excel(workbook, sheet_name="Trades", index=False, startrow=2, startcol=1)
    book = POSITIONS.check("positions", path)
    assert held(book) == [("Feb-24", 1, None), ("Q2-24", 2, None)]
    assert book.bad_rows[0][0] == 6 and "24 Jan 2023" in book.bad_rows[0][1]


@pytest.mark.parametrize(
    ("text", "why"),
    [
        ("Period,MWh\nCal-24,8784\n", "no column of MW, but only 'MWh'"),
        ("Period,Buy MW,Sell MW\nCal-24,1,2\n", "could be the size"),
        ("Period,Volume\nCal-24,87840\nQ1-24,-5460\n", "look like MWh"),
        ("Period,MW,Buyer,Seller\nCal-24,1,A,B\n", "not which of them you are"),
        ("Start,MW\n2024-01-01,1\n", "no column of delivery periods"),
        ("name,age\nx,3\n", "not a table of trades"),
        ("Period,MW\n", "no trades"),
    ],
)
def test_a_table_that_is_no_book_says_why(text, why):
    with pytest.raises(powerfwd.InputError, match=why):
        read_book("book.csv", text.encode())


def test_options_cancelled_trades_and_doubtful_sides_are_bad_rows():
    text = (
        "Period,MW,Side,Type\nQ1-24,1,Buy,Future\nQ1-24,1,Buy,Call\nQ1-24,-1,Buy,Future\n"
        "Q1-24,1,,Future\n"
    )
    assert [row for row, _ in read_book("book.csv", text.encode()).bad_rows] == [3, 4, 5]


@pytest.mark.parametrize(
    ("sizes", "expected"),
    [
        (["1,000"], "could mean 1000 or 1"),
        (["1,000", "2.5"], [1000, 2.5]),
        (["1,000", "2,5"], [1, 2.5]),
        (["1,000.5", "1,000,000"], [1000.5, 1e6]),
        (["1.000", "2,5"], [1000, 2.5]),
        (["1.125", "1 000", "-3 MW"], [1.125, 1000, -3]),
        (["1,2,3"], "number of MW"),
    ],
)
def test_one_rule_reads_sizes_on_the_page_in_a_command_and_in_a_file(sizes, expected):
    def from_file():
        book = read_book(
            "a.csv", ("Period,MW\n" + "".join(f'Y+1,"{size}"\n' for size in sizes)).encode()
        )
        if book.bad_rows:
            raise powerfwd.InputError(book.bad_rows[0][1])
        return book

    def typed(write):
        return lambda: POSITIONS.check(
            "positions", ",".join(f"Y+1:{write(size)}" for size in sizes)
        )

    for read in (from_file, typed(str), typed(escaped)):
        if isinstance(expected, str):
            with pytest.raises(powerfwd.InputError, match=expected):
                read()
        else:
            assert [trade.megawatts for trade in read().trades] == expected


@given(
    st.lists(
        st.tuples(st.text("Y+1@=:;,%2 ", min_size=1), st.text("10,.=;:%", min_size=1)), max_size=4
    )
)
def test_a_cells_text_stays_in_its_cell(rows):
    rows = [(period.strip(), size) for period, size in rows if period.strip()]
    assert (
        split_positions(",".join(f"{escaped(period)}:{escaped(size)}" for period, size in rows))
        == rows
    )


def test_typed_forms():
    assert held(POSITIONS.check("positions", "Y+1=2;Q+1,M+1:3,2027")) == [
        ("Y+1", 2, None),
        ("Q+1", 1, None),
        ("M+1", 3, None),
        ("Cal-27", 1, None),
    ]
    with pytest.raises(powerfwd.InputError, match="'Q1-27=5' is not a delivery period"):
        POSITIONS.check("positions", f"{escaped('Q1-27=5')}:2")
    with pytest.raises(powerfwd.InputError, match=r"book missing\.csv cannot be read"):
        POSITIONS.check("positions", "missing.csv")
    pasted = read_book("pasted", as_table("Jan 24 5\nY+1: -2,5\n").encode())
    assert held(pasted) == [("Jan-24", 5, None), ("Y+1", -2.5, None)]
    assert (
        POSITIONS.check(
            "positions", str(Book(POSITIONS.check("positions", {"Y+1@A, B": 2}).trades))
        )
        .trades[0]
        .market
        == "A, B"
    )


def test_volumes_and_the_mark_to_market(known, write):
    made = powerfwd.forecast(
        known, write(LAYOUTS["plain"] + "Q1-24,-4,DE,\n", "book.csv"), paths=200
    )
    frame, volumes = known.to_frame(), made.volumes.set_index(["market", "month"])
    year, quarter = (
        price_of(frame, "DE", pd.Period("2024"), LAST),
        price_of(frame, "FR", pd.Period("2024Q1"), LAST),
    )
    assert made.mark_to_market == pytest.approx(
        (year - 48.5) * 87_840 - (quarter - 51.25) * 2.5 * 2184
    )
    assert (
        volumes.mw["DE"].tolist() == [6] * 3 + [10] * 9
        and volumes.mwh["FR", "2024-02-01"] == -2.5 * 29 * 24
    )
    assert "leaves out 1 trade without" in made.summary() and made.trades.row.tolist() == [2, 3, 4]


def test_every_bad_row_is_named_and_nothing_is_priced_until_it_is_left_out(known, write):
    path = write(BAD, "book.csv")
    with pytest.raises(powerfwd.InputError, match="7 bad rows") as refusal:
        powerfwd.forecast(known, path)
    reasons = [
        "'soon'",
        "'ten'",
        "no market 'IT'",
        "past delivery",
        "no price for Cal-40",
        "'cheap'",
        "empty",
    ]
    assert [reason in refusal.value.rows[row] for row, reason in enumerate(reasons, 3)] == [
        True
    ] * 7
    with pytest.raises(powerfwd.InputError, match=r'1 bad row(.|\n)*leave_out="3,4,5,6,7,8,9"'):
        powerfwd.forecast(known, path, leave_out=[3, 4, 5, 6, 7, 8])
    alone = powerfwd.forecast(known, {"Cal-24@DE": 10}, paths=200)
    for rows in ("bad", range(3, 10)):
        made = powerfwd.forecast(known, path, leave_out=rows, paths=200)
        assert (
            made.risk.var_99["total"] == alone.risk.var_99["total"]
            and "7 rows (3, 4," in made.warnings[0]
        )
    with pytest.raises(powerfwd.InputError, match="Row 99 cannot be left out"):
        powerfwd.forecast(known, path, leave_out=[99])


def test_prices_in_another_unit_and_markets_that_are_not_there_are_refused(known, write):
    with pytest.raises(
        powerfwd.InputError, match="is in ct/kWh, but its market's quotes are in EUR/MWh"
    ):
        powerfwd.forecast(known, write("Period,MW,Price (ct/kWh)\nY+1@DE,1,4.85\n", "book.csv"))
    unnamed = known.select("DE").to_frame().drop(columns="market")
    assert (
        "are taken to be those of FR" in powerfwd.forecast(unnamed, "Y+1@FR", paths=200).warnings[0]
    )
    with pytest.raises(powerfwd.InputError, match="names several"):
        powerfwd.forecast(unnamed, "Y+1@DE,Y+1@FR:-1")


@pytest.mark.parametrize(
    ("column", "usual", "odd", "why"),
    [
        ("Unit", "MW", "MWh", "size is in MWh"),
        ("Strike", "", "90", "Strike: 90"),
        ("Cancelled", "N", "Y", "Cancelled: Y"),
        ("Status", "Live", "Rejected", "Status: Rejected"),
        ("Profile", "BL", "PK", "for peak load"),
        ("Profile", "Base", "Night", "not 'Night'"),
        ("Commodity", "Power", "Gas", "no market 'DE Gas'"),
        ("Currency", "EUR", "GBP", "is in GBP"),
        ("Price", "50", "5000", "nowhere near"),
        ("Price", "", "0", "nowhere near"),
    ],
)
def test_a_column_that_changes_what_a_trade_is_makes_its_row_bad(
    known, write, column, usual, odd, why
):
    book = write(f"Period,MW,Area,{column}\nCal-24,1,DE,{usual}\nCal-24,1,DE,{odd}\n", "book.csv")
    with pytest.raises(powerfwd.InputError, match=f"1 bad row.\nRow 3: .*{why}"):
        powerfwd.forecast(known, book)


def test_what_may_have_been_misread_is_a_warning(known, write):
    for text, why in (
        (
            "Period,MW,Way\nY+1@DE,1,in\nY+2@DE,1,out\n",
            "'Way'. So every trade is taken to be bought",
        ),
        ("Period,MW,Price\nY+1@DE,1,200\n", "over 3 times today's"),
        ("Period,MW\nY+1@DE,87600\n", "MW, and not MWh"),
    ):
        assert why in powerfwd.forecast(known, write(text, "book.csv"), paths=200).warnings[0]


def test_a_trade_in_delivery_counts_for_what_is_left_of_it(known):
    begun, rest = (
        powerfwd.forecast(known, {period: 2}, market="DE", as_of="2023-05-10", paths=200)
        for period in ("Cal-23", ("2023-07-01", "2023-12-31"))
    )
    assert (
        begun.risk.mwh["Cal-23"] == 2 * 184 * 24
        and begun.risk.var_99["total"] == rest.risk.var_99["total"]
    )
    assert any("Cal-23 has begun" in note for note in begun.notes)


def test_thousands_of_trades_are_netted_and_no_energy_is_lost(known):
    rng = np.random.default_rng(0)
    start = pd.Timestamp("2024-01-01") + pd.to_timedelta(rng.integers(0, 600, 3000), "D")
    days, sizes = rng.integers(2, 120, 3000), rng.integers(-20, 25, 3000)
    book = pd.DataFrame(
        {"start": start, "end": start + pd.to_timedelta(days, "D"), "mw": sizes, "market": "FR"}
    )
    made, daily = (
        powerfwd.forecast(known, book, paths=2000),
        pd.Series(0.0, pd.date_range("2024-01-01", "2025-12-31")),
    )
    for first, length, size in zip((start - daily.index[0]).days, days + 1, sizes, strict=True):
        daily.iloc[first : first + length] += 24 * size
    np.testing.assert_allclose(made.volumes.mwh, daily.resample("MS").sum())
    np.testing.assert_allclose(made.risk.mwh.iloc[:-1], daily.resample("QS").sum())
    by_quarter = {
        f"{day.to_period('Q')}@FR": mw for day, mw in (daily.resample("QS").mean() / 24).items()
    }
    by_hand = powerfwd.forecast(known, by_quarter, paths=2000)
    assert made.risk.var_99["total"] == pytest.approx(by_hand.risk.var_99["total"], rel=0.02)
    assert powerfwd.backtest(known, positions=book).scores.cases["desk", "total"] > 100


@pytest.mark.slow
def test_the_commands_take_a_book(known, write, tmp_path):
    def run(*arguments):
        return CliRunner().invoke(
            main, [arguments[0], str(quotes), "--positions", str(book), *arguments[1:]]
        )

    quotes, book = write(known.to_csv()), write(BAD, "my book.csv")
    assert "--leave-out 3,4,5,6,7,8,9" in run("forecast").stderr
    answer = json.loads(
        run("forecast", "--leave-out", "bad", "--hedge-with", "Q+1", "--json").stdout
    )
    assert answer["mark_to_market"] == pytest.approx((50 - 48.5) * 87_840) and list(
        answer["hedge"]["mw"]
    ) == ["Q+1@DE"]
    assert "would overwrite" in run("forecast", "--leave-out", "bad", "--out", str(book)).stderr
    out = tmp_path / "a.xlsx"
    assert (
        run(
            "report", "--leave-out", "bad", "--market", "DE", "--replicates", "0", "--out", str(out)
        ).exit_code
        == 0
    )
    assert pd.read_excel(out, "Net volume", engine="calamine").mwh.sum() == 87_840


@pytest.mark.parametrize(
    ("dates", "rows"),
    [
        (("2023-09-01", "2023-10-20 14:05"), "1 row of the book (3)"),
        (("10/20/2023", "10/03/2023"), "2 rows of the book (2 and 3)"),
        (("03/10/2023", "11/10/2023"), "1 row of the book (3)"),  # late in either reading
        (("2023-10-02", "unknown"), None),
    ],
)
def test_trades_made_after_the_forecasts_date_are_named(known, dates, rows):
    text = "Trade date,Contract,Market,MW\n" + "".join(f"{day},Cal-24,DE,1\n" for day in dates)
    made = powerfwd.forecast(
        known, read_book("a.csv", text.encode()), as_of="2023-10-02", paths=100
    )
    assert made.risk.mw.iloc[0] == 2
    assert [rows in warning for warning in made.warnings] == ([True] if rows else [])
