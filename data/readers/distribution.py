"""A distribution file: each datacenter's energy limit."""

import os
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from ..model.day import Array
from ..model.scenario import Scenario
from .findings import Findings, some
from .table_schema import FileSpec
from .tables.table import Table
from .text import Names


def read_distribution(path: str | os.PathLike[str], scenario: Scenario) -> Array:
    """Read each datacenter's energy limit from a table.

    Args:
        path: A CSV file or workbook with the columns `datacenter` and `energy_mwh`, and one row for
            each datacenter, in any order. A `bus` column is optional, and is checked.
        scenario: The scenario whose datacenters the rows name.

    Returns:
        The energy limits in MWh, of shape (datacenters,), in the scenario's order.

    Raises:
        InputError: If the file cannot be read, a limit is negative, or the rows do not match the
            scenario's datacenters. It lists each problem with its row.

    Examples:
        >>> from pathlib import Path
        >>> from decouplegym.data import load_scenario
        >>> demo = load_scenario("demo")
        >>> rows = [f"{site.name},250" for site in demo.datacenters]
        >>> _ = Path("plan.csv").write_text("\\n".join(["datacenter,energy_mwh", *rows]))
        >>> read_distribution("plan.csv", demo)
        array([250., 250., 250., 250.])
    """
    path = Path(path)
    findings = Findings()
    table = Table.with_columns(
        path.parent, FileSpec(file=path.name), ("datacenter", "energy_mwh"), ("bus",), findings
    )
    datacenters = [site.name for site in scenario.datacenters]
    names = table.texts("datacenter", Names("datacenter", datacenters), unique=True)
    energy_mwh = table.numbers("energy_mwh")
    findings.problems += some(
        f"{table.at(row)}: energy_mwh is negative: give 0 or more"
        for row in np.flatnonzero(energy_mwh < 0)
    )
    if table.column("bus") is not None:
        buses = table.texts("bus", Names("bus", scenario.network.buses))
        findings.problems += some(_misplaced(table, names, buses, scenario))
    findings.problems += some(
        f"{path}: datacenter {name!r} has no row: add one, with 0 for no battery"
        for name in datacenters
        if name not in names
    )
    findings.raise_problems()
    rows = [names.index(name) for name in datacenters]
    return energy_mwh[rows]


def _misplaced(
    table: Table, names: list[str], buses: list[str], scenario: Scenario
) -> Iterator[str]:
    """A problem for each row that puts a datacenter at another of the scenario's buses."""
    bus_of = {site.name: site.bus for site in scenario.datacenters}
    for row, (name, bus) in enumerate(zip(names, buses, strict=True)):
        if name in bus_of and bus != bus_of[name] and bus in scenario.network.buses:
            yield (
                f"{table.at(row)}: {name!r} stands at bus {bus_of[name]!r} in {scenario.label}: "
                "is this file for another scenario?"
            )
