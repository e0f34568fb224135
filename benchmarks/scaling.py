"""Time large grids beside PyPSA, and see whether memory stays flat. Use an idle machine.

Each row runs in a fresh process, on one thread. Nothing is printed for a grid unless its costs agree.
"""

import argparse
import math
import tempfile
from pathlib import Path
from typing import NamedTuple

import numpy as np
from checkouts import Checkout, add_against, checkouts
from common import duration, machine, print_table, require_agreement, times_faster
from grids import MANY_DATACENTERS, SCIGRID, TEN_COPIES, load_grid
from pglib_days import write_scenario
from rivals import pypsa_day
from threadpoolctl import threadpool_limits
from timings import Timings

_PGLIB_CASES = ("case1354_pegase", "case2312_goc")
_PARTS = ("scigrid", *_PGLIB_CASES, "ten-copies", "datacenters", "memory")
_LONG_RUNS = {"demo": 48_000, "caiso225": 9_600}
_HEADER = ["Grid", "Buses", "First `reset`", "New day", "`step`", "GridCtrl", "Peak memory"]


class Work(NamedTuple):
    """What is timed on one grid."""

    label: str
    grid: str  # as `load_grid` takes it
    days: slice  # of the scenario's days
    steps: int = 24


def work_for(part: str, scratch: Path, scigrid: Path) -> Work:
    """The work of one of the parts that are grids."""
    if part in _PGLIB_CASES:
        return Work(part, str(write_scenario(part, scratch / part)), slice(None))
    if part == "scigrid":
        return Work(SCIGRID, str(scigrid), slice(None))
    if part == "ten-copies":
        return Work(TEN_COPIES, TEN_COPIES, slice(4, 5), steps=4)
    return Work(MANY_DATACENTERS, MANY_DATACENTERS, slice(0, 200, 100))


def rows_for(work: Work, versions: list[Checkout]) -> list[list[str]]:
    """A grid's row for each version."""
    scenario = load_grid(work.grid)
    days = scenario.days[work.days]
    names = [day.name for day in days]
    no_deviation_mw = np.zeros((24, len(scenario.datacenters)))
    pypsa_usd, pypsa_s = pypsa_day(scenario, days[0], no_deviation_mw)

    is_solved = not math.isnan(pypsa_usd)

    rows = []
    results = [version.run("one_grid", work.grid, names, work.steps) for version in versions]
    for version, found in zip(versions, results, strict=True):
        for name in ("new_day_usd", "grid_ctrl_usd"):
            require_agreement(sum(results[0][name]), sum(found[name]), version.name, share=1e-8)
        if is_solved:
            require_agreement(found["new_day_usd"][0], pypsa_usd, "PyPSA")
        label = work.label if version is versions[0] else f"… in {version.name}"
        first_day_s = found["new_day_s"][0]
        beside_pypsa = f"{duration(first_day_s)} / {duration(pypsa_s)}, "
        beside_pypsa += times_faster(first_day_s, pypsa_s) if is_solved else "stopped unsolved"
        rows.append([label, f"{len(scenario.network.buses):,}", *_cells(found), beside_pypsa])
    return rows


def _cells(found: Timings) -> list[str]:
    """The times and the memory, in the header's order."""
    names = ("first_reset_s", "new_day_s", "step_s", "grid_ctrl_s")
    times = [duration(float(np.mean(found[name]))) for name in names]
    return [*times, f"{found['peak_mb'][0]:.0f} MB"]


def print_memory(now: Checkout) -> None:
    """Print the peak memory during long runs of random steps."""
    rows = []
    for grid, steps in _LONG_RUNS.items():
        peaks = [f"{peak_mb:.0f} MB" for peak_mb in now.run("long_run", grid, steps)]
        rows.append([grid, f"{steps:,}", *peaks])
    print_table(["Grid", "Steps", "Peak memory after ¼", "½", "¾", "all"], rows)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", nargs="+", choices=_PARTS, help="Run only these parts.")
    parser.add_argument(
        "--scigrid",
        type=Path,
        metavar="FILE",
        help="scigrid-de.nc, from PyPSA's examples. Without it, that grid is left out.",
    )
    add_against(parser)
    options = parser.parse_args()
    parts = options.only or [part for part in _PARTS if part != "scigrid" or options.scigrid]
    if "scigrid" in parts and not (options.scigrid and options.scigrid.is_file()):
        parser.error("--scigrid needs the path of scigrid-de.nc, from PyPSA's examples")

    print(machine(), "\n")
    with (
        threadpool_limits(1),
        checkouts(options.against) as versions,
        tempfile.TemporaryDirectory() as scratch,
    ):
        demo = load_grid("demo")
        pypsa_day(demo, demo.days[0], np.zeros((24, len(demo.datacenters))))  # it loads much
        rows = []
        for part in parts:
            if part != "memory":
                work = work_for(part, Path(scratch), options.scigrid)
                # The first release cannot read a PyPSA network.
                rows += rows_for(work, versions[:1] if part == "scigrid" else versions)
        if rows:
            print_table([*_HEADER, "The first day here / in PyPSA"], rows)
        if "memory" in parts:
            print_memory(versions[0])


if __name__ == "__main__":
    main()
