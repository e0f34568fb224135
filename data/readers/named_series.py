"""Series whose columns are generators or datacenters: availability, IT loads and costs."""

import re
from collections.abc import Mapping
from pathlib import Path

from ..model.components import Site
from .findings import Findings, refuse
from .grid import Profile
from .series import read_series
from .table_schema import DaysSpec, NamedSpec
from .text import Names
from .time.clock import Clock
from .units import without_unit

# Each section of the file, and the series of a day that it fills.
NAMED_SECTIONS = {
    "availability": "available_mw",
    "datacenter_load": "datacenter_mw",
    "costs": "cost_usd_per_mwh",
}
_LAST_BRACKETS = re.compile(r"\s*[(\[][^()\[\]]*[)\]]$")


def read_named_series(
    path: Path,
    section: str,
    spec: NamedSpec,
    bus_of: Mapping[str, str],
    split: DaysSpec,
    clock: Clock,
    findings: Findings,
) -> Profile:
    """Read one of `NAMED_SECTIONS`.

    Args:
        path: The scenario file.
        section: The section's name.
        spec: What the section says.
        bus_of: The bus of each generator or datacenter that it may name.
        split: The file's section `[days]`.
        clock: The scenario's clock.
        findings: Takes problems and notes.
    """
    is_it_load = section == "datacenter_load"
    is_power = section != "costs"
    if spec.unit and not is_power:
        refuse([f"{path}: [costs] is in $/MWh, and takes no `unit`: convert with `scale`"])
    known = Names("datacenter" if is_it_load else "generator", bus_of)
    renamed = Names("column", spec.buses or {})
    series = read_series(
        path.parent,
        spec,
        renamed if spec.buses else known,
        split,
        clock,
        findings,
        signed=not is_it_load,
        is_power=is_power,
    )

    names = []
    for label in series.labels:
        spellings = [label, without_unit(label), _LAST_BRACKETS.sub("", label)]
        if spec.buses:
            columns = filter(None, map(renamed.find, spellings))
            spellings = [spec.buses[column] for column in columns] or spellings
        name = next(filter(None, map(known.find, spellings)), None)
        if name is None:
            refuse(
                [f"{series.where}: {known.why_not(spellings[0])}. To rename a column, set `names`"]
            )
        names.append(str(name))
    sites = tuple(Site(name, bus_of[name]) for name in names)
    return Profile(
        str(path.parent / spec.label), sites, series.days, None, frozenset(series.part_days)
    )
