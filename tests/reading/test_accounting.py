# ruff: noqa: E501 - each layout is easiest to read on one line
"""Every number that could be a price is a quote, or is counted as left out."""

import io
import json
import random
import struct
import zipfile
from xml.sax.saxutils import quoteattr

import pandas as pd
import pytest
import xlwt

from powerfwd import InputError, read_quotes
from powerfwd.errors import LimitError
from tests.helpers import rows_of
from tests.reading.test_reader import workbook

DATES = ["2022-02-14", "2022-02-15", "2022-02-16", "2022-02-17"]
MONTHS = ["Mar-22", "Apr-22", "May-22", "Jun-22"]


class Numbers:
    """Prices that all differ, so that each can be followed."""

    def __init__(self, draw):
        self.draw, self.made = draw, []

    def __call__(self):
        self.made.append(round(50 + len(self.made) / 100 + 0.001, 3))
        return self.made[-1]

    def perhaps(self, chance=0.85):
        return self() if self.draw.random() < chance else self.draw.choice(["", "n/a"])


def long_rows(draw, number, extras):
    rows = [
        {"Date": day, "Contract": name, "Settlement": number.perhaps()}
        for day in DATES
        for name in MONTHS
    ]
    for fault in draw.sample(
        [{"Contract": "Spot"}, {"Date": "soon"}, {"Contract": "Mar/Apr 22"}], draw.randrange(4)
    ):
        rows.insert(
            draw.randrange(2, len(rows)),
            {"Date": DATES[0], "Contract": "Jul-22", "Settlement": number()} | fault,
        )
    return [row | {name: number.perhaps(0.6) for name in extras} for row in rows]


def grid(draw, number):
    extras, shape = (
        draw.sample(["Open", "High", "Volume"], draw.randrange(4)),
        draw.choice(["long", "wide", "sideways"]),
    )
    if shape == "long":
        records = long_rows(draw, number, extras)
        rows = [list(records[0]), *(list(record.values()) for record in records)]
    elif shape == "wide":
        rows = [["Date", *MONTHS, *draw.sample(["Spot", "Mystery"], draw.randrange(3))]]
        rows += [[day, *(number.perhaps() for _ in rows[0][1:])] for day in [*DATES, "Average"]]
    else:
        rows = [
            ["Contract", *DATES],
            *([name, *(number.perhaps() for _ in DATES)] for name in [*MONTHS, "Spot"]),
        ]
    titles = [["Made-up prices"], ["Index", number()]] if draw.random() < 0.5 else []
    return [*titles, *rows]


def tree(draw, number):
    rows, cut = (
        long_rows(draw, number, draw.sample(["Open", "High"], draw.randrange(3))),
        draw.randrange(1, 6),
    )
    root = {"source": "made up", "index": number(), "near": rows[:cut], "far": rows[cut:]}
    if draw.random() < 0.5:
        root["rates"] = [
            {"tenor": "overnight", "rate": number()},
            {"tenor": "long", "rate": number()},
        ]
    if draw.random() < 0.5:
        root["weights"] = [number() for _ in range(draw.randrange(1, 4))]
    return root


def as_xml(tag, node):
    if isinstance(node, list):
        return f"<{tag}>{''.join(as_xml('item', item) for item in node)}</{tag}>"
    if not isinstance(node, dict):
        return f"<{tag}>{node}</{tag}>"
    plain = " ".join(
        f"{key}={quoteattr(str(value))}"
        for key, value in node.items()
        if not isinstance(value, list)
    )
    return f"<{tag} {plain}>{''.join(as_xml(*item) for item in node.items() if isinstance(item[1], list))}</{tag}>"


@pytest.mark.parametrize("seed", range(120))
def test_in_a_random_layout_no_number_goes_missing_or_is_counted_twice(seed):
    draw = random.Random(seed)
    number, kind = Numbers(draw), draw.choice(["csv", "xlsx", "json", "xml", "parquet"])
    if kind == "csv":
        content = "\n".join(",".join(map(str, row)) for row in grid(draw, number)).encode()
    elif kind == "xlsx":
        sheets = {"Prices": grid(draw, number), "Scratch": [["a", number()], [number(), "b"]]}
        content = workbook(
            sheets | ({"FX rates": [["Date", "Mar-22"], [DATES[0], number()]]} if seed % 2 else {})
        )
    elif kind == "parquet":
        content = pd.DataFrame(long_rows(draw, number, ["Open"])).astype(str).to_parquet()
    else:
        root = tree(draw, number)
        content = (json.dumps(root) if kind == "json" else as_xml("quotes", root)).encode()
    quotes = read_quotes(io.BytesIO(content), decimal="point")
    assert len(quotes) >= 8 and set(quotes.to_frame().price) <= set(number.made)
    assert len(quotes) + quotes.left_out["count"].sum() == len(number.made)
    assert all(place.startswith("the file") for place in quotes.left_out["first"])


def test_reasons_and_first_places(write):
    text = "Index,7.5\nDate,Contract,Bid,Ask,Volume\n2022-02-17,Mar-22,71,72,5\n2022-02-17,Apr-22,68,,\n"
    quotes = read_quotes(
        write(text + "2022-02-17,Mar-22,70,73,\n2022-02-17,Mar-22,60,61,\n"), duplicates="first"
    )
    assert {
        reason: (count, first[12:]) for reason, count, first in quotes.left_out.itertuples()
    } == {
        "the row lacks a bid or an ask": (1, "row 4"),
        "the quote is a duplicate": (2, "row 5"),
        "another price came first": (2, "row 6"),
        "the number is above the table": (1, "row 1"),
        "no price is taken from 'Volume'": (1, "row 3"),
    }


def test_a_sheet_that_was_not_chosen_is_counted():
    table = [["Date", "Mar-22"], [DATES[0], 71.5]]
    quotes = read_quotes(io.BytesIO(workbook({"A": table, "B": table})), sheet="A")
    assert quotes.left_out["count"].to_dict() == {"the sheet was not chosen": 1}


@pytest.mark.parametrize("as_text", [json.dumps, lambda root: as_xml("day", root)])
@pytest.mark.parametrize("sizes", [(2, 2), (2, 1), (1, 1)])
def test_every_group_of_records_is_read_and_its_name_may_give_its_load(as_text, sizes):
    groups = [
        [{"name": name, "price": price} for name in MONTHS[:size]]
        for size, price in zip(sizes, (70, 80), strict=True)
    ]
    quotes = read_quotes(
        io.StringIO(as_text({"tradeDate": DATES[0], "base": groups[0], "peak": groups[1]}))
    )
    assert [quotes.select(load).to_frame().price.tolist() for load in ("base", "peak")] == [
        [70] * sizes[0],
        [80] * sizes[1],
    ]


def test_odd_json_is_read_or_refused_with_a_message():
    rows = '{"columns": ["date", "contract", "price"], "data": [null, ["2022-02-17", "Mar-22", 71.5], %s]}'
    huge = read_quotes(io.StringIO(rows % f'["2022-02-17", "Apr-22", {"9" * 400}]'))
    assert len(huge) == 1 and huge.left_out["count"].to_dict() == {"the price is not a number": 1}
    assert (
        len(read_quotes(io.StringIO(rows % r'["2022-02-17", "Apr-22 \ud83d\ude00 \\ud800", 68]')))
        == 2
    )
    with pytest.raises(InputError, match=r"half a character, \\ud800, on line 1"):
        read_quotes(io.StringIO(rows % r'["2022-02-17", "Apr-22 \ud800", 68]'))


def zipped(members):
    with zipfile.ZipFile(content := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, data in members.items():
            archive.writestr(name, data)
    return content.getvalue()


def ods(stray):
    def row(*cells):
        texts = (
            f'<table:table-cell office:value-type="string"><text:p>{cell}</text:p></table:table-cell>'
            for cell in cells
        )
        return f"<table:table-row>{''.join(texts)}</table:table-row>"

    empty = (
        '<table:table-row table:number-rows-repeated="999997"><table:table-cell/></table:table-row>'
    )
    far = row(1).replace(
        "<table:table-cell",
        '<table:table-cell table:number-columns-repeated="75"/><table:table-cell',
    )
    rows = row("date", "Mar-22") + row("2022-02-17", 71.5) + empty + (far if stray else "")
    body = f'<office:body><office:spreadsheet><table:table table:name="A">{rows}</table:table></office:spreadsheet></office:body>'
    manifest = {
        "mimetype": "application/vnd.oasis.opendocument.spreadsheet",
        "META-INF/manifest.xml": "<manifest/>",
    }
    return zipped(
        manifest | {"content.xml": f"<office:document-content>{body}</office:document-content>"}
    )


def xls(stray):
    book = xlwt.Workbook()
    sheet = book.add_sheet("A")
    cells = {(0, 0): "date", (0, 1): "Mar-22", (1, 0): "2022-02-17", (1, 1): 71.5} | (
        {(65_000, 75): 1} if stray else {}
    )
    for place, value in cells.items():
        sheet.write(*place, value)
    book.save(content := io.BytesIO())
    return content.getvalue()


def xlsb():
    def number_at(row, column):
        return (
            bytes([0, 17])
            + struct.pack("<I13x", row)
            + bytes([5, 16])
            + struct.pack("<I4xd", column, 1.0)
        )

    return zipped(
        {
            "xl/workbook.bin": b"",
            "xl/worksheets/sheet1.bin": number_at(0, 0) + number_at(999_999, 75),
        }
    )


@pytest.mark.parametrize(
    ("content", "row"),
    [(ods(True), "1,000,000"), (xls(True), "65,001"), (xlsb(), "1,000,000")],
    ids=["ods", "xls", "xlsb"],
)
def test_a_stray_cell_is_refused_in_every_kind_of_workbook(content, row):
    with pytest.raises(LimitError, match=f"stray cell .* row {row} or column BX"):
        read_quotes(io.BytesIO(content))


@pytest.mark.parametrize("make", [ods, xls])
def test_without_the_stray_cell_they_are_read(make):
    assert rows_of(read_quotes(io.BytesIO(make(False)))) == [
        ("2022-02-17", "2022-03-01", "2022-03-31", 71.5)
    ]


def test_repeated_text_in_parquet_counts_at_its_full_size():
    notes = pd.Categorical.from_codes([0] * 20_000, ["x" * 100_000])
    content = pd.DataFrame({"date": DATES[0], "Mar-22": 71.5, "note": notes}).to_parquet()
    assert len(content) < 200_000
    with pytest.raises(LimitError, match="unpacks to 2,000 MB"):
        read_quotes(io.BytesIO(content))
