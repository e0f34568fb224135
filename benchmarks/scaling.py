"""How time and memory grow at ten times caiso225's buses, datacenters and days, and whether memory stays flat.

Each row runs in a fresh process, on one thread.
"""

import argparse
import multiprocessing
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from typing import Any

import numpy as np
from common import machine, peak_memory_mb, print_table, random_day, timed
from threadpoolctl import threadpool_limits

from decouplegym.data import Day, Line, Network, Scenario, Site, load_scenario
from decouplegym.data.model.day import SERIES
from decouplegym.envs import DayAheadEnv
from decouplegym.envs.opf.engine import engine_for
from decouplegym.envs.opf.steering import SteeringLimits

TIES = ("MIDWAY", "TESLA", "VINCENT")


def ten_grids(base: Scenario) -> Scenario:
    """Ten copies in a ring, each with other weather. Three datacenters in each steer; the rest are fixed loads."""

    def copy(part: Any, k: int) -> Any:
        fields = [name for name in ("name", "bus", "from_bus", "to_bus") if hasattr(part, name)]
        return replace(part, **{name: f"{getattr(part, name)}/{k}" for name in fields})

    def copies(parts: Any) -> tuple[Any, ...]:
        return tuple(copy(part, k) for k in range(10) for part in parts)

    ties = [
        Line(f"{bus} tie {k}", f"{bus}/{k}", f"{bus}/{(k + 1) % 10}", 20.0, 1000.0)
        for k in range(10)
        for bus in TIES
    ]
    datacenters = copies(base.datacenters)
    steered = [site for k, site in enumerate(datacenters) if k % 10 == k // 30]
    fixed = [site for site in datacenters if site not in steered]
    days = []
    for n, name in enumerate(("SpringWD", "SummerWE", "FallWD", "WinterWE", "SpringWE", "FallWE")):
        series = {
            s: np.hstack([getattr(base.day(f"{name}-{100 + k}"), s) for k in range(10)])
            for s in SERIES
        }
        series["load_mw"] = np.hstack(
            [series["load_mw"], np.tile([site.mean_mw for site in fixed], (24, 1))]
        )
        days.append(Day(name, **series, split="train" if n < 4 else "extra"))
    sites = {name: copies(getattr(base, name)) for name in SERIES.values()}
    sites["loads"] += tuple(Site(site.name, site.bus) for site in fixed)
    buses = tuple(f"{bus}/{k}" for k in range(10) for bus in base.network.buses)
    network = Network(buses, (*copies(base.network.lines), *ties))
    return Scenario(
        "ten grids",
        network,
        copies(base.generators),
        tuple(days),
        datacenters=tuple(steered),
        **sites,
    )


def many_datacenters(base: Scenario) -> Scenario:
    """300 sites of unequal size and the same total, over the datacenter and load buses."""
    buses = list(dict.fromkeys(site.bus for site in (*base.datacenters, *base.loads)))
    sizes = np.linspace(40, 120, 300)
    sites = [
        replace(base.datacenters[0], name=f"DC{k}", bus=buses[k % len(buses)], capacity_mw=mw)
        for k, mw in enumerate(sizes)
    ]
    return replace(base, datacenters=sites)


def one_size(change: Callable[[Scenario], Scenario] | None, count: int) -> list[str]:
    base = load_scenario("caiso225")
    scenario = change(base) if change else base
    env, rng, extra = DayAheadEnv(scenario), np.random.default_rng(0), scenario.select_days("extra")
    days = extra[len(extra) // (2 * count) :: max(len(extra) // count, 1)][:count]
    first = timed(env.reset, seed=0)[1]
    times = np.array(
        [(timed(env.reset, options={"day": day.name})[1], random_day(env, rng)) for day in days]
    )
    steered = timed(
        lambda: engine_for(scenario).steered(days[0], SteeringLimits.within(env.batteries)).steer()
    )[1]
    reset_ms, step_ms = 1e3 * times.mean(axis=0)
    sizes = len(scenario.network.buses), len(scenario.datacenters), len(days)
    return [
        *(f"{size:,}" for size in sizes),
        f"{first:.1f} s",
        f"{reset_ms:,.0f} ms",
        f"{step_ms:.1f} ms",
        f"{steered:.1f} s",
        f"{peak_memory_mb():.0f} MB",
    ]


def long_run(grid: str, steps: int) -> list[str]:
    env, rng, peaks = DayAheadEnv(grid), np.random.default_rng(0), []
    env.reset(seed=0)
    for _ in range(4):
        for _ in range(-(-steps // (4 * 24))):
            env.reset()
            random_day(env, rng)
        peaks.append(f"{peak_memory_mb():.0f} MB")
    return [grid, f"{steps:,}", *peaks]


def fresh(function: Callable[..., list[str]], *arguments: Any) -> list[str]:
    with ProcessPoolExecutor(
        1, multiprocessing.get_context("spawn"), threadpool_limits, (1,)
    ) as pool:
        return pool.submit(function, *arguments).result()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", choices=["size", "memory"])
    only = parser.parse_args().only
    print(machine(), "\n")
    if only != "memory":
        header = [
            "Buses",
            "Datacenters",
            "Days",
            "First `reset`",
            "New day",
            "`step`",
            "GridCtrl",
            "Peak memory",
        ]
        sizes = (None, 16), (ten_grids, 1), (many_datacenters, 2), (None, 160)
        print_table(header, [fresh(one_size, *size) for size in sizes])
    if only != "size":
        header = ["Grid", "Steps", "Peak memory after ¼", "½", "¾", "all"]
        print_table(
            header, [fresh(long_run, *run) for run in (("demo", 100_000), ("caiso225", 10_000))]
        )


if __name__ == "__main__":
    main()
