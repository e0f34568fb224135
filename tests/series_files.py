"""A scenario around one load file, for the tests of the series reader."""

import numpy as np
import pandas as pd

from decouplegym.data import load_scenario

BUSES = "bus\nA\nB\nHE\nEnd\nGW\n"
GENERATORS = "name,bus,fuel,max_mw,cost_usd_per_mwh,carbon_t_per_mwh\ng,A,gas,1e6,10,0\n"
NETWORK = '[network]\nbuses = "buses.csv"\ngenerators = "generators.csv"\n'


def read(folder, table, keys="", zone=None, titles="", under="", footer="", network=NETWORK, **csv):
    """`table` has the columns of load.csv, and `keys` follow its name in `[load]`.

    The lines of `titles` stand above the header, `under` below it, and `footer` at the end.
    """
    header, rows = pd.DataFrame(table).to_csv(**({"index": False} | csv)).split("\n", 1)
    (folder / "load.csv").write_text(f"{titles}{header}\n{under}{rows}{footer}", encoding="utf-8")
    return read_files(folder, f'file = "load.csv"\n{keys}', zone, network)


def read_files(folder, keys, zone=None, network=NETWORK):
    """`keys` are all of `[load]`, whose files are in the folder already."""
    (folder / "buses.csv").write_text(BUSES)
    (folder / "generators.csv").write_text(GENERATORS)
    top = "format_version = 1\n" + (f'timezone = "{zone}"\n' if zone else "")
    section = f"[load]\n{keys}\n"
    (folder / "s.toml").write_text(top + network + section, encoding="utf-8")
    return load_scenario(folder / "s.toml")


def hourly(scenario, site=0):
    return np.concatenate([day.load_mw[:, site] for day in scenario.days]).tolist()


def day_names(scenario):
    return [day.name for day in scenario.days]


def notes(scenario):
    return "\n".join(scenario.notes)
