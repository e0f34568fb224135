"""Time columns as people write them. The clean series counts its hours, so any shift shows."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from decouplegym.data import InputError, load_scenario
from support import bus, case_text, gen

HOURS = pd.date_range("2024-03-12", periods=72, freq="h")
CLEAN = np.arange(72.0)
DAYS = ["2024-03-12", "2024-03-13", "2024-03-14"]


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    folder = tmp_path_factory.mktemp("series")
    (folder / "c.m").write_text(case_text([bus(1)], [gen(1, 500)], [], [10]))

    def run(columns, values=CLEAN, top="", keys="", rows=slice(None), wind=None, file="load.csv"):
        table = pd.DataFrame(columns | {"1": values}).iloc[rows]
        (table.to_csv if file.endswith("csv") else table.to_excel)(folder / file, index=False)
        text = (
            f'format_version = 1\n{top}\n[network]\ncase = "c.m"\n[load]\nfile = "{file}"\n{keys}\n'
        )
        if wind is not None:
            pd.DataFrame(wind).to_csv(folder / "wind.csv", index=False)
            text += '[wind]\nfile = "wind.csv"\n'
        (folder / "s.toml").write_text(text)
        run.scenario = load_scenario(folder / "s.toml")
        run.days = [day.name for day in run.scenario.days]
        return np.ravel([day.load_mw for day in run.scenario.days]).tolist()

    return run


def spelled(form, times=HOURS):
    return {"time": times.strftime(form)}


ISO, DATE = spelled("%Y-%m-%d %H:%M"), HOURS.strftime("%Y-%m-%d")
FORMS = {
    **{
        form: spelled(form)
        for form in (
            "%Y-%m-%dT%H:%M:%S",
            "%Y-%m-%d %H:%M:%S.000Z",
            "%Y-%m-%dT%H:%M-08:00",
            "%d.%m.%Y %H:%M",
            "%m/%d/%y %I:%M %p",
            "%d-%b-%Y %H:%M",
            "%A, %B %d, %Y %I %p",
            "%Y/%m/%d %H:%M",
            "%Y%m%d%H%M",
        )
    },
    "hours 0 to 23": {"Date": DATE, "Hour": HOURS.hour},
    "hours 1 to 24": {"date": DATE, "hour": HOURS.hour + 1},
    "hour ending 24:00": {"date": DATE, "Hour Ending": [f"{h + 1:02}:00" for h in HOURS.hour]},
    "date and time": {"date": DATE, "time": HOURS.strftime("%H:%M:%S")},
    "stamps at the end": spelled("%Y-%m-%d %H:%M", HOURS + pd.Timedelta(hours=1)),
    "four columns": {
        "Year": HOURS.year,
        "Month": HOURS.month,
        "Day": HOURS.day,
        "Period": HOURS.hour + 1,
    },
    "Excel's day count": {"time": 45363 + CLEAN / 24},
    "Unix time": {"timestamp": 1710201600 + 3600 * np.arange(72)},
}


@pytest.mark.parametrize("columns", FORMS.values(), ids=FORMS)
def test_spellings_give_the_clean_result(read, columns):
    assert read(columns) == CLEAN.tolist()
    assert read.days == DAYS


def test_a_workbooks_own_times(read):
    assert read({"time": HOURS}, file="load.xlsx") == CLEAN.tolist()


@given(
    st.sampled_from([5, 15, 30, 60]),
    st.booleans(),
    st.integers(0, 99),
    st.dates(HOURS[0].date(), pd.Timestamp("2040").date()),
)
def test_any_step_and_order_averages_to_hours(read, minutes, ending, seed, first):
    count, rng = 60 // minutes, np.random.default_rng(seed)
    times = pd.date_range(first, periods=48 * count, freq=f"{minutes}min") + pd.Timedelta(
        minutes=minutes * ending
    )
    values = rng.uniform(0, 100, (48, count))
    hourly = read(
        spelled("%Y-%m-%d %H:%M", times), values.ravel(), rows=rng.permutation(48 * count)
    )
    assert hourly == pytest.approx(values.mean(axis=1))
    assert read.days[0] == first.isoformat()


def test_numbered_periods(read):
    assert (
        read({"date": DATE.repeat(4), "period": np.tile(np.arange(1, 97), 3)}, CLEAN.repeat(4))
        == CLEAN.tolist()
    )


@pytest.mark.slow
@pytest.mark.parametrize("zone", ["America/Los_Angeles", "Europe/Berlin", "Australia/Adelaide"])
@pytest.mark.parametrize(
    "form", ["wall clock", "newest first", "offsets", "UTC", "hours counted", "hour ending"]
)
def test_a_year_with_daylight_saving_keeps_every_hour_once(read, zone, form):
    times, values = pd.date_range("2023-01-01", periods=8760, freq="h", tz=zone), np.arange(8760.0)
    dates = times.strftime("%Y-%m-%d")
    columns = {
        "offsets": spelled("%Y-%m-%d %H:%M%z", times),
        "UTC": spelled("%Y-%m-%d %H:%MZ", times.tz_convert("UTC")),
        "hours counted": {"date": dates, "hour": pd.Series(values).groupby(dates).cumcount() + 1},
        "hour ending": {"date": dates, "hour": times.hour + 1},
    }.get(form, spelled("%Y-%m-%d %H:%M", times))
    rows = slice(None, None, -1 if form == "newest first" else 1)
    assert (
        read(columns, values, top="" if form == "offsets" else f'timezone = "{zone}"', rows=rows)
        == values.tolist()
    )
    assert (read.days[0], read.days[-1]) == ("2023-01-01", "2023-12-31")


def test_files_in_different_zones_are_lined_up_and_cut_days_are_reported(read):
    wind = spelled("%Y-%m-%d %H:%MZ") | {"1": CLEAN}
    assert read(ISO, top='timezone = "UTC+02:00"', wind=wind) == CLEAN[24:].tolist()
    assert read.scenario.days[0].wind_mw[0, 0] == 22
    assert "left out: 2024-03-12, 2024-03-15" in " ".join(read.scenario.notes)
    with pytest.raises(InputError, match="only one gives UTC offsets"):
        read(ISO, wind=wind)


def test_day_and_month_are_never_guessed(read):
    columns = spelled("%d/%m/%Y %H:%M", pd.date_range("2024-02-01", periods=24, freq="h"))
    with pytest.raises(InputError, match=r"row 2.*day or the month first"):
        read(columns, CLEAN[:24])
    read(columns, CLEAN[:24], keys='date_order = "mdy"')
    assert read.days == ["2024-01-02"]


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"rows": np.r_[:30, 31:72]}, r"load\.csv, row 31: a gap follows, from 2024-03-13 06:00"),
        ({"rows": np.r_[:24, 48:72]}, "row 25: a gap follows"),
        ({"rows": np.r_[:2, 3:72]}, "daylight saving"),
        ({"rows": np.r_[:72, 9]}, r"row 74: 2024-03-12 09:00 .* in row 11 already"),
        ({"rows": np.r_[3:20]}, "fill no day from midnight to midnight"),
        ({"values": np.where(CLEAN == 5, np.nan, CLEAN)}, "row 7.*gaps are never filled"),
        ({"wind": ISO | {"1": CLEAN - 1}}, r"wind\.csv, row 2.*negative"),
        ({"wind": ISO | {"7": CLEAN}}, r"wind\.csv, row 1: unknown bus '7'"),
        ({"wind": {"time": ISO["time"][:48], "1": CLEAN[:48]}}, "no rows for 2024-03-14"),
        ({"top": 'timezone = "Mars/Olympus"'}, "unknown timezone"),
        (
            {
                "top": 'timezone = "America/Havana"',
                "columns": spelled("%Y-%m-%d %H:%M", HOURS - pd.Timedelta(days=2)),
            },
            "skip 2024-03-10 00:00",
        ),
    ],
)
def test_faults_are_named_by_file_and_row(read, options, words):
    with pytest.raises(InputError, match=words):
        read(**({"columns": ISO} | options))
