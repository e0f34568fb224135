"""The keys that choose a series' files, rows and values, and the messages that name them."""

import numpy as np
import pandas as pd
import pytest
from series_files import day_names, hourly, notes, read, read_files

from decouplegym.data import InputError

HOURS = pd.date_range("2024-01-15", periods=72, freq="h")
MW = 100.0 + np.arange(72)
TABLE = pd.DataFrame({"time": HOURS, "A": MW})


# Rows


def two_keys():
    actual = pd.DataFrame({"time": HOURS, "bus": "A", "kind": "actual", "run": 1, "mw": MW})
    return pd.concat([actual.assign(kind="forecast", run=2, mw=7), actual])


@pytest.mark.parametrize("where", ['kind = "Actual"', "run = 1", 'run = [1, 2], kind = "actual"'])
def test_where_keeps_rows(tmp_path, where):
    keys = f'site_column = "bus"\nvalue_column = "mw"\nwhere = {{ {where} }}'
    assert hourly(read(tmp_path, two_keys(), keys)) == MW.tolist()


def test_a_column_under_where_is_no_site_and_a_row_of_units_still_counts(tmp_path):
    table = pd.concat([TABLE.assign(run=1, A=7), TABLE.assign(run=2, A=1000 * MW)])
    scenario = read(tmp_path, table, "where = { run = 2 }", under=",kW,\n")
    assert (len(scenario.loads), hourly(scenario)) == (1, pytest.approx(MW))


@pytest.mark.parametrize(
    ("where", "words"),
    [
        ("", "differ in 'kind', 'run': choose rows by that with `where`"),
        ('kind = "real"', r"load\.csv, row 1: `where` finds no row with 'real'.*'forecast'"),
        ('sort = "actual"', "where: unknown column 'sort'"),
    ],
)
def test_rows_that_are_not_told_apart_name_the_column(tmp_path, where, words):
    keys = f'site_column = "bus"\nvalue_column = "mw"\nwhere = {{ {where} }}'
    with pytest.raises(InputError, match=words):
        read(tmp_path, two_keys(), keys)


def test_two_columns_may_name_a_site(tmp_path):
    keys = 'site_column = ["bus", "run"]\nbuses = { "A 1" = "A", "A 2" = "B" }'
    scenario = read(tmp_path, two_keys(), keys)
    assert (hourly(scenario, 0), hourly(scenario, 1)) == (MW.tolist(), [7] * 72)


# Values


@pytest.mark.parametrize(
    ("cell", "codes"), [("-999.0", "-999"), ("9999", "[-1, 9999]"), ("N/A", '"n/a"'), ("", '""')]
)
def test_a_day_with_a_missing_value_is_left_out(tmp_path, cell, codes):
    table = TABLE.assign(A=[*MW[:30], cell, *MW[31:]])
    scenario = read(tmp_path, table, f"missing_values = {codes}")
    assert hourly(scenario) == [*MW[:24], *MW[48:]]
    assert "left out: 2024-01-16" in notes(scenario)


def test_a_code_may_fill_the_hour_that_clocks_skip(tmp_path):
    table = {
        "time": pd.date_range("2024-03-31", periods=25, freq="h"),
        "A": [0, 1, -99, *range(2, 24)],
    }
    assert hourly(read(tmp_path, table, "missing_values = -99", "Europe/Oslo")) == list(range(24))


def test_a_cell_without_a_number_names_the_key(tmp_path):
    with pytest.raises(InputError, match=r"row 3.*`missing_values`"):
        read(tmp_path, TABLE.assign(A=[1, "n/a", *MW[2:]]))


def test_a_negative_among_positive_loads_is_noted(tmp_path):
    table = TABLE.assign(A=[1, -999, *MW[2:]])
    scenario = read(tmp_path, table)
    assert hourly(scenario)[1] == -999
    assert "such as -999.0 in row 3. List any code" in notes(scenario)
    assert "negative" not in notes(read(tmp_path, table, "negatives_as_zero = false"))
    assert hourly(read(tmp_path, table, "negatives_as_zero = true"))[:3] == [1, 0, 102]


def test_supply_that_is_slightly_negative_is_zero(tmp_path):
    def solar(night_mw, keys=""):
        output_mw = np.where(HOURS.hour == 12, 80, night_mw)
        TABLE.assign(A=output_mw).to_csv(tmp_path / "solar.csv", index=False)
        return read(tmp_path, TABLE, f'[solar]\nfile = "solar.csv"\n{keys}')

    assert solar(-0.3).days[0].solar_mw.sum() == 80
    assert "negatives_as_zero" in notes(solar(-0.3))
    assert solar(-5, "negatives_as_zero = true").days[0].solar_mw.sum() == 80
    for arguments in ((-5,), (-0.3, "negatives_as_zero = false")):
        with pytest.raises(InputError, match=r"row 2.*set negatives_as_zero = true"):
            solar(*arguments)


@pytest.mark.parametrize(
    ("header", "per_mw"),
    [
        ("Sales (thousand megawatthours)", 0.0005),
        ("Use, millions of kWh", 0.0005),
        ("Load in thousand kW", 1),
        ("30分kWh", 500),
        ("功率kW", 1000),
    ],
)
def test_units_with_a_multiplier_or_no_space_before_them(tmp_path, header, per_mw):
    halves = pd.date_range("2024-01-15", periods=144, freq="30min")
    table = {"time": halves, header: MW.repeat(2) * per_mw}
    assert hourly(read(tmp_path, table, f'buses = {{ "{header}" = "A" }}')) == pytest.approx(MW)


@pytest.mark.parametrize("header", ["MWh (thousands)", "Load (1000 MW)", "Load [MW x 1000]"])
def test_a_multiplier_that_is_not_read_is_noted(tmp_path, header):
    scenario = read(tmp_path, {"time": HOURS, header: MW}, f'buses = {{ "{header}" = "A" }}')
    assert "is not applied. Set `unit` and `scale`" in notes(scenario)


# How the file was saved


@pytest.mark.parametrize("delimiter", [",", ";", "\t"])
def test_header_row_counts_as_an_editor_does(tmp_path, delimiter):
    titles = "remark, and more\n\n" * 110
    with pytest.raises(InputError, match="`header_row`"):
        read(tmp_path, TABLE, titles=titles, sep=delimiter)
    scenario = read(tmp_path, TABLE, "header_row = 221", titles=titles, sep=delimiter)
    assert hourly(scenario) == MW.tolist()
    with pytest.raises(InputError, match="nothing in row 2: set `header_row`"):
        read(tmp_path, TABLE, "header_row = 2", titles=titles, sep=delimiter)


def test_header_row_in_a_workbook(tmp_path):
    TABLE.to_excel(tmp_path / "load.xlsx", index=False, startrow=4)
    assert hourly(read_files(tmp_path, 'file = "load.xlsx"\nheader_row = 5')) == MW.tolist()


@pytest.mark.parametrize("delimiter", [" ", "~"])
def test_any_delimiter(tmp_path, delimiter):
    with pytest.raises(InputError, match="`delimiter`"):
        read(tmp_path, TABLE, sep=delimiter)
    scenario = read(tmp_path, TABLE, f'delimiter = "{delimiter}"', sep=delimiter)
    assert hourly(scenario) == MW.tolist()


# Several files


def write_parts(folder, parts, titles=("", "")):
    for number, (part, title) in enumerate(zip(parts, titles, strict=True), start=1):
        (folder / f"part{number}.csv").write_text(title + part.to_csv(index=False) + "Total,9\n")


@pytest.mark.parametrize("files", ['["part2.csv", "part1.csv"]', '"part*.csv"'])
def test_several_files_give_the_scenario_of_one(tmp_path, files):
    write_parts(tmp_path, [TABLE[:30], TABLE[30:]], ["January\n", "January, continued\n\n"])
    scenario = read_files(tmp_path, f"file = {files}")
    assert scenario.fingerprint == read(tmp_path, TABLE).fingerprint
    assert len(day_names(scenario)) == 3
    assert {"part1.csv", "part2.csv"} <= dict(scenario.checksums).keys()


@pytest.mark.parametrize(
    ("second", "title", "words"),
    [
        (TABLE[29:], "", r"part2\.csv, row 2: .* in row 31 of part1\.csv already"),
        (TABLE[31:], "", r"part1\.csv, row 31: a gap .* row 2 of part2\.csv"),
        (TABLE[30:].rename(columns={"A": "B"}), "", "must have the same columns"),
        (TABLE[30:], "All values in kW\n", "another unit.*set `unit`"),
        (TABLE[30:], "All times UTC\n", "another timezone.*set `timezone`"),
    ],
)
def test_files_that_do_not_fit_together_are_refused(tmp_path, second, title, words):
    write_parts(tmp_path, [TABLE[:30], second], ["", title])
    with pytest.raises(InputError, match=words):
        read_files(tmp_path, 'file = "part*.csv"')


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ("file = []", r"s\.toml: load\.file.*at least 1"),
        ('file = "none*.csv"', "matches no file: check the pattern under `file`"),
        ('file = "a.csv"\ndelimiter = "tab"', r"s\.toml: load\.delimiter.*one character"),
        ('file = "a.csv"\nheader_row = 0', r"s\.toml: load\.header_row.*equal to 1"),
        ('file = "a.csv"\nwhere = "kind = 1"', r"s\.toml: load\.where.*where = \{"),
        ('file = "a.csv"\nmissing_values = []', r"s\.toml: load\.missing_values.*at least 1"),
    ],
)
def test_a_bad_value_is_refused_with_its_file_and_key(tmp_path, keys, words):
    with pytest.raises(InputError, match=words):
        read_files(tmp_path, keys)
