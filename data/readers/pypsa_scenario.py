"""A scenario from a PyPSA network in Python."""

import os
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from ..model.components import Datacenter, Penalties
from ..model.scenario import Scenario
from .assembly import assemble
from .cases.pypsa.files import open_network
from .cases.pypsa.network import read_pypsa
from .findings import Findings
from .fuels import Fuels
from .profiles import own_days
from .table_schema import DaysSpec


def from_pypsa(
    network: Any,
    datacenters: Sequence[Datacenter] = (),
    *,
    penalties: Penalties | None = None,
    test_days: Sequence[str] | None = None,
) -> Scenario:
    """Make a scenario of a PyPSA network, whose snapshots become its days.

    It takes buses, lines, transformers, links, loads, generators with their ramps and availability,
    and carriers' emissions. Whatever it cannot model is named in the scenario's `notes`: read them.
    docs/networks.md has the details. It needs the `pypsa` extra, and does not change `network`.

    Args:
        network: A `pypsa.Network`, or the path of a `.nc` file or of a folder of CSV files.
        datacenters: The datacenters to add, at the network's buses.
        penalties: The prices of shedding and curtailment, in $/MWh. By default they are the
            paper's, whereas PyPSA curtails at no cost and never sheds.
        test_days: The names of the test days, such as `2011-01-05`. By default they are every
            fifth day, or else the last.

    Returns:
        The scenario, checked.

    Raises:
        InputError: If PyPSA is not installed, the file cannot be read, the snapshots cover no
            whole day, or the network has several investment periods or scenarios.

    Examples:
        >>> import pandas as pd, pypsa
        >>> network = pypsa.Network(name="town")
        >>> network.set_snapshots(pd.date_range("2030-01-01", periods=48, freq="h"))
        >>> _ = network.add("Bus", "north")
        >>> _ = network.add("Generator", "gas", bus="north", p_nom=900, marginal_cost=30)
        >>> from_pypsa(network, [Datacenter("Campus", "north", capacity_mw=200)])
        <Scenario town: 1 buses, 1 datacenters, 2 days>
    """
    findings = Findings()
    if isinstance(network, str | os.PathLike):
        source = os.fspath(network)
        network = open_network(Path(source), findings)
    else:
        source = "the PyPSA network"
    grid = read_pypsa(network, source, Fuels({}), findings)
    split = DaysSpec() if test_days is None else DaysSpec(test=list(test_days))
    days = own_days(Path(source), grid, split, findings)
    findings.raise_problems()
    return assemble(
        source,
        grid,
        days,
        grid.profiles,
        tuple(datacenters),
        findings,
        name=network.name or "pypsa",
        penalties=penalties or Penalties(),
    )
