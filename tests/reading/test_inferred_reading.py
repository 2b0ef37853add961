# ruff: noqa: E501 - each layout is easiest to read on one line
"""Roles from cells, the checks of a reading, the roll, and the other formats. Every price is made up."""

import datetime as dt
import io
import json
import random
import zipfile

import numpy as np
import pandas as pd
import pytest
import xlsxwriter

from powerfwd import InputError, read_quotes
from powerfwd.errors import AmbiguityError, LimitError
from powerfwd.market.contracts import vendors
from tests.helpers import rows_of
from tests.reading.test_reader import workbook

MAR, APR, Q3 = (
    ("2022-03-01", "2022-03-31"),
    ("2022-04-01", "2022-04-30"),
    ("2022-07-01", "2022-09-30"),
)
DAY = "2022-02-17"
TWO_MONTHS = [(DAY, *MAR, 71.5), (DAY, *APR, 68.25)]
# fmt: off
LAYOUTS = {
    "unknown headings.csv": "päivä;toimitus;määrä;arvo\n17.2.2022;Mar-22;120;71,5\n17.2.2022;Apr-22;95;68,25",
    "unnamed dates.csv": "a,b,c,d,e,f\n2022-03-31,17/02/2022,2022-03-01,2022-02-17,31,71.5\n2022-04-30,17/02/2022,2022-04-01,2022-02-17,30,68.25",
    "expiries beside months.csv": "BizDt,MMY,LastTrdDt,MatDt,Stl\n2022-02-17,202203,2022-02-24,2022-02-25,71.5\n2022-02-17,202204,2022-03-29,2022-03-30,68.25",
    "only expiries.csv": "date,expiration,close\n2022-02-17,2022-02-24,71.5\n2022-02-17,2022-03-29,68.25",
    "first days.csv": "x,y,z\n2022-02-17,2022-03-01,71.5\n2022-02-17,2022-04-01,68.25",
    "title.csv": "Closing prices of 17 February 2022\n\nProduct,Lots,Last\nMar-22,12,71.5\nApr-22,4,68.25",
    "corner.csv": "17/02/2022,Price\nMar-22,71.5\nApr-22,68.25",
    "curve20220217.csv": "Date,Price\n2022-03-01,71.5\n2022-04-01,68.25",
    "prices_17022022.csv": "Mar-22,71.5\nApr-22,68.25",
    "sideways.csv": "Contract,2022-02-16,2022-02-17\nMar-22,,71.5\nApr-22,,68.25",
    "sections.csv": "Product,Price\n2022-02-17,\nMar-22,71.5\nApr-22,68.25",
    "merged dates.csv": "Date,Product,Price\n2022-02-17,Mar-22,71.5\n,Apr-22,68.25",
    "sides.csv": "Date,Tenor,Best Bid,Best Offer,Bid Size,Ask Size\n2022-02-17,Mar-22,71,72,5,5\n2022-02-17,Apr-22,68,68.5,5,9",
    "wide sides.csv": "Date,Mar-22 Bid,Mar-22 Ask,Apr-22 Bid,Apr-22 Ask\n2022-02-17,71,72,68,68.5",
    "queue.csv": "day,TTF_01,TTF_02\n2022-02-17,71.5,68.25",
    "bare queue.csv": "Date,1,2\n2022-02-17,71.5,68.25",
    "long queue.csv": "Date,Symbol,Close\n2022-02-17,HH1,71.5\n2022-02-17,HH2,68.25",
    "lot sizes.csv": "Tag;Monat+1 (5 MW) in Euro pro MWh;Monat+2, Euro/MWh\n17.02.2022;71,5;68,25",
    "codes.csv": "date,code,name,settle\n2022-02-17,QQH22,Mar-22,71.5\n2022-02-17,QQJ22,Apr-22,68.25",
    "one digit.csv": "date,ticker,px_last\n2022-02-17,QQH2,71.5\n2022-02-17,QQJ2,68.25",
    "three header rows.csv": "Price,Close,Close,Volume,Volume\nTicker,QQH22.NYM,QQJ22.NYM,QQH22.NYM,QQJ22.NYM\nDate,,,,\n2022-02-17,71.5,68.25,900,400",
    "options.csv": "Date,Month,Type,Settle\n2022-02-17,Mar-22,Future,71.5\n2022-02-17,Apr-22,Future,68.25\n2022-02-17,Apr-22,Call,2.5",
    "a row for each field.csv": "date,contract,field,value\n2022-02-17,Mar-22,Settle,71.5\n2022-02-17,Mar-22,Volume,90\n2022-02-17,Apr-22,Settle,68.25",
    "split.csv": "Fecha;Año;Mes;Precio\n17/02/2022;2022;marzo;71,5\n17/02/2022;2022;abril;68,25",
    "spaces.txt": "Date        Contract   Price\n2022-02-17  Mar 2022   71.5\n2022-02-17  Apr 2022   68.25",
    "traded and official.csv": "Data;Nazwa;Kurs transakcji (PLN/MWh);DKR (PLN/MWh)\n17-02-2022;BASE_M-03-22;70,5;71,5\n17-02-2022;BASE_M-04-22;0;68,25",
    "months ahead.csv": "as_of,maturity_months,price\n2022-02-17,1,71.5\n2022-02-17,2,68.25",
    "prices and days.csv": "date,price1,price2,ttm1,ttm2\n2022-02-17,71.5,68.25,7,38",
    "ordinals.csv": "date,front_month,second_month,spot\n2022-02-17,71.5,68.25,70",
    "period.csv": "period,series,value\n2022-02-17,RNGC1,71.5\n2022-02-17,RNGC2,68.25",
    "records.json": '{"asOf": "2022-02-17", "count": 2, "data": [{"name": "Mar-22", "q": {"settle": 71.5}}, {"name": "Apr-22", "q": {"settle": 68.25}}]}',
    "keys.json": '{"2022-02-17": {"Mar-22": 71.5, "Apr-22": 68.25}}',
    "columns.json": '{"date": {"0": 1645056000000, "1": 1645056000000}, "c": {"0": "Mar-22", "1": "Apr-22"}, "p": {"0": 71.5, "1": 68.25}}',
    "rows.json": '{"set": {"column_names": ["Date", "M+1", "M+2"], "data": [["2022-02-17", 71.5, 68.25]]}}',
    "lines.json": '{"d": "2022-02-17", "c": "Mar-22", "p": 71.5}\n{"d": "2022-02-17", "c": "Apr-22", "p": 68.25}',
    "attributes.xml": '<?xml version="1.0"?><day date="2022-02-17"><q name="Mar-22" price="71.5"/><q name="Apr-22">\n<price>68.25</price></q></day>',
}
# fmt: on


@pytest.mark.parametrize("name", LAYOUTS)
def test_roles_come_from_the_cells(write, name):
    quotes = read_quotes(write(LAYOUTS[name], name))
    assert rows_of(quotes) == TWO_MONTHS and len(quotes.markets) == 1


@pytest.mark.parametrize(
    ("text", "markets"),
    [
        ("Date,Product,Base,Peak\n2022-02-17,Q3-22,70,80", ("Base", "Peak")),
        ("Date,Product,price_DE,price_FR\n2022-02-17,Q3-22,70,80", ("DE", "FR")),
        (
            "Date,Product,BID_BASE,ASK_BASE,BID_PEAK,ASK_PEAK\n2022-02-17,Q3-22,69,71,79,81",
            ("Base", "Peak"),
        ),
        (
            "pvm,alue,tuote,hinta\n2022-02-17,Itä,Q3-22,70\n2022-02-17,Länsi,Q3-22,80",
            ("Itä", "Länsi"),
        ),
        (
            "Date,Product,Price\nBase,,\n2022-02-17,Q3-22,70\nPeak,,\n2022-02-17,Q3-22,80",
            ("Base", "Peak"),
        ),
        ("As of 2022-02-17,Q3-22\nEast,70\nWest,80", ("East", "West")),
    ],
)
def test_markets_come_from_the_cells(write, text, markets):
    quotes = read_quotes(write(text))
    assert (quotes.markets, rows_of(quotes)) == (markets, [(DAY, *Q3, 70), (DAY, *Q3, 80)])


def test_sheets_and_files_name_dates_and_contracts(tmp_path, write):
    cover = [["Sheet", "Series", "Latest", "From"], ["17.02.2022", 2, "2/17/2022", "2/16/2022"]]
    book = workbook(
        {
            "Contents": cover,
            "17.02.2022": [["Product", "Price"], ["Mar-22", 71.5], ["Apr-22", 68.25]],
        }
    )
    (path := tmp_path / "a.xlsx").write_bytes(book)
    assert (
        rows_of(read_quotes(path)) == rows_of(read_quotes(path, sheet="17.02.2022")) == TWO_MONTHS
    )
    with pytest.raises(InputError, match="It has: Contents"):
        read_quotes(path, sheet="other")
    files = [
        write(f"Date,Open,Close\n{DAY},1,{p}", f"qq{c}22_daily-data-02-18-2022.csv")
        for c, p in (("h", 71.5), ("j", 68.25))
    ]
    assert (rows_of(read_quotes(*files)), read_quotes(*files).markets) == (TWO_MONTHS, ("QQ",))


def test_what_a_file_leaves_out_is_asked_for(write):
    series = write(f"Date,Price,Vol.\n{DAY},71.5,3K")
    with pytest.raises(AmbiguityError, match=r'contract="M\+1"'):
        read_quotes(series)
    assert rows_of(read_quotes(series, contract="M+1")) == TWO_MONTHS[:1]
    with pytest.raises(InputError, match="trade_date"):
        read_quotes(day := write("Product,Price\nMar-22,71.5"))
    assert rows_of(read_quotes(day, trade_date=DAY)) == TWO_MONTHS[:1]
    with pytest.raises(AmbiguityError, match="dates_mark"):
        read_quotes(
            ends := write(f"date,maturity,price\n{DAY},2022-03-31,71.5\n{DAY},2022-04-30,68.25"),
            period="month",
        )
    assert rows_of(read_quotes(ends, dates_mark="delivery")) == TWO_MONTHS
    with pytest.raises(AmbiguityError, match="financial years"):
        read_quotes(years := write(f"date,product,price\n{DAY},FY24,50"))
    assert rows_of(read_quotes(years, year_starts=7))[0][1:3] == ("2023-07-01", "2024-06-30")
    assert rows_of(read_quotes(years, year_starts=4, year_named="start"))[0][1:3] == (
        "2024-04-01",
        "2025-03-31",
    )


def history(days=260, seed=0):
    """Prices by trade date and delivery month, with a strong season."""
    rng, months = np.random.default_rng(seed), pd.period_range("2021-01", periods=40, freq="M")
    level = np.exp(np.cumsum(0.01 * rng.standard_normal(days)))[:, None] * (
        1 + 0.002 * rng.standard_normal((days, 40))
    )
    return pd.DataFrame(
        level * (60 + 15 * np.cos(np.arange(40) * np.pi / 6)),
        pd.bdate_range("2021-01-04", periods=days),
        months,
    ).round(2)


def rolling(prices, early=1, first=1):
    def row(date):
        month = (date + pd.offsets.BDay(early - 1)).to_period("M")
        quarter = (month.asfreq("Q") + 1).asfreq("M", "start")
        months = {
            f"XXBMc{place}": prices.at[date, month + first + place - 1] for place in range(1, 8)
        }
        return months | {"XXBQc1": round(prices.loc[date, quarter : quarter + 2].mean(), 2)}

    return pd.DataFrame(map(row, prices.index), prices.index)


@pytest.mark.slow
@pytest.mark.parametrize(("early", "first"), [(1, 1), (2, 1), (3, 1), (8, 1), (1, 0)])
def test_the_roll_is_read_from_the_prices(early, first):
    prices = history()
    quotes = read_quotes(table := rolling(prices, early, first))
    months = quotes.to_frame().query("delivery_end.dt.month == delivery_start.dt.month")
    assert months.price.tolist() == [
        prices.at[d, m.to_period("M")] for d, m in months.iloc[:, :2].itertuples(index=False)
    ]
    assert quotes.reading == {"expiry_days": early} | ({} if first else {"front_month": "current"})
    assert read_quotes(table, **quotes.reading).fingerprint == quotes.fingerprint


def test_a_roll_that_is_given_is_kept_and_doubted():
    notes = read_quotes(rolling(history(), 3), expiry_days=1).notes
    assert any(note.startswith("Warning") and "expiry_days=3" in note for note in notes)


def test_only_answers_that_pass_are_offered():
    prices, rng = history(40).iloc[:, 5], np.random.default_rng(0)
    table = pd.DataFrame(
        {"k": "Jun-21", "a": rng.lognormal(5, 1, 40), "b": prices, "c": prices.diff().fillna(0.1)}
    )
    assert read_quotes(table).reading == {"price_column": "b"}
    with pytest.raises(AmbiguityError) as asked:
        read_quotes(table.assign(d=prices + 1))
    assert asked.value.choices == ("b", "d")
    with pytest.raises(InputError, match="as volumes"):
        read_quotes(table[["k", "a"]])


def test_a_reading_unlike_a_market_is_refused_unless_that_is_waived(write):
    late = write("date,contract,price\n2022-02-17,Feb-01,4\n2022-02-18,Feb-01,5")
    with pytest.raises(InputError, match="after their delivery has ended"):
        read_quotes(late)
    assert "Warning: many quotes" in " ".join(read_quotes(late, checks="warn").notes)
    stubs = write(f"d,a,b,p\n{DAY},2022-02-24,2022-02-25,71.5\n{DAY},2022-03-29,2022-03-30,68.25")
    assert "Warning: delivery lasts only a few days" in " ".join(
        read_quotes(stubs, start_column="a", end_column="b").notes
    )


def test_dates_that_fall_on_weekends_settle_their_order(write):
    days = [f"{day:02d}/03/2021" for day in (1, 2, 3, 4, 5, 8, 9, 10, 11, 12)]
    assert read_quotes(
        write("\n".join(["date,Cal-23", *(f"{day},50" for day in days)]))
    ).reading == {"date_order": "dmy"}


@pytest.mark.parametrize(
    ("heading", "unit"),
    [
        ("Price (Dollars per Million Btu)", "$/MMBtu"),
        ("Preis, Euro/MWh", "EUR/MWh"),
        ("fix_nok", "NOK"),
        ("Price", "price units"),
    ],
)
def test_units(write, heading, unit):
    assert read_quotes(write(f"date;contract;{heading}\n{DAY};Mar-22;4")).unit == unit


def test_a_known_ticker_keeps_its_name_and_answers_to_its_label(write):
    quotes = read_quotes(write(f"date,TRDEBYc1,TRFRBYc1\n{DAY},1,2"))
    assert quotes.select("french base").markets == ("TRFRB",) and quotes.unit == "EUR/MWh"


def test_parquet(tmp_path):
    pytest.importorskip("pyarrow")
    pd.DataFrame({"M+1": [71.5], "M+2": [68.25]}, pd.to_datetime([DAY])).to_parquet(
        tmp_path / "a.parquet"
    )
    assert rows_of(read_quotes(tmp_path / "a.parquet")) == TWO_MONTHS


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b'<!DOCTYPE a [<!ENTITY b "c">]><a><q>&b;</q></a>', "entities"),
        (b"<a><b></a>", "not well-formed XML"),
        (b"[" * 5000, "not well-formed JSON"),
        (b"<a>" * 5000 + b"</a>" * 5000, "nested too deeply"),
        (b"%PDF-1.7", "is a PDF"),
        (b"<html><table>", "web page"),
        (b"SQLite format 3\0", "SQLite"),
        (b"PAR1 broken", "Parquet"),
    ],
    ids=lambda value: value[:12],
)
def test_other_formats_are_named(content, message):
    with pytest.raises(InputError, match=message):
        read_quotes(io.BytesIO(content))


def test_a_stray_cell_is_refused_before_the_sheet_is_loaded():
    with xlsxwriter.Workbook(content := io.BytesIO()) as book:
        sheet = book.add_worksheet()
        sheet.write("A1", "date")
        sheet.write("BX1000000", 1)
        for row in range(1_000_001, 1_002_000):
            sheet.set_row(row, 30)
    with pytest.raises(LimitError, match="stray cell"):
        read_quotes(io.BytesIO(content.getvalue()))
    with zipfile.ZipFile(packed := io.BytesIO(), "w") as archive:
        archive.writestr("a.csv", "")
    with pytest.raises(InputError, match="ZIP archive"):
        read_quotes(io.BytesIO(packed.getvalue()))


SPELLINGS = [
    lambda m: f"{m:%b-%y}",
    lambda m: f"{m:%B %Y}",
    lambda m: f"{m:%Y%m}",
    lambda m: f"BL-M-{m:%Y-%m}",
    lambda m: f"QQ{vendors.MONTH_CODES[m.month - 1]}{m:%y}",
    lambda m: f"QQ{vendors.MONTH_CODES[m.month - 1]}{m.year % 10} Comdty",
    lambda m: f"QQ_{m.year}{vendors.MONTH_CODES[m.month - 1]}",
]


@pytest.mark.parametrize("seed", range(150))
def test_known_quotes_in_a_random_layout_read_back(seed, tmp_path):
    draw = random.Random(seed)
    prices = history(25, seed).iloc[-12:, 3:8]
    name, style = (
        draw.choice(SPELLINGS),
        draw.choice(["%Y-%m-%d", "%d.%m.%Y", "%m/%d/%Y", "%d %b %Y", "%Y%m%d"]),
    )
    quotes = [
        (date, month.start_time, month.end_time, price)
        for (date, month), price in prices.stack().items()
    ]
    columns = {"date": [f"{q[0]:{style}}" for q in quotes], "price": [q[3] for q in quotes]}
    columns |= draw.choice(
        [
            {"contract": [name(q[1]) for q in quotes]},
            {
                "start": [f"{q[1]:{style}}" for q in quotes],
                "end": [f"{q[2]:{style}}" for q in quotes],
            },
        ]
    )
    noise = {
        "volume": [draw.randrange(1, 900) for _ in quotes],
        "days": [q[2].day for q in quotes],
        "expiry": [f"{q[1] - dt.timedelta(4):{style}}" for q in quotes],
        "source": ["broker"] * len(quotes),
    }
    table, shape = (
        pd.DataFrame(columns),
        draw.choice(["long", "long", "long", "wide", "sideways", "daily"]),
    )
    if "contract" not in table or shape == "long":
        table = table.assign(
            **{key: noise[key] for key in draw.sample(sorted(noise), draw.randrange(5))}
        )
        table = table[draw.sample(list(table), len(table.columns))].sample(
            frac=1, random_state=seed
        )
        tables = {
            "quotes": table.rename(
                columns=lambda key: (
                    key if draw.random() < 0.4 else "".join(draw.choices("bcdfgklnrst", k=6))
                )
            )
        }
    elif shape == "daily":
        tables = {
            f"curve {pd.to_datetime(day, format=style):%Y-%m-%d}": rows.drop(columns="date")
            for day, rows in table.groupby("date")
        }
    else:
        rows, across = ("date", "contract") if shape == "wide" else ("contract", "date")
        tables = {"quotes": table.pivot(index=rows, columns=across, values="price").reset_index()}
    kind = draw.choice(["csv", "semicolons", "xlsx", "json"])
    for stem, table in tables.items():
        if kind == "xlsx":
            table.to_excel(
                tmp_path / f"{stem}.xlsx",
                index=False,
                startrow=draw.randrange(3),
                engine="xlsxwriter",
            )
        elif kind == "json" and "price" in table:
            (tmp_path / f"{stem}.json").write_text(json.dumps(table.to_dict("records")))
        else:
            table.to_csv(
                tmp_path / f"{stem}.csv",
                index=False,
                **({"sep": ";", "decimal": ","} if kind == "semicolons" else {}),
            )
    (tmp_path / "desktop.ini").write_text("[.ShellClassInfo]")
    assert rows_of(read_quotes(tmp_path)) == [
        (*(f"{day:%F}" for day in q[:3]), q[3]) for q in quotes
    ]
