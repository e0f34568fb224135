"""A small file can stand for a huge table. It is refused before the memory is spent."""

import tracemalloc

import openpyxl
import pytest

from decouplegym.data import InputError, limits, load_scenario, read_distribution
from support import bus, case_text, gen, one_bus


def refusal_and_peak_mb(read):
    tracemalloc.start()
    try:
        with pytest.raises(InputError) as refusal:
            read()
        return str(refusal.value), tracemalloc.get_traced_memory()[1] / 1e6
    finally:
        tracemalloc.stop()


def series_scenario(folder, text):
    (folder / "load.csv").write_text(text)
    (folder / "c.m").write_text(case_text([bus(1)], [gen(1, 500)], [], [10]))
    keys = 'format_version = 1\n[network]\ncase = "c.m"\n[load]\nfile = "load.csv"\n'
    (folder / "s.toml").write_text(keys)
    return folder / "s.toml"


@pytest.mark.slow
def test_many_headers_over_short_rows(tmp_path):
    headers = ",".join(f"b{number}" for number in range(20_000))
    path = series_scenario(tmp_path, f"time,{headers}\n" + "2024-01-01,1\n" * 48_000)
    message, peak_mb = refusal_and_peak_mb(lambda: load_scenario(path))
    assert "× 20,001 columns is more than the limit of 50,000,000 cells" in message
    assert peak_mb < 50


@pytest.mark.parametrize(
    ("rows", "words"),
    [
        ("dc,1" + "," * 40_000 + "\n", "40,002 columns"),
        ("dc,1" + "," * 20_000 + "\n" + "dc,1\n" * 48_000, "× 20,002 columns"),
    ],
    ids=["one endless row", "one wide row among short ones"],
)
def test_wide_rows_under_a_narrow_header(tmp_path, rows, words):
    (tmp_path / "d.csv").write_text("datacenter,energy_mwh\n" + rows)
    message, peak_mb = refusal_and_peak_mb(lambda: read_distribution(tmp_path / "d.csv", one_bus()))
    assert words in message
    assert peak_mb < 50


@pytest.mark.parametrize("far_cells", ["in the header", "in every row", "in other sheets"])
def test_a_workbooks_empty_cells_count(tmp_path, monkeypatch, far_cells):
    monkeypatch.setitem(limits.COUNTS, "cells", 100_000)
    book = openpyxl.Workbook()
    table = book.active
    table.append(["datacenter", "energy_mwh"])
    for row in range(2, 40):
        table.append(["dc", 1])
        if far_cells == "in every row":
            table.cell(row, 16_000, " ")
        elif far_cells == "in other sheets":
            book.create_sheet().cell(1, 16_000, "x")
    if far_cells == "in the header":
        table.cell(1, 16_000, "remark")
    book.save(tmp_path / "d.xlsx")
    with pytest.raises(InputError, match="more than the limit of 100,000"):
        read_distribution(tmp_path / "d.xlsx", one_bus())
