"""Tables as people save them, read through the distribution file."""

import contextlib
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from decouplegym.data import Datacenter, InputError, limits, read_distribution
from decouplegym.data.files import csv_text
from support import one_bus

SCENARIO = replace(one_bus(), datacenters=(Datacenter("Münster", "a"), Datacenter("DC 2", "a")))
CLEAN = "datacenter,bus,energy_mwh\nMünster,a,1234.5\nDC 2,a,2016\n"


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    path = tmp_path_factory.mktemp("tables") / "d.csv"

    def run(content, scenario=SCENARIO):
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return read_distribution(path, scenario).tolist()

    return run


SAVED = {
    **{
        name: CLEAN.encode(name)
        for name in ("utf-8-sig", "utf-16", "utf-16-be", "cp1252", "cp850", "mac_roman")
    },
    "old Mac line ends": CLEAN.replace("\n", "\r"),
    "semicolons and decimal commas": "sep=;\ndatacenter;bus;energy_mwh\nMünster;a;1.234,5\nDC 2;a;2.016\n",
    "thousands": 'datacenter,bus,energy_mwh\nMünster,a,"1,234.5"\nDC 2,a,"2,016"\n',
    "narrow spaces": "datacenter\tenergy_mwh\nMünster\t1\u202f234,5\nDC 2\t2 016\n",
    "titles, case and empty rows": "Our plan, v2\n\n Datacenter , "
    "BUS,Energy (MWh),\n,,,\ndc 2,A,2016,\nMÜNSTER,a,1234.5,\n\n",
    "an index and remarks": ",datacenter,energy_mwh,remarks\n0,Münster,1234.5,ok\n1,DC 2,2.016e3,\n",
    "decomposed accents": CLEAN.replace("ü", "u\u0308"),
}


@pytest.mark.parametrize("content", SAVED.values(), ids=SAVED)
def test_saved_forms_give_the_clean_result(read, content):
    assert read(content) == [1234.5, 2016]


def test_a_workbook_with_a_cover_sheet(tmp_path):
    with pd.ExcelWriter(tmp_path / "d.xlsx") as book:
        pd.DataFrame({"About": ["our plan"]}).to_excel(book, sheet_name="cover")
        table = pd.DataFrame({"Datacenter": ["Münster", "DC 2"], "Energy MWh": [1.234, 2016]})
        table.to_excel(book, sheet_name="plan", startrow=2, index=False)
    assert read_distribution(tmp_path / "d.xlsx", SCENARIO).tolist() == [1.234, 2016]


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (
            "datacenter;energy_mwh\nMünster;1.234\nDC 2;5\n",
            "row 2.*decimal mark or a thousands separator",
        ),
        ("datacenter;energy_mwh\nMünster;1.5\nDC 2;2,5\n", "row 3.*use one mark"),
        ("datacenter,energy_mwh\nMünster,1234,5\nDC 2,5\n", "row 2: a cell has no header"),
        (CLEAN.replace("2016", ""), "row 3.*gaps are never filled"),
        (CLEAN.replace("2016", "nan"), "row 3.*not a number"),
        (CLEAN.replace("2016", "-1"), "row 3.*negative"),
        (CLEAN.replace("2016", "1e99"), "row 3.*beyond the limit"),
        (CLEAN.replace("DC 2", "DC 9"), "(?s)row 3: unknown datacenter 'DC 9'.*'DC 2' has no row"),
        (CLEAN + "DC 2,a,1\n", "row 4.*in row 3 already"),
        (CLEAN.replace("2,a", "2,b"), "row 3: unknown bus 'b'"),
        (CLEAN.replace("mwh", "kwh"), "energy_mwh"),
        (CLEAN.replace("Münster", '"Münster'), "quotation mark"),
        (b"PK\x03\x04 cut short", "not a readable"),
        (b"", "no header row"),
    ],
)
def test_ambiguous_and_faulty_files_name_the_row_and_the_cause(read, content, words):
    with pytest.raises(InputError, match=words):
        read(content)


def test_an_oversized_file_is_refused_unread(tmp_path):
    with (tmp_path / "huge.csv").open("wb") as file:
        file.truncate(limits.FILE_BYTES + 1)
    with pytest.raises(InputError, match="more than the limit"):
        read_distribution(tmp_path / "huge.csv", SCENARIO)


@pytest.mark.parametrize("name", ["=HYPERLINK(1)", "+1", "-x", "@SUM(A1)", "'=quoted", 'a,"b"'])
def test_names_are_no_formulas_in_our_files_and_come_back_whole(read, name):
    text = csv_text(pd.DataFrame({"datacenter": [name], "energy_mwh": [5.0], "change": [-1.0]}))
    assert text.splitlines()[1][0] not in "=+-@"
    assert text.endswith(",-1.0\n")
    assert read(text, replace(SCENARIO, datacenters=(Datacenter(name, "a"),))) == [5]


@given(
    st.lists(st.integers(0, 10**9), min_size=2, max_size=2),
    st.sampled_from([("", "."), (",", "."), ("'", "."), ("", ","), (".", ","), ("\u00a0", ",")]),
    st.sampled_from(",;\t|"),
    st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"]),
    st.sampled_from(["\n", "\r\n", "\r"]),
)
def test_any_locale_gives_the_same_numbers(read, cents, marks, delimiter, encoding, newline):
    cells = [
        f"{value / 100:,.2f}".translate(str.maketrans(dict(zip(",.", marks, strict=True))))
        for value in cents
    ]
    rows = [
        ("datacenter", "energy_mwh"),
        *zip(("Münster", "DC 2"), (f'"{cell}"' for cell in cells), strict=True),
    ]
    assert read(newline.join(map(delimiter.join, rows)).encode(encoding)) == [
        value / 100 for value in cents
    ]


@given(st.integers(0, len(CLEAN)), st.integers(0, 5), st.binary(max_size=5))
def test_damage_is_read_or_refused_but_never_crashes(read, at, length, inserted):
    with contextlib.suppress(InputError):
        assert np.isfinite(
            read(CLEAN.encode()[:at] + inserted + CLEAN.encode()[at + length :])
        ).all()
