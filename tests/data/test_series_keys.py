"""A series' units, time columns, steps, sites and dates, and the keys that settle them."""

import numpy as np
import pandas as pd
import pytest
from series_files import day_names, hourly, notes, read

from decouplegym.data import InputError
from support import case_text, gen

HOURS = pd.date_range("2024-01-15", periods=72, freq="h")
QUARTERS = pd.date_range("2024-01-15", periods=288, freq="15min")
MW = 100.0 + np.arange(72)
DAYS = ["2024-01-15", "2024-01-16", "2024-01-17"]


def at_a(header):
    return f'buses = {{ "{header}" = "A" }}\n'


# Units


@pytest.mark.parametrize(
    ("header", "per_mw"),
    [
        ("Load [MW]", 1),
        ("Load (MWh) - DE", 0.25),
        ("load_kw", 1000),
        ("Menge in kWh", 250),
        ("LoadMWh", 0.25),
        ("kW", 1000),
        ("Load [GW]", 0.001),
        ("Load [W]", 1e6),
        ("Load (MWh/h)", 1),
        ("Load (MWh/15min)", 0.25),
        ("Load, megawatthours", 0.25),
        ("load_mwh_de", 0.25),
        ("kW total", 1000),
        ("Load (MW·h)", 0.25),
        ("P [kWel]", 1000),
        ("Load (TWh)", 0.25e-6),
        ("Output per kW", 1),
        ("KW Nord", 1),
        ("Farm 2 GW", 1),
        ("Zone (W)", 1),
    ],
)
def test_the_header_gives_the_unit(tmp_path, header, per_mw):
    scenario = read(tmp_path, {"time": QUARTERS, header: MW.repeat(4) * per_mw}, at_a(header))
    assert hourly(scenario) == pytest.approx(MW)
    assert ("converted to MW" in notes(scenario)) == (per_mw != 1)


def test_each_column_has_its_own_unit_and_a_buss_name_is_none(tmp_path):
    scenario = read(tmp_path, {"time": HOURS, "A [kW]": MW * 1000, "B": MW, "GW": MW})
    assert [site.bus for site in scenario.loads] == ["A", "B", "GW"]
    assert [hourly(scenario, site) for site in range(3)] == [pytest.approx(MW)] * 3


@pytest.mark.parametrize("titles", ["All values in kWh\n", "Unit:,kWh\n"])
def test_a_title_gives_the_unit(tmp_path, titles):
    scenario = read(tmp_path, {"time": QUARTERS, "A": MW.repeat(4) * 250}, titles=titles)
    assert hourly(scenario) == pytest.approx(MW)


@pytest.mark.parametrize(
    "place", [{"titles": ",kWh\n"}, {"under": ",Energy (kWh)\n"}, {"footer": "A: meter (kWh)\n"}]
)
def test_a_row_of_units_or_a_legend_gives_the_unit(tmp_path, place):
    scenario = read(tmp_path, {"Zeit": QUARTERS, "A": MW.repeat(4) * 250}, **place)
    assert hourly(scenario) == pytest.approx(MW)


def test_a_title_about_something_else_gives_no_unit(tmp_path):
    scenario = read(tmp_path, {"time": HOURS, "B": 1, "A": MW}, titles="Capacity,5,kW\n")
    assert hourly(scenario) == MW.tolist()


def test_columns_of_units_are_told_from_regions_and_from_each_other(tmp_path):
    assert hourly(read(tmp_path, {"time": HOURS, "region": "GW", "A": MW})) == MW.tolist()
    table = {"time": HOURS, "A": MW * 1e6, "A unit": "W", "B": MW * 1000, "B in": "[kW]"}
    scenario = read(tmp_path, table)
    assert [hourly(scenario, site) for site in range(2)] == [pytest.approx(MW)] * 2
    with pytest.raises(InputError, match="all give units: set `unit`"):
        read(tmp_path, table | {"HE": MW})


def test_a_long_tables_site_may_carry_the_unit(tmp_path):
    table = {"time": HOURS, "variable": "A [kW]", "value": MW * 1000}
    assert hourly(read(tmp_path, table, 'site_column = "variable"')) == pytest.approx(MW)


def test_a_long_tables_column_gives_each_sites_unit(tmp_path):
    first = pd.DataFrame({"time": HOURS, "bus": "A", "value": MW * 1000, "UOM": "kW"})
    table = pd.concat([first, first.assign(bus="B", value=MW, UOM="MW")])
    scenario = read(tmp_path, table, 'site_column = "bus"')
    assert hourly(scenario, 0) == pytest.approx(MW)
    assert hourly(scenario, 1) == pytest.approx(MW)


def test_an_unclear_unit_is_noted_and_the_key_settles_it(tmp_path):
    table = {"time": QUARTERS, "A": MW.repeat(4)}
    assert 'set unit = "MWh"' in notes(read(tmp_path, table))
    assert hourly(read(tmp_path, table, 'unit = "mwh"')) == pytest.approx(4 * MW)
    for header in ("KW Nord", "実績(万kW)", "Load (1000 kW)"):
        scenario = read(tmp_path, {"time": HOURS, header: MW}, at_a(header))
        assert "read as MW, though the file mentions kW" in notes(scenario)
    table = {"time": HOURS, "Load (kW)": MW}
    assert hourly(read(tmp_path, table, at_a("Load (kW)") + 'unit = "MW"')) == MW.tolist()
    with pytest.raises(InputError, match=r"load\.unit.*give one of MW, MWh"):
        read(tmp_path, table, 'unit = "hp"')


@pytest.mark.parametrize(
    ("header", "values", "scale"),
    [("P (kW)", MW, 0.001), ("P (kW)", MW, 0.002), ("P (MWh)", MW, 4), ("P (kW)", MW / 200, 50)],
)
def test_a_scale_that_converts_is_not_doubled(tmp_path, header, values, scale):
    table = {"time": QUARTERS, header: values.repeat(4)}
    scenario = read(tmp_path, table, at_a(header) + f"scale = {scale}")
    assert hourly(scenario) == pytest.approx(values * scale)


def test_any_other_scale_needs_the_unit(tmp_path):
    table = {"time": QUARTERS, "P (MWh)": MW.repeat(4)}
    keys = at_a("P (MWh)") + "scale = 0.5\n"
    with pytest.raises(InputError, match="may or may not include the conversion"):
        read(tmp_path, table, keys)
    assert hourly(read(tmp_path, table, keys + 'unit = "MWh"')) == pytest.approx(2 * MW)


# Time columns


@pytest.mark.parametrize(
    "time", [{"time": HOURS}, {"date": HOURS.date, "hour": HOURS.hour + 1}], ids=["stamp", "hour"]
)
def test_buses_named_like_time_columns_keep_their_load(tmp_path, time):
    scenario = read(tmp_path, time | {"HE": MW.astype(int), "End": 45_000 + MW})
    assert hourly(scenario, 0) == MW.tolist()
    assert hourly(scenario, 1) == (45_000 + MW).tolist()


def test_hours_under_a_buss_name_are_still_hours(tmp_path):
    for time in ({"time": HOURS}, {"date": HOURS.date}):
        scenario = read(tmp_path, time | {"HE": HOURS.hour + 1, "A": MW})
        assert [site.bus for site in scenario.loads] == ["A"]


FORMS = {
    "any header": {"Zeitpunkt": HOURS},
    "no minutes": {"t": HOURS.strftime("%Y-%m-%dT%H")},
    "compact hours": {"dateUTC": HOURS.strftime("%Y%m%d%H")},
    "an ISO interval": {
        "t": HOURS.strftime("%Y-%m-%dT%H:%MZ/") + HOURS.shift(1).strftime("%Y-%m-%dT%H:%MZ")
    },
    "a range of hours": {"Dato": HOURS.date, "Timer": [f"{h:02} - {h + 1:02}" for h in HOURS.hour]},
    "any header over hours": {"Fecha": HOURS.date, "Hora": HOURS.hour + 1},
    "middles": {"time": HOURS + pd.Timedelta(minutes=30)},
    "a start and an end": {"to": HOURS.shift(1), "from": HOURS},
    "hour 0 as an end": {"date": HOURS.shift(1).date, "hour": HOURS.shift(1).hour},
    "zoned ends": {"time": HOURS.shift(1).strftime("%Y-%m-%dT%H:%M+10:00")},
    "an abbreviation": {"time": HOURS.strftime("%Y-%m-%d %H:%M AEST")},
    "a compact date under any header": {"Data": HOURS.strftime("%Y%m%d"), "Ora": HOURS.hour + 1},
    "a midnight that closes its date": {"d": HOURS.date, "t": HOURS.shift(1).strftime("%H:%M")},
    "an hour 0 that closes its date": {"date": HOURS.date, "hour": HOURS.shift(1).hour},
    "each hour's last second": {"time": HOURS.strftime("%Y-%m-%d %H:59:59")},
    "hours with exponents": {"date": HOURS.date, "hour": [f"{h + 1:.2E}" for h in HOURS.hour]},
    "a point in the time": {"Aika": HOURS.strftime("%d.%m.%Y %H.%M")},
    "a word after the time": {"Zeit": HOURS.strftime("%d.%m.%Y %H:%M Uhr")},
    "a start and an end in French": {"Date de fin": HOURS.shift(1), "Date de début": HOURS},
    "a date of download": {"Saved": "2024-02-01 09:13", "When": HOURS},
}


@pytest.mark.parametrize("columns", FORMS.values(), ids=FORMS)
def test_time_columns_are_found_by_what_they_hold(tmp_path, columns):
    scenario = read(tmp_path, columns | {"A": MW})
    assert (day_names(scenario), hourly(scenario)) == (DAYS, MW.tolist())


@pytest.mark.parametrize("header", ["time", "Zeit"])
def test_titles_with_dates_are_not_the_header(tmp_path, header):
    titles = "Site,A\nStart,2024-01-15\nEnd,2024-01-17\nArea,North\n"
    assert hourly(read(tmp_path, {header: HOURS, "A": MW}, titles=titles)) == MW.tolist()


@pytest.mark.parametrize(("hours", "minutes"), [(0, 0), (1, 0), (1, 15)])
def test_a_column_of_minutes(tmp_path, hours, minutes):
    table = {
        "Date": QUARTERS.date,
        "Hour": QUARTERS.hour + hours,
        "Minute": QUARTERS.minute + minutes,
    }
    assert hourly(read(tmp_path, table | {"A": MW.repeat(4)})) == MW.tolist()


def test_time_columns_settles_what_stays_ambiguous(tmp_path):
    table = {"Issued": HOURS.shift(-24), "Valid": HOURS, "A": MW}
    with pytest.raises(InputError, match=r"'Issued' and 'Valid' give different times"):
        read(tmp_path, table)
    assert day_names(read(tmp_path, table, 'time_columns = ["Valid"]')) == DAYS
    table = {"Jahr": HOURS.year, "Monat": HOURS.month, "Tag": HOURS.day, "Std": HOURS.hour, "A": MW}
    scenario = read(tmp_path, table, 'time_columns = ["Jahr", "Monat", "Tag", "Std"]')
    assert (day_names(scenario), hourly(scenario)) == (DAYS, MW.tolist())


def test_an_abbreviation_with_several_meanings_goes_by_the_zone(tmp_path):
    table = {"time": HOURS.strftime("%Y-%m-%d %H:%M CST"), "A": MW}
    for zone in ("America/Chicago", "Asia/Shanghai", None):
        assert hourly(read(tmp_path, table, zone=zone)) == MW.tolist()
    with pytest.raises(InputError, match="'CST' is unknown, or stands for several"):
        read(tmp_path, table, zone="UTC")
    assert hourly(read(tmp_path, table, 'timezone = "America/Chicago"', zone="UTC"))[0] == MW[18]


@pytest.mark.parametrize(
    "local",
    [
        {"Pacific": HOURS.shift(-8)},
        {"local_date": HOURS.shift(-8).date, "local_hour": (HOURS.hour - 8) % 24},
    ],
    ids=["any header", "numbered hours"],
)
def test_a_time_that_is_off_by_the_zones_offset_is_utc(tmp_path, local):
    scenario = read(tmp_path, {"time": HOURS, **local, "A": MW}, zone="America/Los_Angeles")
    assert hourly(scenario) == MW[8:56].tolist()


@pytest.mark.parametrize("title", ["All times UTC", "Dates: 01/15/2024 through 01/17/2024 in UTC"])
def test_a_title_gives_the_zone_but_a_time_of_printing_does_not(tmp_path, title):
    table = {"time": HOURS, "A": MW}
    zone = "America/Los_Angeles"
    assert hourly(read(tmp_path, table, zone=zone, titles=title + "\n")) == MW[8:56].tolist()
    assert hourly(read(tmp_path, table, zone=zone, titles="Printed 09:13 UTC\n")) == MW.tolist()


def test_time_columns_may_name_a_column_of_numbers(tmp_path):
    table = {"t": 1705276800 + 3600 * np.arange(72), "A": MW}
    scenario = read(tmp_path, table, 'time_columns = "t"')
    assert (day_names(scenario), hourly(scenario)) == (DAYS, MW.tolist())


def test_an_hour_25_that_stands_last_is_noted(tmp_path):
    table = {"date": "2023-11-05", "hour": range(1, 26), "A": range(25)}
    scenario = read(tmp_path, table, zone="America/Los_Angeles")
    assert hourly(scenario) == list(range(24))
    assert "an hour 25 that stands last" in notes(scenario)


def test_a_time_beside_a_local_time_is_never_read_as_local(tmp_path):
    table = {"time": HOURS, "local_time": HOURS.shift(-8), "A": MW}
    assert hourly(read(tmp_path, table, zone="America/Los_Angeles")) == MW[8:56].tolist()
    with pytest.raises(InputError, match="give different times"):
        read(tmp_path, table, zone="America/New_York")


def test_hours_of_utc_do_not_fit_a_zone_that_is_half_an_hour_off(tmp_path):
    with pytest.raises(InputError, match="by a part of its step"):
        read(tmp_path, {"time_utc": HOURS, "A": MW}, zone="Asia/Kolkata")


def test_hourly_utc_stamps_that_may_be_ends_are_not_guessed(tmp_path):
    table = {"time": HOURS.shift(6).strftime("%Y-%m-%dT%HZ"), "A": MW}
    with pytest.raises(InputError, match='set stamps = "end" or "start"'):
        read(tmp_path, table, zone="America/New_York")
    assert hourly(read(tmp_path, table, 'stamps = "end"', zone="America/New_York")) == MW.tolist()


# Steps, gaps and part days


@pytest.mark.parametrize("finer", ["first", "last"])
def test_energies_in_a_step_that_changes_within_a_day(tmp_path, finer):
    quarters = pd.DataFrame({"time": QUARTERS, "A [MWh]": MW.repeat(4) / 4 + np.tile([-1, 1], 144)})
    hours = pd.DataFrame({"time": HOURS, "A [MWh]": MW})
    parts = (
        [quarters[: 4 * 30], hours[30:]] if finer == "first" else [hours[:30], quarters[4 * 30 :]]
    )
    scenario = read(tmp_path, pd.concat(parts))
    assert hourly(scenario) == pytest.approx(MW)
    assert "rows last 15 and 60 minutes" in notes(scenario)


def test_numbered_periods_that_get_shorter(tmp_path):
    hours = pd.DataFrame({"date": HOURS.date, "period": HOURS.hour + 1, "A": MW})
    quarters = pd.DataFrame({"date": DAYS[2], "period": range(1, 97), "A": MW[48:].repeat(4)})
    assert hourly(read(tmp_path, pd.concat([hours[:48], quarters]))) == MW.tolist()


QUARTER_ROWS = pd.DataFrame({"time": QUARTERS, "A": 1})
PERIOD_ROWS = pd.DataFrame({"date": QUARTERS.date, "period": np.tile(range(1, 97), 3), "A": 1})
RANGES = QUARTERS.strftime("%Y-%m-%d %H:%M - ") + QUARTERS.shift(1).strftime("%H:%M")
FAULTS = {
    "three quarters missing": (QUARTER_ROWS.drop([121, 122, 123]), "row 122: a gap follows"),
    "every other row for an hour": (QUARTER_ROWS.drop([121, 123]), "a gap follows"),
    "a gap in a part day": (QUARTER_ROWS[5:].drop([9]), "a gap follows"),
    "half a day's periods": (PERIOD_ROWS.drop(range(144, 192)), "a gap follows"),
    "one range of each hour": (QUARTER_ROWS.assign(time=RANGES)[::4], "a gap follows"),
    "a stray row": (
        {"time": HOURS.insert(5, "2024-01-15 04:07"), "A": 1},
        "row 7: this time is not",
    ),
    "a blank among the rows": (QUARTER_ROWS.assign(A=[1, "", *[1] * 286]), "row 3.*is empty"),
    "a remark among the rows": (
        {"time": [*HOURS[:9], "Total", *HOURS[9:]], "A": 1},
        "'Total' is not a",
    ),
    "a faulty last date": (
        {"time": [*HOURS[:-1], "2024-01-77 23:00"], "A": 1},
        "row 73.*not a date",
    ),
    "a faulty last value": ({"time": HOURS, "A": [*MW[:-1], "1x"]}, "row 73.*not a number"),
    "a first row without a value": ({"time": HOURS, "A": ["n/a", *MW[1:]]}, "row 2.*not a number"),
    "an early slip under any header": (
        {"Zeit": [HOURS[0], "oops", *HOURS[2:]], "A": 1},
        "row 3: 'oops'",
    ),
    "three-hourly rows": ({"time": HOURS[::3], "A": 1}, "180 minutes apart"),
    "a column for each hour": ({"Date": DAYS, "HE1": 500, "HE2": 510}, "no column has the hour"),
    "a long table": ({"time": HOURS.repeat(2), "bus": ["A", "B"] * 72, "mw": 1}, "`site_column`"),
    "a total": ({"time": HOURS, "A": 1, "Total": 1}, "unknown bus 'Total'.*leave out any total"),
    "a part of a named day": ({"day": "hot", "hour": range(1, 24), "A": 1}, "the series ends at"),
}


@pytest.mark.parametrize(("table", "words"), FAULTS.values(), ids=FAULTS)
def test_faults_are_refused_with_the_remedy(tmp_path, table, words):
    with pytest.raises(InputError, match=words):
        read(tmp_path, table)


def test_part_days_are_left_out_blanks_and_all(tmp_path):
    scenario = read(
        tmp_path, pd.DataFrame({"time": HOURS, "A": np.r_[MW[:60], [np.nan] * 12]})[1:70]
    )
    assert (day_names(scenario), hourly(scenario)) == (DAYS[1:2], MW[24:48].tolist())
    assert "left out: 2024-01-15, 2024-01-17" in notes(scenario)
    assert 'if they are ends, set stamps = "end"' in notes(scenario)
    assert day_names(read(tmp_path, PERIOD_ROWS[:-72])) == DAYS[:2]


def test_rows_without_values_or_times_at_the_end_are_left_out(tmp_path):
    table = {"time": HOURS, "A": [*MW[:70], "-", ""]}
    scenario = read(tmp_path, table, footer="Total,9000\n")
    assert (day_names(scenario), hourly(scenario)) == (DAYS[:2], MW[:48].tolist())
    assert "rows without values at the series' end" in notes(scenario)
    assert "row 74 has no time" in notes(scenario)


def test_a_range_of_dates_passes_over_faults_outside_it_and_sets_the_clock(tmp_path):
    times = pd.date_range("2023-03-01", "2023-04-30 23:00", freq="h", tz="Europe/Berlin")
    table = pd.DataFrame({"time": times.tz_localize(None), "A": times.hour.astype(str)})
    table.loc[5, "A"] = "n/a"
    keys = '[days]\nfirst = 2023-04-10\nlast = "2023-04-11"\ntest_every = 2'
    scenario = read(tmp_path, table.drop([9, 1400]), keys, zone="Europe/Berlin")
    assert [(day.name, day.split) for day in scenario.days] == [
        ("2023-04-10", "train"),
        ("2023-04-11", "test"),
    ]
    assert hourly(scenario) == [*range(24), *range(24)]


def test_a_range_of_dates_with_a_table_of_days_and_beyond_the_rows(tmp_path):
    table = {"time": HOURS, "A": MW}
    (tmp_path / "days.csv").write_text("day,split\n" + "".join(f"{day},test\n" for day in DAYS))
    scenario = read(
        tmp_path, table, '[days]\ntable = "days.csv"\nfirst = 2024-01-16\nlast = 2024-02-01'
    )
    assert day_names(scenario) == DAYS[1:]
    assert "only from 2024-01-16 to 2024-01-17" in notes(scenario)
    with pytest.raises(InputError, match="no rows from"):
        read(tmp_path, table, "[days]\nfirst = 2025-01-01")


# Sites


def test_with_buses_other_columns_are_left_out_blanks_and_all(tmp_path):
    table = {"time": HOURS, "Coast": MW, "Total": np.where(MW > 120, np.nan, -1)}
    scenario = read(tmp_path, table, at_a("Coast"))
    assert (len(scenario.loads), hourly(scenario)) == (1, MW.tolist())
    assert "not in `buses`, and are left out: 'Total'" in notes(scenario)
    with pytest.raises(InputError, match="no column 'Cost'"):
        read(tmp_path, table, 'buses = { Coast = "A", Cost = "B" }')


def test_a_long_table_gives_the_scenario_of_the_wide_one(tmp_path):
    wide = pd.DataFrame({"time": HOURS, "B": 2 * MW, "A": MW})
    long = wide.melt("time", var_name="bus").assign(id=7)
    keys = 'site_column = "bus"\nvalue_column = "value"'
    assert read(tmp_path, long, keys).fingerprint == read(tmp_path, wide).fingerprint
    with pytest.raises(InputError, match="a gap follows, from 2024-01-16 04:00"):
        read(tmp_path, long.drop([100]), keys)
    with pytest.raises(InputError, match="'A' has no rows for 2024-01-17"):
        read(tmp_path, long[:-24], keys)
    with pytest.raises(InputError, match="set `value_column` to one of 'value', 'id'"):
        read(tmp_path, long, 'site_column = "bus"')


@pytest.fixture
def areas(tmp_path):
    """A case whose area 1 has loads of 20 and 60 MW, area 2 one of 70 MW, and area 3 none."""
    loads = [(1, 20, 1), (2, 60, 1), (3, 70, 2), (4, 0, 3)]
    buses = [f"{number} 1 {mw} 0 0 0 {area} 1 0 230 1 1.1 0.9;" for number, mw, area in loads]
    (tmp_path / "c.m").write_text(case_text(buses, [gen(1, 500)], [], [10]))

    def first_hour(columns, keys):
        scenario = read(
            tmp_path, {"time": HOURS} | columns, keys, network='[network]\ncase = "c.m"\n'
        )
        buses = [site.bus for site in scenario.loads]
        return pd.Series(scenario.days[0].load_mw[0]).groupby(buses).sum().to_dict()

    return first_hour


def test_spread_shares_each_column_over_its_area(areas):
    assert areas({"2": 50, "1": 100}, 'spread = "area"') == {"1": 25, "2": 75, "3": 50}
    columns = {"North": 60, "Hills": 40, "South": 50, "Total": 150}
    named = 'spread = "area"\nbuses = { North = 1, Hills = 1, South = 2 }'
    assert areas(columns, named) == {"1": 25, "2": 75, "3": 50}
    total = areas(columns, 'spread = true\nvalue_column = "Total"')
    assert total == pytest.approx({"1": 20, "2": 60, "3": 70})


@pytest.mark.parametrize(
    ("header", "spread", "words"),
    [
        ("3", "area", "area '3' has no load"),
        ("9", "area", "unknown area '9'"),
        ("1", "zone", 'give true, false or "area"'),
    ],
)
def test_a_column_that_cannot_be_spread_is_refused(areas, header, spread, words):
    with pytest.raises(InputError, match=words):
        areas({header: 50}, f'spread = "{spread}"')
