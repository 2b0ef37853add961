# ruff: noqa: E501 - each layout is easiest to read on one line
"""Seeing how names were read, correcting them, reading a table by hand, and the checks against the rest of a file."""

import io
import re
import shlex

import pytest
from click.testing import CliRunner

from powerfwd import InputError, read_quotes
from powerfwd.cli import main
from powerfwd.errors import AmbiguityError
from tests.helpers import rows_of
from tests.reading.test_reader import workbook

DAY = "2022-02-17"
FEB, MAR, APR = (
    ("2022-02-01", "2022-02-28"),
    ("2022-03-01", "2022-03-31"),
    ("2022-04-01", "2022-04-30"),
)
Q2, Q3 = ("2022-04-01", "2022-06-30"), ("2022-07-01", "2022-09-30")
TWO_MONTHS = [(DAY, *MAR, 71.5), (DAY, *APR, 68.25)]


def long(*names):
    return "date,contract,price\n" + "".join(
        f"{DAY},{name},{60 + place}\n" for place, name in enumerate(names)
    )


def periods(quotes):
    return [row[1:3] for row in sorted(rows_of(quotes), key=lambda row: row[3])]


def run(*arguments):
    return CliRunner().invoke(main, list(map(str, arguments)))


class TestNames:
    def test_they_are_listed_by_pattern_with_the_unknown_first(self, write):
        names = read_quotes(
            write(long("XY Apr-22", "XY Q3-22", "XY Mar-22", "Fruehling", "XY M+3"))
        ).names
        assert names[["name", "period", "market", "pattern"]].to_numpy().tolist() == [
            ["Fruehling", "", "", "Not read as contracts"],
            ["XY Mar-22", "Mar-22", "XY", "Months like XY Mar-22"],
            ["XY Apr-22", "Apr-22", "XY", "Months like XY Mar-22"],
            ["XY M+3", "M+3", "XY", "Rolling months like XY M+3"],
            ["XY Q3-22", "Q3-22", "XY", "Quarters like XY Q3-22"],
        ]
        assert names.delivery[3] == "1 May 2022 to 31 May 2022"

    @pytest.mark.parametrize(
        "table",
        [
            "name,period\nspring,Q2-22\nXY Mar-22,Feb-22\n",
            "Spring;Q2-22\nXY Mar-22;2022-02-01 to 2022-02-28\n",
            "name,delivery_start,delivery_end,market\nSpring,2022-04-01,2022-06-30,\nXY Mar-22,2022-02-01,2022-02-28,XY\n",
        ],
    )
    def test_a_file_corrects_a_name_and_explains_an_unknown_one(self, write, table):
        quotes = read_quotes(
            write(long("XY Mar-22", "Spring", "XY Q3-22")), names=write(table, "names.csv")
        )
        assert (periods(quotes), quotes.markets) == ([FEB, Q2, Q3], ("XY",))

    def test_a_star_a_length_a_market_and_leaving_out(self, write):
        rows = [("ZZ*", "quarter", "XY"), ("XY Apr-22", "leave out"), ("XY Q3-22", "", "Other")]
        quotes = read_quotes(write(long("XY Mar-22", "ZZM22", "XY Apr-22", "XY Q3-22")), names=rows)
        assert [periods(quotes.select(name)) for name in ("XY", "Other")] == [[MAR, Q2], [Q3]]
        assert quotes.left_out["count"].to_dict() == {"you left its name out": 1}

    @pytest.mark.parametrize(
        "text", [f"x,y,z\n{DAY},near,71.5\n{DAY},far,68.25", f"date,near,far\n{DAY},71.5,68.25"]
    )
    def test_a_table_none_of_whose_names_is_known(self, write, text):
        quotes = read_quotes(write(text), names={"near": "M+1", "far": "Apr-22"})
        assert rows_of(quotes) == TWO_MONTHS and set(quotes.names.name) == {"near", "far"}

    def test_a_wrong_table_says_what_is_wrong(self, write):
        for period in ("soon", "2022-03-01", "2022-04-01 to 2022-03-01"):
            with pytest.raises(
                InputError, match=f"'x' is said to mean '{period}', which is no delivery period"
            ):
                read_quotes(write(long("Mar-22")), names={"x": period})
        typo = read_quotes(write(long("Mar-22")), names=write("Mra-22,Apr-22", "names.csv"))
        assert "not in the files: 'Mra-22'" in " ".join(typo.notes)

    def test_the_command_prints_the_table_that_it_takes(self, write, tmp_path):
        file, table = write(long("Mar-22", "=odd", "APR2", "Q3-22")), tmp_path / "names.csv"
        assert run("names", file, "--out", table).exit_code == 0
        assert run("quotes", file, "--names", table).stdout == run("quotes", file).stdout
        table.write_text(table.read_text().replace("'=odd,", "'=odd,Q2-22"))
        done = run("quotes", file, "--names", table)
        assert "2022-04-01,2022-06-30,61.0" in done.stdout and f"--names {table}" in done.stderr
        unread = run("names", write(long("near", "far")), "--contract-column", "contract")
        assert "No quotes were found" in unread.stderr and "\nfar," in unread.stdout

    @pytest.mark.slow
    @pytest.mark.parametrize(
        "name",
        ["rolling-de-fr.csv", "nasdaq-nordic.csv", "eia-henry-hub.csv", "emi-new-zealand.csv"],
    )
    def test_giving_back_the_table_changes_nothing(self, real_data, name):
        quotes = read_quotes(real_data / "as-saved" / name)
        assert (
            read_quotes(real_data / "as-saved" / name, names=quotes.names).fingerprint
            == quotes.fingerprint
        )


class TestByHand:
    @pytest.mark.parametrize(
        ("text", "options"),
        [
            (
                f"Date,Contract,Price,\n2022-01-03,Mar-22,1,\n\nwhen,what,junk,how much\n{DAY},Mar-22,5,71.5\n{DAY},Apr-22,6,68.25",
                {"header_row": 4, "price_column": "how much"},
            ),
            (
                f"{DAY},Mar-22,1.5,71.5\n{DAY},Apr-22,2.5,68.25",
                {"header_row": 0, "price_column": "column 4"},
            ),
            (
                f"date,contract,settlement,last\n{DAY},Mar-22,1,71.5\n{DAY},Apr-22,2,68.25",
                {"ignore_columns": "settlement"},
            ),
            (
                f"d,c,g,b\n{DAY},Mar-22,71,72\n{DAY},Apr-22,68,68.5",
                {"price_column": "g", "ask_column": "b"},
            ),
            (
                f"d,a,b,p\n{DAY},Mar,22,71.5\n{DAY},Apr,22,68.25",
                {"contract_column": "a + b", "price_column": "p"},
            ),
            (f"date,Mar-22,Apr-22,May-22\n{DAY},71.5,68.25,1", {"price_columns": "Mar-22,Apr-22"}),
        ],
    )
    def test_options(self, write, text, options):
        assert rows_of(read_quotes(write(text), **options)) == TWO_MONTHS

    def test_several_columns_of_prices_beside_a_contract_are_markets(self, write):
        assert read_quotes(
            write(f"d,c,a,b,z\n{DAY},Mar-22,70,80,1"), price_columns="a,b"
        ).markets == ("A", "B")

    def test_a_column_chosen_on_one_sheet_is_found_on_the_others(self):
        sheets = {name: [["Date", "Contract", f"{name} one", f"{name} two"], [DAY, "Mar-22", price, 1.5]] for name, price in (("Oil", 80.5), ("Gas", 3.5))}  # fmt: skip
        quotes = read_quotes(io.BytesIO(workbook(sheets)), price_column="Oil one")
        assert sorted(quotes.to_frame().price) == [3.5, 80.5] and len(quotes.markets) == 2

    def test_a_row_of_prices_without_its_date_is_no_header(self):
        sheets = {
            name: [["", price + 0.1], [DAY, price]] for name, price in (("Oil", 80.5), ("Gas", 3.5))
        }
        assert sorted(
            read_quotes(io.BytesIO(workbook(sheets)), contract="M+1").to_frame().price
        ) == [3.5, 80.5]


class TestAdvice:
    def offered(self, file, *arguments):
        message = run("quotes", file, *arguments).stderr
        return [
            shlex.split(found)
            for found in re.findall(r'--[\w-]+ (?:"[^"]*"|[^\s,]+?)(?=[,.]?\s)', message)
        ]

    def test_every_option_that_is_named_works_and_no_expiry_passes_for_a_trade_date(self, write):
        file = write("Code,Expires,Last\nXBMc1,2022-02-24,71.5\nXBMc2,2022-03-28,68.25\n")
        assert self.offered(file) == [["--trade-date", "DATE"]]
        assert rows_of(read_quotes(file, trade_date=DAY)) == TWO_MONTHS

    def test_a_sheet_that_is_in_the_way(self, tmp_path):
        good = [["Date", "Contract", "Price"], [DAY, "Mar-22", 71.5], [DAY, "Apr-22", 68.25]]
        old = [
            ["Date", "Contract", "Price"],
            *([f"2022-02-{day}", "Mar-01", 20.5 + day] for day in (14, 15, 16)),
        ]
        (file := tmp_path / "a.xlsx").write_bytes(workbook({"Today": good, "Old": old}))
        assert self.offered(file) == [["--sheet", "Today"]]

    @pytest.mark.parametrize("name", ["rates", "Sheet2"])
    def test_a_sheet_of_discount_factors_is_never_in_the_way(self, tmp_path, name):
        sheets = {"Quotes": [["Contract", "Last"], ["Mar-22", 71.5], ["Apr-22", 68.25]]}
        sheets[name] = [["2022-02-24", "2022-03-07", "2022-04-08"], [0.999, 0.998, 0.994]]
        (file := tmp_path / "a.xlsx").write_bytes(workbook(sheets))
        assert self.offered(file) == [["--trade-date", "DATE"]]
        assert rows_of(read_quotes(file, trade_date=DAY)) == TWO_MONTHS

    def test_days_without_contracts_are_a_history_or_one_days_curve(self, write):
        def series(days):
            return write(
                "date,price\n" + "".join(f"2022-03-{day:02d},{30 + day / 10}\n" for day in days)
            )

        assert self.offered(series(range(1, 15))) == [
            ["--trade-date", "DATE"]
        ]  # no future moves at weekends
        assert rows_of(read_quotes(series(range(1, 15)), trade_date=DAY))[0] == (
            DAY,
            "2022-03-01",
            "2022-03-01",
            30.1,
        )
        assert {name for name, _ in self.offered(series([1, 2, 3, 4, 7, 8, 9]))} == {"--contract"}

    def test_nothing_is_offered_that_would_not_help(self, write):
        late = write("date,contract,price\n2022-02-17,Feb-01,4\n2022-02-18,Feb-01,5")
        assert self.offered(late) == [] and "Data page" in run("quotes", late).stderr

    @pytest.mark.parametrize(
        ("column", "given", "offer"),
        [
            ("pnode", [], "pnode"),
            ("pnode", ["--market-columns", "area"], "area,pnode"),
            ("version", [], None),
        ],
    )
    def test_a_column_that_parts_two_prices_is_named(self, write, column, given, offer):
        file = write(
            f"date,area,{column},contract,price\n{DAY},X,1,Mar-22,70.5\n{DAY},X,2,Mar-22,80.5\n"
        )
        with pytest.raises(AmbiguityError) as asked:
            read_quotes(file, market_columns=given[1] if given else None)
        expected = (
            ("market_columns", ("area,pnode",)) if offer else ("duplicates", ("first", "last"))
        )
        assert (asked.value.option, asked.value.choices) == expected


class TestAgainstTheRestOfTheFile:
    def test_a_quarter_starts_on_a_quarter(self, write):
        assert periods(
            read_quotes(
                write(f"date,type,contract,price\n{DAY},Quarter,Jun-22,1\n{DAY},Quarter,Jul-22,2")
            )
        ) == [Q2, Q3]
        with pytest.raises(InputError, match="start in the middle of a quarter"):
            read_quotes(write(long("DEBQK22 Comdty", "DEBQQ22 Comdty")))

    @pytest.mark.parametrize(
        ("heading", "cells", "expected"),
        [
            ("Label", ("FEB2", "MAR2"), [FEB, MAR]),
            ("Name", ("XY Apr 2022", "XY May 2022"), [APR, ("2022-05-01", "2022-05-31")]),
            ("Expiry", ("2022-03-22", "2022-04-20"), [APR, ("2022-05-01", "2022-05-31")]),
        ],
    )
    def test_a_name_or_an_expiry_overrules_the_roll(self, write, heading, cells, expected):
        quotes = read_quotes(
            write(f"date,ric,{heading},price\n{DAY},OILc1,{cells[0]},60\n{DAY},OILc2,{cells[1]},61")
        )
        assert periods(quotes) == expected and not any(
            "by assumption" in note for note in quotes.notes
        )

    def test_a_column_that_repeats_todays_expiry_on_old_rows_does_not(self, write):
        rows = "".join(
            f"2021-{month:02d}-15,OILc1,2022-02-24,{60 + month}\n" for month in (3, 6, 9)
        )
        quotes = read_quotes(write(f"date,ric,expiry,price\n{rows}"))
        assert periods(quotes)[0] == ("2021-04-01", "2021-04-30") and "does not fit" in " ".join(
            quotes.notes
        )

    def test_an_expiry_at_the_end_of_a_month_gets_a_question(self, write):
        file = write(f"date,ric,expiry,price\n{DAY},OILc1,2022-02-28,60\n{DAY},OILc2,2022-03-31,61")
        with pytest.raises(AmbiguityError, match='front_month="current"'):
            read_quotes(file)
        assert [periods(read_quotes(file, front_month=way)) for way in ("current", "next")] == [
            [FEB, MAR],
            [MAR, APR],
        ]

    @pytest.mark.parametrize(("quarter", "first"), [(50, FEB), (60, MAR)])
    def test_one_quarter_shows_which_month_is_first(self, write, quarter, first):
        months = "".join(f"{DAY},XYBMc{place},{90 - 10 * place}\n" for place in range(1, 6))
        assert (
            rows_of(read_quotes(write(f"date,ric,price\n{months}{DAY},XYBQc1,{quarter}\n")))[0][1:3]
            == first
        )

    @pytest.mark.parametrize(
        ("codes", "longer"),
        [
            ("XYJ22 XYN22 XYV22", Q2),
            ("XYM22 XYU22 XYZ22 XYH23", Q2),
            ("XYF23 XYF24 XYF25", ("2023-01-01", "2023-12-31")),
        ],
    )
    def test_every_third_month_gets_a_question(self, write, codes, longer):
        with pytest.raises(AmbiguityError, match="sparse_months"):
            read_quotes(file := write(long(*codes.split())))
        assert periods(read_quotes(file, sparse_months="longer"))[0] == longer
        assert periods(read_quotes(file, sparse_months="months"))[0] != longer

    def test_a_market_of_one_contract(self, write):
        counted = read_quotes(write(f"date,OIL Mar 2022 A1,OIL Apr 2022,OIL May 2022\n{DAY},1,2,3"))
        assert counted.markets == ("OIL",) and len(counted) == 3
        for name in ("OIL Peak Mar 2022", "COAL Mar 2022", "OIL Apr 2022 A1"):
            quotes = read_quotes(
                write(f"date,{name},OIL Apr 2022,OIL May 2022,OIL Jun 2022\n{DAY},1,2,3,4")
            )
            assert len(quotes.markets) == 2 and "holds only one contract" in " ".join(quotes.notes)


def test_a_name_can_be_moved_into_the_unnamed_market(write):
    path = write(
        "date,contract,price\n2021-01-14,Mar-21,40\n2021-01-14,Apr-21,38\n2021-01-14,Odd Cal-22,45\n"
    )
    assert len(read_quotes(path).markets) == 2
    assert read_quotes(path, names=[("Odd Cal-22", "", "Unnamed")]).markets == ("",)


def test_a_word_with_a_digit_is_no_ticker_and_a_crossed_quote_is_told(write):
    quotes = read_quotes(
        write(
            "date,contract,bid,ask\n2021-01-14,Mar-21,42,40\n2021-01-14,Apr-21,38,39\n2021-01-14,Block1,7,8\n"
        )
    )
    assert len(quotes) == 2 and any(
        "bid is above the ask in 1 row" in note for note in quotes.notes
    )


def test_a_table_of_names_may_have_a_title_and_its_columns_in_any_order(write):
    names = write("Our codes,,\n,,\nmarket,period,name\nNorth,Q2-21,Spring\n", "names.csv")
    quotes = read_quotes(write("date,contract,price\n2021-01-14,Spring,38\n"), names=names)
    assert (quotes.markets, rows_of(quotes)) == (
        ("North",),
        [("2021-01-14", "2021-04-01", "2021-06-30", 38)],
    )
