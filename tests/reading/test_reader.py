import csv
import datetime as dt
import io
import zipfile

import pandas as pd
import pytest
import xlsxwriter
from hypothesis import given, settings
from hypothesis import strategies as st

import powerfwd
from powerfwd import InputError, read_quotes
from powerfwd.errors import AmbiguityError, LimitError
from powerfwd.market.flags import flag_quotes
from powerfwd.market.reading_log import ReadingLog
from powerfwd.reading import limits
from powerfwd.reading.options import ReadOptions
from powerfwd.reading.reader import read_files
from tests.helpers import COLUMNS, HEADER, first_of, quotes_of, rows_of

CONTRACTS = {
    "W05-21": (dt.date(2021, 2, 1), dt.date(2021, 2, 7)),
    "Feb-21": (dt.date(2021, 2, 1), dt.date(2021, 2, 28)),
    "Q2-21": (dt.date(2021, 4, 1), dt.date(2021, 6, 30)),
    "Win-21": (dt.date(2021, 10, 1), dt.date(2022, 3, 31)),
    "Cal-22": (dt.date(2022, 1, 1), dt.date(2022, 12, 31)),
}
DATES = [dt.date(2021, 1, day) for day in (4, 5, 13, 14)]
DATE_STYLES = {
    "iso": str,
    "day first": lambda d: f"{d:%d/%m/%Y}",
    "month first": lambda d: f"{d.month}/{d.day}/{d:%y}",
    "dots": lambda d: f"{d:%d.%m.%Y}",
    "compact": lambda d: f"{d:%Y%m%d}",
    "named": lambda d: f"{d:%d-%b-%y}",
    "long": lambda d: f"{d:%A, %B %d, %Y}",
    "serial": lambda d: str((d - dt.date(1899, 12, 30)).days),
    "midnight": lambda d: f"{d} 00:00:00",
    "zoned": lambda d: pd.Timestamp(d, tz="Europe/Berlin").isoformat(),
    "utc": lambda d: (
        pd.Timestamp(d, tz="Europe/Berlin").tz_convert("UTC").strftime("%Y-%m-%dT%H:%M:%SZ")
    ),
}
NUMBER_STYLES = {
    "point": lambda p: f"{p:.2f}",
    "comma": lambda p: f"{p:.2f}".replace(".", ","),
    "grouped": lambda p: f"{p:,.2f}",
    "continental": lambda p: f"{p:,.2f}".translate(str.maketrans(",.", ".,")),
    "money": lambda p: f"{p:.2f} €".replace("-", "−"),
}
cents = st.integers(-9_000, 250_000).map(lambda n: n / 100)
tables = st.lists(cents, min_size=20, max_size=20).map(
    lambda prices: dict(
        zip([(date, name) for date in DATES for name in CONTRACTS], prices, strict=True)
    )
)


def grid_of(table, shape, date, number):
    if shape == "wide":
        return [
            ["Date", *CONTRACTS],
            *([date(d), *(number(table[d, name]) for name in CONTRACTS)] for d in DATES),
        ]
    if shape == "blocks":
        rows = [
            [cell for name in CONTRACTS for cell in (name, date(d), number(table[d, name]), "")]
            for d in DATES
        ]
        return [["Contract", "Date", "Settlement", ""] * len(CONTRACTS), *rows]
    if shape == "names":
        return [
            ["Trading Day", "Product", "Volume", "Settle"],
            *([date(d), name, 7, number(p)] for (d, name), p in table.items()),
        ]
    extra = dt.timedelta(shape == "exclusive")
    rows = [
        [date(d), date(CONTRACTS[name][0]), date(CONTRACTS[name][1] + extra), number(p)]
        for (d, name), p in table.items()
    ]
    return [COLUMNS, *rows]


def expected_rows(table):
    return sorted(
        (str(date), *map(str, CONTRACTS[name]), price) for (date, name), price in table.items()
    )


def workbook(sheets):
    buffer = io.BytesIO()
    with xlsxwriter.Workbook(buffer, {"default_date_format": "dd/mm/yyyy"}) as book:
        for name, rows in sheets.items():
            sheet = book.add_worksheet(name)
            for index, row in enumerate(rows):
                sheet.write_row(index, 0, row)
    return buffer.getvalue()


def read_bytes(content, name="quotes.csv"):
    return read_files([(name, content)], ReadOptions(), ReadingLog())


shapes = st.sampled_from(["dates", "exclusive", "names", "wide", "blocks"])


@pytest.mark.slow
@settings(max_examples=250)
@given(
    tables,
    shapes,
    st.sampled_from(list(DATE_STYLES)),
    st.sampled_from(list(NUMBER_STYLES)),
    st.sampled_from(",;\t|"),
    st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32"]),
    st.sampled_from(["\n", "\r\n", "\r"]),
    st.sampled_from([str, str.upper, str.lower]),
    st.booleans(),
    st.booleans(),
)
def test_every_spelling_reads_back_the_same(
    table, shape, date, number, separator, encoding, newline, case, titled, gappy
):
    grid = grid_of(table, shape, DATE_STYLES[date], NUMBER_STYLES[number])
    if gappy:
        grid = [grid[0], [], *grid[:0:-1], [""] * len(grid[0])]
    if titled:
        grid = [["Prix à terme"], ["Exported", "2021-02-01"], [], *grid]
    text = io.StringIO()
    csv.writer(text, delimiter=separator, lineterminator=newline).writerows(grid)
    assert rows_of(read_bytes(case(text.getvalue()).encode(encoding))) == expected_rows(table)


@settings(max_examples=15)
@given(tables, shapes)
def test_workbooks_read_back_the_same(table, shape):
    content = workbook(
        {
            "Notes": [["Made-up prices"]],
            "Prices": [["Title"], [], *grid_of(table, shape, lambda d: d, float)],
        }
    )
    assert rows_of(read_bytes(content, "quotes.xlsx")) == expected_rows(table)


def test_frames_and_the_tidy_output_read_back(demo, write):
    part = first_of(demo, 800)
    assert read_quotes(part.to_frame()).fingerprint == part.fingerprint
    again = read_quotes(write(part.to_csv()))
    assert again.fingerprint == part.fingerprint and again.simulated
    wide = pd.DataFrame({"M+1": [40.0], "Q+1": [None]}, pd.to_datetime(["2021-01-04"]))
    assert rows_of(read_quotes(wide)) == [("2021-01-04", "2021-02-01", "2021-02-28", 40)]


@pytest.mark.parametrize(
    "text",
    [
        "2021-01-04,2021-04-01,2021-06-30,40\n",
        "Tag;Lieferbeginn;Lieferende;Abrechnungspreis\n04.01.2021;01.04.2021;30.06.2021;40,0\n",
        "sep=;\npvm;tuote;hinta\n2021-01-04;Q2-21;40\n",
        "date,period,delivery,price\n2021-01-04,Quarter,2021-04,40\n",
        "date,type,delivery start,price\n2021-01-04,Q,2021-04-01,40\n",
        "date,product,maturity,close,settlement\n2021-01-04,DEBQ,Apr-21,39,40\n",
        "Q2-21\nDate,Open,Close\n2021-01-04,39,40\n",
        "Date,Q2-21 Volume,Q2-21 Settle,Q2-21 Close\n2021-01-04,5,40,39\n",
        "date,quarter,year,price\n2021-01-04,Q2,2021,40\n",
        "date,start,end,price\n2021-01-04 17:30,2021-04-01 00:00,2021-06-30 23:59,40\n",
        ",date,contract,price\n0,2021-01-04,Q+1,40\n",
    ],
)
def test_other_layouts(write, text):
    assert rows_of(read_quotes(write(text))) == [("2021-01-04", "2021-04-01", "2021-06-30", 40)]


def test_m24_beside_m1_is_rolling_and_not_june_2024(write):
    assert [row[1] for row in rows_of(read_quotes(write("Date,M1,M24\n2021-01-04,1,2\n")))] == [
        "2021-02-01",
        "2023-01-01",
    ]


def test_rolling_names_follow_the_calendar_and_the_expiry(write):
    path = write("Date,c1\n2021-01-26,1\n2021-01-27,2\n2021-01-28,3\n2021-01-29,4\n2021-02-01,5\n")
    assert [row[1][5:7] for row in rows_of(read_quotes(path))] == ["02", "02", "02", "02", "03"]
    assert [row[1][5:7] for row in rows_of(read_quotes(path, expiry_days=3))] == [
        "02",
        "02",
        "03",
        "03",
        "03",
    ]


@pytest.mark.parametrize(
    ("text", "option", "choice", "row"),
    [
        (
            "date,contract,price\n03/04/2021,Jun-21,40\n",
            "date_order",
            "mdy",
            ("2021-03-04", "2021-06-01", "2021-06-30", 40),
        ),
        (
            "date,contract,price,settlement\n2021-03-04,Jun-21,39,40\n",
            "price_column",
            "settlement",
            ("2021-03-04", "2021-06-01", "2021-06-30", 40),
        ),
        (
            "date;contract;price\n2021-03-04;Jun-21;1,234\n",
            "decimal",
            "comma",
            ("2021-03-04", "2021-06-01", "2021-06-30", 1.234),
        ),
        (
            "date,contract,price\n2021-03-04,2021-06-07,40\n",
            "period",
            "week",
            ("2021-03-04", "2021-06-07", "2021-06-13", 40),
        ),
        (
            "date,contract,price\n2021-03-04,Jun-21,39\n2021-03-04,Jun-21,40\n",
            "duplicates",
            "last",
            ("2021-03-04", "2021-06-01", "2021-06-30", 40),
        ),
    ],
)
def test_ambiguity_is_never_guessed(write, text, option, choice, row):
    with pytest.raises(AmbiguityError, match=f'{option}="{choice}"'):
        read_quotes(write(text))
    assert rows_of(read_quotes(write(text), **{option: choice})) == [row]


def test_two_prices_name_both_rows_and_one_price_counts_once(write):
    row = "2020-12-01,2021-01-01,2021-01-31,"
    assert len(read_quotes(write(f"{HEADER}{row}40\n{row}40\n"))) == 1
    with pytest.raises(InputError, match=r"40 in quotes.csv, row 2 and 41 in quotes.csv, row 4"):
        read_quotes(write(f"{HEADER}{row}40\n\n{row}41\n"))


def test_every_row_left_out_is_counted(write):
    rows = [
        "2021-01-04,Feb-21,-5",
        "2021-01-04,Mar-21,",
        "2021-01-04,Apr-21,n/a",
        "2021-01-04,Spot,4",
        "soon,Feb-21,4",
    ]
    rows += ["2021-01-04,May-21,ask", "date,contract,price", "2021-01-04,Feb-21,-5"]
    quotes = read_quotes(write("\n".join(["date,contract,price", *rows])))
    assert quotes.to_frame().price.tolist() == [-5]
    assert quotes.left_out["count"].tolist() == [
        1,
        1,
        1,
        1,
    ]  # empty cells and a repeated header are not worth a count
    assert "Left out 1: the price is not a number (first: quotes.csv, row 7)." in quotes.notes


@pytest.mark.parametrize(
    ("text", "markets"),
    [
        (
            "date,contract,load,price\n2019-12-02,Jan-20,base,40\n2019-12-02,Jan-20,peak,50\n",
            ("base", "peak"),
        ),
        (
            "date,contract,price\n2019-12-02,Jan-20 Base,40\n2019-12-02,Jan-20 Peak,50\n",
            ("Base", "Peak"),
        ),
        (
            "date,area,contract,price\n2019-12-02,Zürich,Jan-20,40\n2019-12-02,Köln,Q1-20,50\n",
            ("Köln", "Zürich"),
        ),
        (
            "date,area,contract,price\n2019-12-02,DE,DEBM Jan-20,40\n2019-12-02,DE,DEPM "
            "Jan-20,50\n",
            ("DE DEB", "DE DEP"),
        ),
        (
            "date,product,contract,price\n2019-12-02,DEBM,Jan-20,40\n2019-12-02,F7BM,Jan-20,50\n",
            ("DEB", "F7B"),
        ),
        (",DE,,FR,\nDate,M+1,Q+1,M+1,Q+1\n2019-12-02,1,2,3,4\n", ("DE", "FR")),
        (
            "date,code,start,end,price\n2019-12-02,X901,2020-01-01,2020-01-31,4\n2019-12-02,X902,2020-02-01,2020-02-29,5\n",
            ("",),
        ),
    ],
)
def test_markets(write, text, markets):
    assert read_quotes(write(text, encoding="cp1252")).markets == markets


def test_a_guessed_code_page_is_noted_and_a_stray_byte_splits_no_market():
    rows = "date,area,contract,price\n" + "".join(
        f"2021-01-04,{area},Q{q}-22,4\n" for q, area in enumerate(["Köln", "KÖLN.", "Ｋöln"], 1)
    )
    quotes = read_bytes("Größenübersicht für Märkte\n".encode() + b"\xff\n" + rows.encode())
    assert quotes.markets == ("Köln",) and "give the encoding" in quotes.reading_log.notes[0]


def test_several_files(write):
    def file(name, contract, price=40):
        return write(f"date,contract,price\n2019-12-02,{contract},{price}\n", name)

    assert read_quotes(file("de_month.csv", "Jan-20"), file("de_year.csv", "Cal-20")).markets == (
        "",
    )
    both = read_quotes(file("de_base.csv", "Jan-20"), file("de_peak.csv", "Jan-20", 50))
    assert both.select("peak").to_frame().price.tolist() == [50]
    with pytest.raises(InputError, match=r'DE Base, DE Peak\. Choose one, as in market="DE Peak"'):
        powerfwd.build_curves(both)
    with pytest.raises(InputError, match="fits several"):
        both.select("de")
    assert read_quotes(
        file("a.csv", "Jan-20"), file("b.csv", "Jan-20", 50), market_columns="(file name)"
    ).markets == (
        "a",
        "b",
    )


def test_placeholders_and_outliers_are_flagged_and_can_be_excluded():
    prices = [0.1, 40, 41, 40, 400, 41, 40, 9999, 41, 80, 81, 80, 80, 80, 80, 80, 80]
    dates = pd.bdate_range("2021-01-04", periods=len(prices))
    quotes = quotes_of(
        [
            (date, "2022-01-01", "2022-12-31", price)
            for date, price in zip(dates, prices, strict=True)
        ]
    )
    flags = flag_quotes(quotes.rows)
    assert [
        flag.nonzero()[0].tolist() for flag in (flags.placeholder, flags.outlier, flags.stale)
    ] == [
        [0, 7],
        [4],
        [16],
    ]
    assert powerfwd.build_curves(quotes).at_maturity(400).max() == pytest.approx(9999)
    assert powerfwd.build_curves(quotes, exclude="flagged").at_maturity(400).max() == pytest.approx(
        81
    )


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "is empty"),
        (HEADER.encode(), "No table of quotes"),
        (b"just some words\n", "not a table"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR" + bytes(range(1, 200)), "neither text nor a workbook"),
        (b"PK\x03\x04 broken", "cannot be opened as a workbook"),
        (b"date,price\n2021-01-04,40\n", "No delivery dates or contract names"),
        (HEADER.encode() + b"2021-01-04,2021-02-01,2021-02-28,40,5\n", "row 2 has more cells"),
        (HEADER.encode() + b"2021-01-04,2021-02-28,2021-02-01,40\n", "ends before it starts"),
        (HEADER.encode() + b"2021-01-04,2021-02-01,2121-02-28,40\n", "limit of 50 years"),
        (HEADER.encode() + b"2021-01-04,2021-02-01,9999-12-31,40\n", "limit of 50 years"),
    ],
)
def test_bad_files_get_a_clear_error(content, message):
    with pytest.raises(InputError, match=message):
        read_bytes(content)


@pytest.mark.slow
@settings(max_examples=300)
@given(
    st.lists(
        st.lists(
            st.sampled_from(
                [
                    *COLUMNS,
                    "Date",
                    "contract",
                    "area",
                    "M+1",
                    "Jan-21",
                    "2021-01-04",
                    "2021-02-01",
                    "3/4/21",
                    "40",
                    "1,5",
                    "",
                    '"',
                    "x",
                ]
            ),
            max_size=5,
        ),
        max_size=5,
    )
)
def test_any_jumble_is_read_or_refused_cleanly(rows):
    try:
        quotes = read_bytes("\n".join(";".join(row) for row in rows).encode())
    except InputError as error:
        assert str(error)
    else:
        assert len(quotes) and all(first <= last for _, first, last, _ in rows_of(quotes))


def test_limits(write, monkeypatch, tmp_path):
    with (tmp_path / "huge.csv").open("wb") as stream:
        stream.truncate(limits.MAX_FILE_BYTES + 1)
    with pytest.raises(LimitError, match="over the limit of 200 MB"):
        read_quotes(tmp_path / "huge.csv")
    with pytest.raises(LimitError, match="rows, over the limit"):
        read_bytes(HEADER.encode() + b"1\n" * (limits.MAX_ROWS + 1))
    stray = io.BytesIO()
    with xlsxwriter.Workbook(stray) as book:
        sheet = book.add_worksheet()
        sheet.write("A1", 1)
        sheet.write("XFD1048576", 1)
    with pytest.raises(LimitError, match="cells, over the limit"):
        read_bytes(stray.getvalue())
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/sharedStrings.xml", bytes(2_000_000))
    monkeypatch.setattr(limits, "MAX_UNPACKED_BYTES", 1_000_000)
    with pytest.raises(LimitError, match="unpacks to 2 MB"):
        read_bytes(packed.getvalue())
