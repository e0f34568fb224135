"""Files in the shapes that grid operators publish, with invented numbers.

Each covers four local days, in winter or around a change of clocks. Its load counts the hours, so
a shift, a swap of the repeated hours or a wrong unit shows.
"""

import numpy as np
import pandas as pd
import pytest
from series_files import day_names, hourly, read

from decouplegym.data import InputError

BERLIN, LONDON = "Europe/Berlin", "Europe/London"
NEW_YORK, CHICAGO, LOS_ANGELES = "America/New_York", "America/Chicago", "America/Los_Angeles"
FIRST_DAYS = {
    "Europe": {"winter": "2023-01-16", "spring": "2023-03-25", "autumn": "2023-10-28"},
    "America": {"winter": "2023-01-16", "spring": "2023-03-11", "autumn": "2023-11-04"},
}
ISO, GERMAN, US = "%Y-%m-%d %H:%M", "%d.%m.%Y %H:%M", "%m/%d/%Y %H:%M"
SHAPES = {}


class Rows:
    """The intervals of four local days, with their load."""

    def __init__(self, zone, season, minutes):
        self.first = FIRST_DAYS[zone.split("/")[0]][season]
        midnights = pd.date_range(self.first, periods=5, freq="D", tz=zone)
        self.step = pd.Timedelta(minutes=minutes)
        self.start = pd.date_range(midnights[0], midnights[-1], freq=self.step, inclusive="left")
        self.end = self.start + self.step
        self.wall = self.start.tz_localize(None)
        self.utc = self.start.tz_convert("UTC")
        self.mw = 1000 + np.arange(len(self.start)) * minutes // 60
        self.is_repeat = self.wall.duplicated()
        self.number = pd.Series(self.mw).groupby(self.wall.date).cumcount().to_numpy() + 1

    def marks(self, mark, otherwise=""):
        return np.where(self.is_repeat, mark, otherwise).astype(object)

    def hour_ending(self, form):
        return np.array([form.format(hour + 1) for hour in self.wall.hour], dtype=object)


def shape(zone, minutes=60, *, needs_zone=True):
    """Registers a function from `Rows` to the arguments of `read`."""

    def register(function):
        SHAPES[function.__name__] = (function, zone, minutes, needs_zone)
        return function

    return register


def long_table(columns, site_column, value_column, sites):
    """The last site has the load."""
    table = pd.DataFrame(columns)
    others = [table.assign(**{site_column: site, value_column: 7}) for site in sites[:-1]]
    ours = table.assign(**{site_column: sites[-1]})
    keys = f'site_column = "{site_column}"\nvalue_column = "{value_column}"\n'
    return {
        "table": pd.concat([*others, ours]).sort_index(kind="stable"),
        "keys": keys + f'buses = {{ "{sites[-1]}" = "A" }}',
    }


def wide_table(columns, header, keys="", **options):
    return {"table": columns, "keys": f'buses = {{ "{header}" = "A" }}\n{keys}', **options}


def entsoe_rows(rows, suffix=""):
    """The skipped hour has rows without values."""
    table = pd.DataFrame({"wall": rows.wall, "mw": rows.mw.astype(str)})
    skipped = pd.date_range(rows.wall[0], rows.wall[-1], freq=rows.step).difference(rows.wall)
    if len(skipped):
        table = pd.concat([table, pd.DataFrame({"wall": skipped, "mw": ""})]).sort_values("wall")
    start, end = table["wall"].dt.strftime(GERMAN), (table["wall"] + rows.step).dt.strftime(GERMAN)
    return start + " - " + end + suffix, table["mw"]


@shape(BERLIN, 15, needs_zone=False)
def entsoe_load(rows):
    ranges, mw = entsoe_rows(rows)
    header = "Actual Total Load [MW] - BZN|DE-LU"
    forecast = "Day-ahead Total Load Forecast [MW] - BZN|DE-LU"
    return wide_table({"Time (CET/CEST)": ranges, forecast: "N/A", header: mw}, header)


@shape(BERLIN)
def entsoe_generation_that_says_cet_all_year(rows):
    ranges, mw = entsoe_rows(rows, " (CET)")
    header = "Solar  - Actual Aggregated [MW]"
    return wide_table({"Area": "BZN|AT", "MTU": ranges, "Marine [MW]": "n/e", header: mw}, header)


@shape(BERLIN, 15, needs_zone=False)
def entsoe_with_zones_only_at_the_change(rows):
    is_near = (rows.wall.day_of_week == 6) & np.isin(rows.wall.hour, [1, 2])
    plain, named = "%d/%m/%Y %H:%M:%S", "%d/%m/%Y %H:%M:%S (%Z)"
    start = np.where(is_near, rows.start.strftime(named), rows.start.strftime(plain))
    end = np.where(is_near, rows.end.strftime(named), rows.end.strftime(plain))
    columns = {"MTU (CET/CEST)": start + " - " + end, "Area": "BZN|AT", "Generation (MW)": rows.mw}
    return long_table(columns, "Production Type", "Generation (MW)", ["Biomass", "Solar"])


@shape(BERLIN, 15)
def smard(rows):
    header = "Netzlast [MWh] Originalauflösungen"
    mwh = [f"{mw / 4:.2f}".replace(".", ",") for mw in rows.mw]
    columns = {"Datum von": rows.start.strftime(GERMAN), "Datum bis": rows.end.strftime(GERMAN)}
    return wide_table(columns | {header: mwh, "Pumpspeicher [MWh]": "-"}, header, sep=";")


@shape(BERLIN, 15)
def smard_in_english_with_three_time_columns(rows):
    header = "Total (grid load) [MWh] Original resolutions"
    columns = {
        "Date": rows.start.strftime("%b %d, %Y"),
        "Start": rows.start.strftime("%I:%M %p"),
        "End": rows.end.strftime("%I:%M %p"),
    }
    return wide_table(columns | {header: rows.mw / 4}, header, sep=";")


@shape(BERLIN, 15)
def opsd(rows):
    header = "DE_load_actual_entsoe_transparency"
    columns = {
        "utc_timestamp": rows.utc.strftime("%Y-%m-%dT%H:%M:%SZ"),
        "cet_cest_timestamp": rows.start.strftime("%Y-%m-%dT%H:%M:%S%z"),
    }
    return wide_table(columns | {"AT_price_day_ahead": np.nan, header: rows.mw}, header)


@shape(BERLIN)
def hours_as_ranges_beside_a_date(rows):
    hours = rows.wall.strftime("%H:%M-") + (rows.wall + rows.step).strftime("%H:%M")
    return wide_table({"Datum": rows.wall.strftime("%d.%m.%Y"), "Zeit": hours, "x": rows.mw}, "x")


@shape(BERLIN, 15)
def netztransparenz_with_columns_for_the_zone(rows):
    columns = {
        "Datum": rows.utc.date,
        "von": rows.utc.strftime("%H:%M"),
        "Zeitzone von": "UTC",
        "bis": (rows.utc + rows.step).strftime("%H:%M"),
        "Zeitzone bis": "UTC",
    }
    return wide_table(columns | {"Amprion (MW)": rows.mw}, "Amprion (MW)", sep=";")


@shape(BERLIN, 15, needs_zone=False)
def energy_charts_with_a_row_of_units(rows):
    columns = {"Date (GMT+1)": rows.start, "Load": rows.mw / 1000, "Price": 40}
    return wide_table(columns, "Load", under=",Power (GW),Price (EUR/MWh)\n")


@shape(BERLIN, 15)
def rte_whose_load_is_filled_every_half_hour(rows):
    columns = {"Date": rows.wall.date, "Heures": rows.wall.strftime("%H:%M"), "Prévision J": 55_000}
    columns["Consommation"] = np.where(rows.wall.minute % 30, np.nan, rows.mw)
    return wide_table(columns, "Consommation", footer="Une remarque, sans date\n", sep="\t")


@shape(BERLIN, 15)
def terna_with_the_newest_first(rows):
    columns = {"Date": rows.wall.strftime("%d/%m/%Y %H:%M:%S"), "Total Load [MW]": rows.mw}
    arguments = long_table(columns, "Bidding Zone", "Total Load [MW]", ["Italy", "North"])
    return arguments | {"table": arguments["table"][::-1], "footer": "Applied filters: none\n"}


@shape(BERLIN)
def pvgis_with_late_stamps_and_a_legend(rows):
    columns = {"time": rows.utc.strftime("%Y%m%d:%H10"), "P": rows.mw * 1e6, "G(i)": 0.0}
    legend = "\nP: PV system power (W)\nG(i): Irradiance (W/m2)\n"
    return wide_table(columns, "P", 'timezone = "UTC"', footer=legend)


@shape(LONDON, 30)
def neso_with_a_second_date_for_its_ends(rows):
    ends = rows.utc + rows.step
    columns = {"DATE_GMT": ends.date, "TIME_GMT": ends.strftime("%H:%M")}
    columns |= {"SETTLEMENT_DATE": rows.wall.date, "SETTLEMENT_PERIOD": rows.number}
    return wide_table(columns | {"WIND": rows.mw}, "WIND")


@shape(LONDON, 30)
def neso(rows):
    date = rows.wall.strftime("%d-%b-%Y").str.upper()
    columns = {"SETTLEMENT_DATE": date, "SETTLEMENT_PERIOD": rows.number, "ND": rows.mw}
    return wide_table(columns | {"TSD": 45_000, "IFA_FLOW": -5}, "ND")


@shape(LONDON, 30)
def elexon_with_the_time_of_publishing(rows):
    columns = {
        "PublishTime": (rows.utc + rows.step).strftime("%Y-%m-%dT%H:%M:%SZ"),
        "StartTime": rows.utc.strftime("%Y-%m-%dT%H:%M:%SZ"),
        "SettlementDate": rows.wall.strftime("%Y-%m-%d"),
        "SettlementPeriod": rows.number,
    }
    return wide_table(pd.DataFrame(columns | {"Demand": rows.mw})[::-1], "Demand")


@shape(NEW_YORK, needs_zone=False)
def pjm(rows):
    form = "%m/%d/%Y %I:%M:%S %p"
    columns = {
        "datetime_beginning_utc": rows.utc.strftime(form),
        "datetime_beginning_ept": rows.start.strftime(form),
        "zone": "AE",
        "mw": rows.mw,
        "is_verified": True,
    }
    return long_table(columns, "load_area", "mw", ["VMEU", "AECO"])


@shape(NEW_YORK, 5, needs_zone=False)
def nyiso(rows):
    columns = {
        "Time Stamp": rows.start.strftime("%m/%d/%Y %H:%M:%S"),
        "Time Zone": rows.start.strftime("%Z"),
        "PTID": 61757,
        "Load": rows.mw,
    }
    return long_table(columns, "Name", "Load", ["WEST", "N.Y.C."])


@shape(NEW_YORK)
def iso_new_england(rows):
    hours = rows.hour_ending("{:02}") + rows.marks("X")
    return wide_table({"Date": rows.wall.date, "Hr_End": hours, "RT_Demand": rows.mw}, "RT_Demand")


@shape(NEW_YORK)
def iso_new_england_report(rows):
    hours = rows.hour_ending("{:02}") + rows.marks("X")
    columns = {"H": "D", "Date": rows.wall.date, "Hour Ending": hours, "Total Load": rows.mw}
    margins = {"titles": "C,Hourly Load\n", "under": "H,Date,HE,MWh\n", "footer": "T,96 lines\n"}
    return wide_table(columns, "Total Load", **margins)


@shape(NEW_YORK, 5)
def nyiso_with_extra_dispatch_runs(rows):
    extra = rows.wall[[100, 500]] + pd.Timedelta(seconds=154)
    stamps = rows.wall.insert(501, extra[1]).insert(101, extra[0])
    return wide_table({"Time Stamp": stamps, "Load": np.insert(rows.mw, [101, 501], 9)}, "Load")


@shape(NEW_YORK, needs_zone=False)
def hours_that_count_on_beside_their_zone(rows):
    columns = {"date": rows.wall.date, "hour": rows.number, "timezone": rows.start.strftime("%Z")}
    return {"table": columns | {"A": rows.mw}}


@shape(CHICAGO)
def ercot_native_load(rows):
    stamps = rows.wall.strftime("%m/%d/%Y ") + rows.hour_ending("{:02}:00") + rows.marks(" DST")
    return wide_table({"Hour Ending": stamps, "COAST": rows.mw, "ERCOT": 45_000}, "COAST")


@shape(CHICAGO)
def ercot_weather_zones(rows):
    columns = {
        "OperDay": rows.wall.strftime("%m/%d/%Y"),
        "HourEnding": rows.hour_ending("{:02}:00"),
    }
    return wide_table(columns | {"WEST": rows.mw, "DSTFlag": rows.marks("Y", "N")}, "WEST")


@shape(CHICAGO, 15)
def ercot_quarters_of_numbered_hours(rows):
    columns = {
        "Delivery Date": rows.wall.strftime("%m/%d/%Y"),
        "Delivery Hour": rows.wall.hour + 1,
        "Delivery Interval": rows.wall.minute // 15 + 1,
        "Repeated Hour Flag": rows.marks("Y", "N"),
    }
    return wide_table(columns | {"Load": rows.mw}, "Load")


@shape(CHICAGO)
def ends_by_the_wall_clock(rows):
    return wide_table({"Hour Ending": rows.end.strftime(ISO), "Load": rows.mw}, "Load")


@shape(CHICAGO, needs_zone=False)
def eia_grid_monitor(rows):
    stamps = rows.end.strftime("%m/%d/%Y %I %p %Z").str.replace("AM", "a.m.")
    columns = {"Region Code": "ERCO", "Timestamp (Hour Ending)": stamps.str.replace("PM", "p.m.")}
    return wide_table(columns | {"Demand (MWh)": rows.mw}, "Demand (MWh)")


@shape(NEW_YORK, needs_zone=False)
def eia_balance_file(rows):
    form = "%m/%d/%Y %I:%M:%S %p"
    columns = {
        "Data Date": rows.wall.strftime("%m/%d/%Y"),
        "Hour Number": rows.number,
        "Local Time at End of Hour": rows.end.strftime(form),
        "UTC Time at End of Hour": (rows.utc + rows.step).strftime(form),
        "Demand (MW)": rows.mw,
    }
    return long_table(columns, "Balancing Authority", "Demand (MW)", ["CPLE", "DUK"])


@shape(NEW_YORK, needs_zone=False)
def eia_workbook_whose_ends_only_the_hour_shows(rows):
    columns = {
        "UTC time": (rows.utc + rows.step).strftime("%d%b%Y %H:%M:%S"),
        "Local date": rows.wall.strftime("%d%b%Y"),
        "Hour": rows.number,
        "Local time": rows.end.strftime("%d%b%Y %H:%M:%S"),
        "Time zone": "Eastern",
    }
    return wide_table(pd.DataFrame(columns | {"D": rows.mw})[:-3], "D")


@shape(CHICAGO, needs_zone=False)
def eia_api_in_local_time(rows):
    period = rows.end.strftime("%Y-%m-%dT%H%z").str.removesuffix("00")
    columns = {"period": period, "value": rows.mw, "value-units": "megawatthours"}
    arguments = long_table(columns, "type", "value", ["DF", "D"])
    return {"table": arguments["table"][::-1], "keys": arguments["keys"] + '\nstamps = "end"'}


@shape(LOS_ANGELES)
def caiso_whose_hour_25_is_the_repeat(rows):
    hours = np.where(rows.is_repeat, 25, rows.wall.hour + 1)
    return wide_table({"Date": rows.wall.strftime("%m/%d/%Y"), "HR": hours, "PGE": rows.mw}, "PGE")


@shape(LOS_ANGELES)
def caiso_oasis_in_no_order(rows):
    form = "%Y-%m-%dT%H:%M:%S-00:00"
    columns = {
        "INTERVALSTARTTIME_GMT": rows.utc.strftime(form),
        "INTERVALENDTIME_GMT": (rows.utc + rows.step).strftime(form),
        "OPR_DT": rows.wall.date,
        "OPR_HR": np.where(rows.is_repeat, 25, rows.wall.hour + 1),
        "OPR_INTERVAL": 0,
        "MW": rows.mw,
    }
    arguments = long_table(columns, "TAC_AREA_NAME", "MW", ["CA ISO-TAC", "PGE-TAC"])
    return arguments | {"table": arguments["table"].sample(frac=1, random_state=0)}


@shape(CHICAGO)
def spp_with_a_plain_end_beside_one_in_gmt(rows):
    columns = {
        "Interval": rows.end.strftime(US),
        "GMTIntervalEnd": (rows.utc + rows.step).strftime(US),
    }
    return wide_table(columns | {"Averaged Actual": rows.mw}, "Averaged Actual")


@shape(LOS_ANGELES)
def renewables_ninja(rows):
    titles = (
        "# Renewables.ninja Solar PV (Point API) - 34.1, -118.2 - Version: 1.3\n"
        '"# Units: time in UTC, local_time in America/Los_Angeles, electricity in kW, '
        'irradiance_direct in kW/m², temperature in deg C"\n'
        '# {"params": {"date_from": "2023-01-01", "date_to": "2023-12-31", "capacity": "1"}}\n'
    )
    columns = {"time": rows.utc.strftime(ISO), "local_time": rows.start.strftime(ISO)}
    columns |= {"electricity": rows.mw * 1000, "temperature": 11.5}
    return wide_table(columns, "electricity", titles=titles)


@shape(BERLIN)
def renewables_ninja_without_its_titles(rows):
    columns = {"time": rows.utc.strftime(ISO), "local_time": rows.start.strftime(ISO)}
    return wide_table(columns | {"electricity": rows.mw}, "electricity")


@shape(CHICAGO)
def nrel_in_the_zone_that_its_titles_give(rows):
    titles = (
        "Source,Location ID,City,Latitude,Longitude,Time Zone,Elevation,Local Time Zone,GHI Units\n"
        "NSRDB,45123,-,33.2,-97.1,0,207,-6,w/m2\n"
    )
    utc = rows.utc
    columns = {"Year": utc.year, "Month": utc.month, "Day": utc.day, "Hour": utc.hour, "Minute": 30}
    return wide_table(columns | {"GHI": rows.mw, "DNI": 3}, "GHI", titles=titles)


@shape(LOS_ANGELES, 5)
def nrel_solar_in_standard_time(rows):
    stamps = rows.start.tz_convert("Etc/GMT+8").strftime("%m/%d/%y %H:%M")
    columns = {"LocalTime": stamps, "Power(MW)": rows.mw}
    return wide_table(columns, "Power(MW)", 'timezone = "UTC-08:00"')


@shape(BERLIN, needs_zone=False)
def a_data_frame_with_an_unnamed_index(rows):
    return {"table": pd.DataFrame({"A": rows.mw}, index=rows.start), "index": True}


def assert_read_right(scenario, rows):
    assert day_names(scenario)[0] == rows.first
    assert len(scenario.days) >= 3
    assert hourly(scenario) == pytest.approx(1000 + np.arange(24 * len(scenario.days)))


@pytest.mark.parametrize("season", ["winter", "spring", "autumn"])
@pytest.mark.parametrize("name", SHAPES)
def test_each_shape_gives_each_hour_once(tmp_path, name, season):
    make, zone, minutes, needs_zone = SHAPES[name]
    rows = Rows(zone, season, minutes)
    assert_read_right(read(tmp_path, zone=zone, **make(rows)), rows)
    if not needs_zone:
        assert_read_right(read(tmp_path, **make(rows)), rows)


@pytest.mark.parametrize("season", ["spring", "autumn"])
@pytest.mark.parametrize(
    "name", ["smard", "neso", "ercot_native_load", "caiso_whose_hour_25_is_the_repeat"]
)
def test_local_times_without_a_zone_ask_for_it(tmp_path, name, season):
    make, zone, minutes, _ = SHAPES[name]
    with pytest.raises(InputError, match="set `timezone`"):
        read(tmp_path, **make(Rows(zone, season, minutes)))


def test_aemo_ends_whose_step_changes(tmp_path):
    half_hours = pd.date_range("2021-09-29 00:30", "2021-10-01 00:00", freq="30min")
    ends = half_hours.append(pd.date_range("2021-10-01 00:05", "2021-10-02 00:00", freq="5min"))
    hours = (ends - pd.Timestamp("2021-09-29 00:00:01")) // pd.Timedelta(hours=1)
    columns = {"REGION": "SA1", "SETTLEMENTDATE": ends.strftime("%Y/%m/%d %H:%M:%S")}
    columns |= {"TOTALDEMAND": hours, "RRP": -12.5, "PERIODTYPE": "TRADE"}
    scenario = read(tmp_path, **wide_table(columns, "TOTALDEMAND"))
    assert day_names(scenario) == ["2021-09-29", "2021-09-30", "2021-10-01"]
    assert hourly(scenario) == list(range(72))


def test_aemo_report_with_a_title_a_footer_and_a_time_of_change(tmp_path):
    ends = pd.date_range("2023-01-16 00:05", periods=288, freq="5min")
    form = "%Y/%m/%d %H:%M:%S"
    columns = {"I": "D", "DISPATCH": "DISPATCH", "SETTLEMENTDATE": ends.strftime(form)}
    columns |= {"TOTALDEMAND": np.arange(288) // 12}
    columns |= {"LASTCHANGED": (ends - pd.Timedelta(seconds=293)).strftime(form)}
    arguments = long_table(columns, "REGIONID", "TOTALDEMAND", ["NSW1", "SA1"])
    footer = pd.DataFrame([{"I": "C", "DISPATCH": "END OF REPORT", "SETTLEMENTDATE": "579"}])
    arguments["table"] = pd.concat([arguments["table"], footer])
    arguments["titles"] = "C,SETP.WORLD,DVD_DISPATCHREGIONSUM,AEMO,PUBLIC,2023/02/07,00:15:15\n"
    with pytest.raises(InputError, match="name the one to read in `time_columns`"):
        read(tmp_path, **arguments)
    arguments["keys"] += '\ntime_columns = "SETTLEMENTDATE"'
    assert hourly(read(tmp_path, **arguments)) == list(range(24))
