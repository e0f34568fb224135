"""A distribution file: each datacenter's energy limit."""

import os
from pathlib import Path

import numpy as np

from ..model.day import Array
from ..model.scenario import Scenario
from .findings import Findings, some
from .table_schema import FileSpec
from .tables.table import Table
from .text import Names


def read_distribution(path: str | os.PathLike[str], scenario: Scenario) -> Array:
    """Read `datacenter,bus,energy_mwh` rows in any order, as MWh in the scenario's order. `bus` may be left out."""
    findings, path = Findings(), Path(path)
    table = Table.with_columns(
        path.parent, FileSpec(file=path.name), ("datacenter", "energy_mwh"), ("bus",), findings
    )
    bus_of = {site.name: site.bus for site in scenario.datacenters}
    names = table.texts("datacenter", Names("datacenter", bus_of), unique=True)
    energy_mwh = table.numbers("energy_mwh")
    findings.problems += some(
        f"{table.at(k)}: energy_mwh is negative: give 0 or more"
        for k in np.flatnonzero(energy_mwh < 0)
    )
    if table.column("bus") is not None:
        buses = table.texts("bus", Names("bus", scenario.network.buses))
        findings.problems += some(
            f"{table.at(k)}: {name!r} stands at bus {bus_of[name]!r} in {scenario.label}: "
            "is this file for another scenario?"
            for k, (name, bus) in enumerate(zip(names, buses, strict=True))
            if bus_of.get(name, bus) != bus and bus in scenario.network.buses
        )
    findings.problems += some(
        f"{path}: datacenter {name!r} has no row: add one, with 0 for no battery"
        for name in bus_of
        if name not in names
    )
    findings.raise_problems()
    return energy_mwh[[names.index(name) for name in bus_of]]
