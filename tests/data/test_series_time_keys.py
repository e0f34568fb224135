"""The keys that state a series' times, and the notes and refusals that name them."""

import numpy as np
import pandas as pd
import pytest
from series_files import day_names, hourly, notes, read

from decouplegym.data import InputError

HOURS = pd.date_range("2024-01-15", periods=72, freq="h")
MW = 100.0 + np.arange(72)
DAYS = ["2024-01-15", "2024-01-16", "2024-01-17"]
DENVER = "America/Denver"


def assert_clean(scenario, days=DAYS):
    assert (day_names(scenario), hourly(scenario)) == (days, pytest.approx(MW))


# Starts and ends


@pytest.mark.parametrize(
    ("columns", "keys", "words"),
    [
        (
            {"time": HOURS},
            "",
            'the starts of their intervals: if they are ends, set stamps = "end"',
        ),
        (
            {"time": HOURS.shift(1)},
            "",
            'ends of their intervals: if they are starts, set stamps = "',
        ),
        ({"Hour Ending": HOURS.shift(1)}, "", "the ends of their intervals"),
        ({"time": HOURS}, 'stamps = "start"', "the starts of their intervals, as `stamps` says"),
        ({"date": HOURS.date, "hour": HOURS.hour + 1}, "", "number gives the start"),
        ({"date": HOURS.date, "hour": HOURS.hour + 1}, 'stamps = "end"', "`stamps` is not used"),
    ],
)
def test_a_note_always_says_whether_times_are_starts_or_ends(tmp_path, columns, keys, words):
    scenario = read(tmp_path, columns | {"A": MW}, keys)
    assert_clean(scenario)
    assert words in notes(scenario)


def test_eias_period_is_an_end_and_another_period_is_not(tmp_path):
    table = {"period": HOURS.strftime("%Y-%m-%dT%H"), "A": MW}
    assert hourly(read(tmp_path, table)) == MW[1:49].tolist()
    assert_clean(read(tmp_path, table, 'stamps = "start"'))
    assert_clean(read(tmp_path, {"period": HOURS, "A": MW}))


def test_ends_in_the_sections_zone_are_judged_on_the_scenarios_clock(tmp_path):
    table = {"time": HOURS.shift(8), "A": MW}
    with pytest.raises(InputError, match='set stamps = "end" or "start"'):
        read(tmp_path, table, 'timezone = "UTC"', DENVER)
    assert_clean(read(tmp_path, table, 'timezone = "UTC"\nstamps = "end"', DENVER))
    halves = pd.date_range("2024-01-15 07:30", periods=144, freq="30min")
    assert_clean(read(tmp_path, {"time": halves, "A": MW.repeat(2)}, 'timezone = "UTC"', DENVER))


# Zones


@pytest.mark.parametrize(
    "columns",
    [
        {"time": HOURS.strftime("%Y-%m-%d %H:%M-0600")},
        {"time": HOURS.strftime("%Y-%m-%d %H:%M MDT")},
        {"time_utc": HOURS},
        {"Date (UTC)": HOURS.date, "hour": HOURS.hour, "minute": 0},
    ],
)
def test_a_files_zone_overrules_timezone_with_a_note_unless_it_is_ignored(tmp_path, columns):
    keys = f'timezone = "{DENVER}"\nstamps = "start"\n'
    overruled = read(tmp_path, columns | {"A": MW}, keys, DENVER)
    assert hourly(overruled)[0] != MW[0]
    assert "set ignore_file_zone = true" in notes(overruled)
    assert_clean(read(tmp_path, columns | {"A": MW}, keys + "ignore_file_zone = true", DENVER))


def test_offsets_that_agree_with_timezone_get_no_note(tmp_path):
    scenario = read(tmp_path, {"time": HOURS.tz_localize(DENVER), "A": MW}, zone=DENVER)
    assert "ignore_file_zone" not in notes(scenario)


def test_a_titles_zone_can_be_ignored(tmp_path):
    table = {"time": HOURS, "A": MW}
    assert_clean(read(tmp_path, table, "ignore_file_zone = true", DENVER, "All times UTC\n"))


def autumn_day():
    starts = pd.date_range("2022-11-06", periods=25, freq="h", tz=DENVER)
    ends = [f"{hour + 1:02}:00" for hour in starts.hour]
    return pd.DataFrame({"date": "2022-11-06", "Hour Ending": ends, "A": range(25)})


@pytest.mark.parametrize("order", [[0, 2, 1, *range(3, 25)], [*range(3, 25), 2, 0, 1]])
@pytest.mark.parametrize(("header", "no", "yes"), [("DSTFlag", "N", "Y"), ("Repeated Hour", 0, 1)])
def test_a_flag_tells_the_repeated_hour_in_any_order(tmp_path, order, header, no, yes):
    table = autumn_day().assign(**{header: [no, no, yes, *[no] * 22]})
    assert hourly(read(tmp_path, table.iloc[order], zone=DENVER)) == list(range(24))


def test_a_flag_on_all_of_summer_time_is_no_repeat(tmp_path):
    table = autumn_day().assign(DSTFlag=["Y", "Y", *["N"] * 23])
    assert hourly(read(tmp_path, table, zone=DENVER)) == list(range(24))


def test_hour_25_says_which_hour_stands_last(tmp_path):
    table = {"date": "2022-11-06", "hour": range(1, 26), "A": [0, 1, *range(3, 25), 2]}
    assert 'set hour_25 = "repeat"' in notes(read(tmp_path, table, zone=DENVER))
    assert hourly(read(tmp_path, table, 'hour_25 = "repeat"', DENVER)) == list(range(24))
    assert "hour 25" not in notes(read(tmp_path, table, 'hour_25 = "last"', DENVER))


# Formats


@pytest.mark.parametrize("form", ["%Hh%M le %d/%m/%Y", "%Y day %j hour %H", "%H%M%z %y%m%d"])
def test_time_format_reads_any_form(tmp_path, form):
    table = {"time": HOURS.tz_localize(DENVER).strftime(form), "A": MW}
    with pytest.raises(InputError, match="`time_format`"):
        read(tmp_path, table)
    keys = f'time_columns = "time"\ntime_format = "{form}"'
    assert_clean(read(tmp_path, table, keys, DENVER, under="local,MW\n"))


def test_time_format_joins_columns_and_knows_the_end_of_a_day(tmp_path):
    ends = [f"{hour + 1:02}:00" for hour in HOURS.hour]
    table = {"d": HOURS.strftime("%m/%d"), "t": ends, "A": MW}
    keys = 'time_columns = ["d", "t"]\ntime_format = "%m/%d %H:%M"\nyear = 2024'
    assert_clean(read(tmp_path, table, keys))
    with pytest.raises(InputError, match="row 2: '01/15 01:00' does not fit time_format"):
        read(tmp_path, table, keys.replace("%m/%d", "%d/%m"))


# Counted rows


@pytest.mark.parametrize("first", [0, 1])
def test_counted_hours_start_a_year_with_a_note(tmp_path, first):
    table = {"t": first + np.arange(72), "A": MW}
    with pytest.raises(InputError, match="`first_time`"):
        read(tmp_path, table)
    scenario = read(tmp_path, table, 'time_columns = "t"')
    assert_clean(scenario, ["2001-01-01", "2001-01-02", "2001-01-03"])
    assert "set `first_time` and `step_minutes`" in notes(scenario)


def test_a_counter_of_seconds_needs_its_step_and_shows_gaps(tmp_path):
    table = pd.DataFrame({"t": 600 + 300 * np.arange(864), "A": MW.repeat(12)})
    keys = 'time_columns = "t"\nfirst_time = 2024-01-15\n'
    with pytest.raises(InputError, match=r"rises by 300 .* set `step_minutes`"):
        read(tmp_path, table, keys)
    assert_clean(read(tmp_path, table[::-1], keys + "step_minutes = 5"))
    with pytest.raises(InputError, match="a gap follows, from 2024-01-15 00:25"):
        read(tmp_path, table.drop([5]), keys + "step_minutes = 5")


@pytest.mark.parametrize(
    ("table", "keys"),
    [
        ({"A": MW}, "first_time = 2024-01-15T00:00:00"),
        ({"A": MW, "B": 0.5}, 'first_time = "2024-01-15 01:00"\nstamps = "end"'),
        ({"A": MW}, "first_time = 2024-01-15T07:00:00Z"),
        (
            {"bus": ["A", "B"] * 72, "mw": MW.repeat(2)},
            'first_time = 2024-01-15\nsite_column = "bus"',
        ),
    ],
)
def test_first_time_needs_no_time_column(tmp_path, table, keys):
    assert_clean(read(tmp_path, table, keys, DENVER, titles="A meter\n"))


def test_counted_rows_run_evenly_through_a_change_of_clocks(tmp_path):
    scenario = read(tmp_path, {"A": MW}, "first_time = 2024-03-09", DENVER)
    assert_clean(scenario, ["2024-03-09", "2024-03-10", "2024-03-11"])


def test_an_empty_row_among_counted_ones_is_refused(tmp_path):
    with pytest.raises(InputError, match="row 4: the row has no values"):
        read(tmp_path, {"A": [1, 2, None, *MW]}, "first_time = 2024-01-15")


def test_step_minutes_makes_a_change_of_step_a_gap(tmp_path):
    halves = pd.date_range("2024-01-15", periods=48, freq="30min")
    table = {"time": halves.append(HOURS[24:]), "A": 1}
    assert "set `step_minutes`" in notes(read(tmp_path, table))
    with pytest.raises(InputError, match="a gap follows, from 2024-01-16 00:30"):
        read(tmp_path, table, "step_minutes = 30")


# Years


def around_february(year):
    times = pd.date_range(f"{year}-02-27", f"{year}-03-02 23:00", freq="h")
    return times, {"time": times, "A": 100 * times.month + times.day}


@pytest.mark.parametrize("minutes", [[], ["Minute"]])
def test_dates_without_a_year(tmp_path, minutes):
    table = {"Month": HOURS.month, "Day": HOURS.day, "Hour": HOURS.hour, "Minute": 0, "A": MW}
    keys = f"time_columns = {['Month', 'Day', 'Hour', *minutes]}\n"
    scenario = read(tmp_path, table, keys)
    assert_clean(scenario, ["2001-01-15", "2001-01-16", "2001-01-17"])
    assert "set `year`" in notes(scenario)
    assert_clean(read(tmp_path, table, keys + "year = 2024"))


@pytest.mark.parametrize("has_year", [True, False])
@pytest.mark.parametrize(("own", "year"), [(2020, 2023), (2019, 2024)])
def test_a_29_february_that_only_one_year_has_is_left_out(tmp_path, has_year, own, year):
    times, table = around_february(own)
    keys = f"year = {year}\n"
    if not has_year:
        table["time"] = times.strftime("%d %b %H")
        keys += 'time_columns = "time"\ntime_format = "%d %b %H"'
    scenario = read(tmp_path, table, keys)
    assert day_names(scenario) == [f"{year}-{day}" for day in ("02-27", "02-28", "03-01", "03-02")]
    assert hourly(scenario)[::24] == [227, 228, 301, 302]
    assert "29 February is left out" in notes(scenario)


def test_one_years_weather_joins_anothers_load(tmp_path):
    pd.DataFrame(around_february(2019)[1]).to_csv(tmp_path / "wind.csv", index=False)
    load = around_february(2024)[1]
    wind = '[wind]\nfile = "wind.csv"\n'
    with pytest.raises(InputError, match="another `year`"):
        read(tmp_path, load, wind)
    scenario = read(tmp_path, load, wind + "year = 2024\n[days]\nfirst = 2024-02-28")
    assert [day.wind_mw[0, 0] for day in scenario.days] == [228, 301, 302]
    assert hourly(scenario)[::24] == [228, 301, 302]


def test_a_moved_series_keeps_the_changes_of_clocks_of_its_own_year(tmp_path):
    times = pd.date_range("2022-03-12", periods=72, freq="h", tz=DENVER).tz_localize(None)
    scenario = read(tmp_path, {"time": times, "A": MW}, "year = 2024", DENVER)
    assert_clean(scenario, ["2024-03-12", "2024-03-13", "2024-03-14"])


def test_a_typical_year_may_take_its_months_from_several(tmp_path):
    january = pd.date_range("2015-01-30", periods=48, freq="h")
    times = january.append(pd.date_range("2008-02-01", periods=24, freq="h"))
    scenario = read(tmp_path, {"time": times, "A": MW}, "year = 2023")
    assert_clean(scenario, ["2023-01-30", "2023-01-31", "2023-02-01"])


# Rounding


@pytest.mark.parametrize(("least_s", "most_s"), [(1, 55), (-4, 4), (0, 1)])
def test_stamps_that_miss_their_steps_by_seconds_are_rounded(tmp_path, least_s, most_s):
    steps = pd.date_range("2024-01-15", periods=432, freq="10min").repeat(2)
    late_s = np.random.default_rng(0).integers(least_s, most_s + 1, len(steps))
    table = {"time": steps + pd.to_timedelta(late_s, "s"), "bus": ["A", "B"] * 432}
    scenario = read(tmp_path, table | {"mw": MW.repeat(12)}, 'site_column = "bus"')
    assert_clean(scenario)
    assert "set `round_minutes`" in notes(scenario)


def test_stamps_that_miss_by_minutes_need_round_minutes(tmp_path):
    late_s = np.random.default_rng(0).integers(-400, 400, 72)
    table = {"time": HOURS + pd.to_timedelta(late_s, "s"), "A": MW}
    with pytest.raises(InputError, match="`round_minutes`"):
        read(tmp_path, table)
    assert_clean(read(tmp_path, table, "round_minutes = 60"))


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ('time_format = "%d %H"', r"load\.time_format.*strptime's codes"),
        ('time_format = "%Q"', r"load\.time_format.*strptime's codes"),
        ('time_format = "%m %d %H %Z"', r"load\.time_format.*set `timezone`"),
        ('time_format = "%m %d %H"', "`time_format` needs `time_columns`"),
        ("first_time = 2024", r"load\.first_time.*give a date and time"),
        ("first_time = 0001-01-01", r"load\.first_time.*from the years 1900"),
        ('first_time = 2024-01-01\ntime_columns = ["a", "b"]', "`first_time` is for rows"),
        ("step_minutes = 7", r"load\.step_minutes.*divide an hour"),
        ("round_minutes = 0", r"load\.round_minutes.*divide an hour"),
        ("year = 24", r"load\.year.*1900"),
        ('ignore_file_zone = "sometimes"', r"load\.ignore_file_zone.*boolean"),
    ],
)
def test_a_bad_value_is_refused_with_its_file_and_key(tmp_path, keys, words):
    with pytest.raises(InputError, match=rf"s\.toml: .*{words}"):
        read(tmp_path, {"time": HOURS, "A": MW}, keys)
