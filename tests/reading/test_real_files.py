"""Files as vendors and exchanges saved them, through the command line."""

import io
import json

import pandas as pd
import pytest
from click.testing import CliRunner

from powerfwd.cli import main
from tests.helpers import COLUMNS


@pytest.fixture
def read(real_data, tmp_path):
    def read(name, *options, market=None, history=True):
        path = real_data / "as-saved" / name
        printed = CliRunner().invoke(
            main,
            ["quotes", *map(str, sorted(path.iterdir()) if path.is_dir() else [path]), *options],
        )
        assert printed.exit_code == 0, printed.stderr
        if history:
            (tmp_path / "tidy.csv").write_text(printed.stdout)
            choice = ["--market", market] if market else []
            result = CliRunner().invoke(
                main,
                ["analyse", str(tmp_path / "tidy.csv"), "--json", "--replicates", "19", *choice],
            )
            assert json.loads(result.stdout)["steps"] > 300
        return pd.read_csv(io.StringIO(printed.stdout))

    return read


def extra_rows(table, tidy_file):
    both = table[COLUMNS].merge(pd.read_csv(tidy_file), how="outer", indicator="side")
    assert not (both.side == "right_only").any()
    return both[both.side == "left_only"]


def test_rolling_tickers(read, real_data):
    table = read("rolling-de-fr.csv", market="FR")
    assert set(table.market) == {"TRDEB", "TRFRB"}
    assert extra_rows(
        table[table.market == "TRFRB"], real_data / "tidy" / "french-power-2015-2025.csv"
    ).price.tolist() == [0]


@pytest.mark.slow
def test_semicolon_files(read):
    table = read("semicolon-de")
    assert (len(table), table.trade_date.nunique(), table.market.nunique()) == (41_541, 968, 1)
    assert table.price.min() < 0 and (table.delivery_start == table.delivery_end).any()


@pytest.mark.slow
def test_workbooks_of_blocks(read, german_file):
    extra = extra_rows(read("blocks-de"), german_file)
    assert (set(extra.trade_date), set(extra.price)) == ({"2002-06-28"}, {0.1})


def test_emi(read):
    table = read("emi-new-zealand.csv")
    assert (len(table), table.trade_date.nunique()) == (3311, 1019)
    assert set(table.delivery_start.str[5:] + table.delivery_end.str[4:]) == {"01-01-12-31"}


@pytest.mark.slow
def test_eia(read):
    front = read("eia-henry-hub.csv").groupby("trade_date").delivery_start.first()
    assert (front["2022-01-27"], front["2022-01-28"]) == ("2022-02-01", "2022-03-01")


def test_nasdaq(read):
    table = read("nasdaq-nordic.csv")
    assert (len(table), table.trade_date.nunique(), table.market.nunique()) == (8156, 564, 1)


def test_one_day_of_many_markets(read, real_data):
    table = read("eex-one-day.csv", history=False).query(
        "delivery_start == '2019-12-01' and delivery_end == '2019-12-31'"
    )
    assert table.set_index("market").price["French Base"] == 47.59
    arguments = [str(real_data / "as-saved" / "eex-one-day.csv"), "--market", "french base"]
    assert CliRunner().invoke(main, ["curves", *arguments]).exit_code == 0
    refusal = CliRunner().invoke(main, ["analyse", *arguments])
    assert refusal.exit_code == 1 and "Jumps need more trading days" in refusal.stderr
