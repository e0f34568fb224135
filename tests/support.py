"""Scenarios and helpers that several test files use."""

import math
import subprocess
import sys
from dataclasses import replace

import numpy as np

from decouplegym.data import (
    Datacenter,
    Day,
    Generator,
    Line,
    Link,
    Network,
    Scenario,
    Segment,
    Site,
)

COMMAND = [sys.executable, "-m", "decouplegym"]


def run_python(code, **options):
    result = subprocess.run(
        [sys.executable, "-c", code], capture_output=True, text=True, check=False, **options
    )
    assert result.returncode == 0, result.stderr
    return result.stdout


def day(name, load, wind=None, **options):
    load, nothing = np.reshape(load, (24, -1)), np.zeros((24, 0))
    return Day(
        name,
        load,
        nothing if wind is None else np.reshape(wind, (24, -1)),
        nothing,
        nothing,
        nothing,
        **options,
    )


def one_bus():
    """Small enough for pencil and paper. A datacenter draws 70 ± 30 MW, and a town 100 MW.

    Gas costs 20 $/MWh and emits 0.5 t. The afternoon's 12 hours have 270 MW of wind, of which 100 are curtailed.
    """
    return Scenario(
        name="one-bus",
        network=Network(("a",)),
        generators=(Generator("gas", "a", "gas", (Segment(1000, 20, 0.5),)),),
        days=(day("only", np.full(24, 100.0), np.repeat([0.0, 270.0], 12), split="test"),),
        loads=(Site("town", "a"),),
        wind=(Site("farm", "a"),),
        datacenters=(Datacenter("dc", "a", 100),),
    )


def awkward(seed):
    """A random grid with all that the model allows: see the comments."""
    rng = np.random.default_rng(seed)

    def between(low, high):
        return float(rng.uniform(low, high))

    def line(start, end, susceptance=None, **options):
        options = {"rating_mw": between(60, 200)} | options
        return Line(
            f"{start}{end}-{between(0, 1):.6f}",
            start,
            end,
            susceptance or between(500, 2000),
            **options,
        )

    def unit(name, bus, width, ramp, cost=22.0, carbon=0.4, **options):
        ramps = {"ramp_up_mw_per_h": ramp, "ramp_down_mw_per_h": ramp}
        return Generator(name, bus, "gas", (Segment(width, cost, carbon),), **(ramps | options))

    lines = (
        *(
            line(a, b) for a, b in ("ab", "bc", "ab", "xy")
        ),  # a parallel pair; x and y are an island
        line("c", "d", -6000.0),  # a series capacitor
        line("d", "a", shift_rad=0.03),
        line("b", "d", rating_mw=math.inf),
        *(
            line("c", "e", math.inf, rating_mw=between(30, 60)) for _ in range(2)
        ),  # a loop of zero reactance
    )
    stepped = tuple(Segment(between(30, 80), cost, 0.9) for cost in (15.0, 31.0, 60.0))
    units = (
        *(
            unit(f"merges{k}", "a", ramp * between(3, 4), ramp)
            for k, ramp in enumerate((8.0, 11.0, 17.0))
        ),
        *(unit(f"slow{k}", "d", between(100, 150), between(1, 4)) for k in range(2)),
        unit("dirty", "a", 60.0, 20.0, carbon=1.1),
        unit("lopsided", "b", 120.0, 25.0, cost=40.0, ramp_down_mw_per_h=9.0),
        unit("pump", "c", 50.0, math.inf, cost=28.0, min_mw=-20.0),
        Generator("stepped", "y", "coal", stepped, 10.0, 300.0, 9.0, 30.0, 30.0),
    )
    days = []
    for k in range(4):
        load = np.column_stack(
            [rng.uniform(30, 160, (24, 3)), rng.uniform(-15, 5, 24)]
        )  # the last may be negative
        gusts = np.abs(rng.standard_normal((24, 2)).cumsum(axis=0)) * 60
        days.append(
            replace(day(f"d{k}", load, gusts, weight=k + 1), import_mw=np.full((24, 1), 25.0))
        )
    return Scenario(
        name="awkward",
        network=Network(
            tuple("abcdexyz"), lines, (Link("dc", "d", "x", -40.0, 55.0),)
        ),  # z is isolated
        generators=units,
        days=(*days[:3], replace(days[3], split="test")),
        loads=tuple(Site(f"load-{bus}", bus) for bus in "bcxd"),
        wind=(Site("w1", "a"), Site("w2", "y")),
        imports=(Site("import", "b"),),
        datacenters=(
            Datacenter("big", "b", 150.0),
            Datacenter("starved", "e", 200.0, 0.6, 0.1, 0.9),  # behind weak lines, so it sheds
            Datacenter("neighbour", "e", 40.0, 0.5, 0.4, 1.0),
            Datacenter("island", "x", 60.0),
        ),
    )


def by_the_hour(scenario, seed=0):
    """The scenario with an IT load for two datacenters, and costs for some generators, by the hour.

    The loads reach 0 and the sites' greatest, and the costs go below 0.
    """
    rng = np.random.default_rng(seed)
    sites, units = scenario.datacenters[:2], scenario.generators[::2]
    greatest_mw = np.array([site.mean_mw + site.up_mw for site in sites])
    days = [
        replace(
            day,
            datacenter_mw=greatest_mw * rng.uniform(-0.1, 1.1, (24, len(sites))).clip(0, 1),
            cost_usd_per_mwh=rng.uniform(-20, 90, (24, len(units))),
        )
        for day in scenario.days
    ]
    names = {"traced": [site.name for site in sites], "priced": [unit.name for unit in units]}
    return replace(scenario, days=days, **names)


def play_random(env, seed, **options):
    """Returns the rewards and the last `info`."""
    rng, rewards = np.random.default_rng(seed), []
    env.reset(seed=seed, options=options)
    for _ in range(24):
        _, reward, _, _, info = env.step(rng.uniform(-1, 1, env.action_space.shape))
        rewards.append(reward)
    return rewards, info


CASE = """function mpc = tiny
mpc.version = '2';
mpc.baseMVA = 100;
mpc.bus = [
{bus}
];
mpc.gen = [
{gen}
];
mpc.branch = [
{branch}
];
mpc.gencost = [
{gencost}
];
"""


def bus(number, load=0, kind=1, shunt=0, kv=230):
    return f"{number} {kind} {load} 0 {shunt} 0 1 1 0 {kv} 1 1.1 0.9;"


def gen(at, high, low=0, status=1):
    return f"{at} 0 0 0 0 1 100 {status} {high} {low};"


def branch(start, end, x=0.1, rating=0, tap=0, shift=0, status=1):
    return f"{start} {end} 0.01 {x} 0 {rating} 0 0 {tap} {shift} {status} -360 360;"


def case_text(buses, gens, branches, costs):
    rows = [cost if isinstance(cost, str) else f"2 0 0 2 {cost} 0;" for cost in costs]
    return CASE.format(
        bus="\n".join(buses),
        gen="\n".join(gens),
        branch="\n".join(branches),
        gencost="\n".join(rows),
    )


class Spy:
    """A user's policy for the demo grid, which keeps all that it is shown."""

    def __init__(self, sees):
        self.sees, self.views, self.observations = sees, [], []

    def start_day(self, view):
        self.views.append(view)

    def act(self, observation):
        self.observations.append(self.views[-1].observation_layout.split(observation))
        return np.random.default_rng(self.views[-1].seed + len(self.observations) % 24).uniform(
            -1, 1, 4
        )
