"""Time the engine on caiso225-v2 beside PyPSA, our Pyomo model and the cold LP. Use an idle machine.

Every day is new to the process, actions are random, and nothing is printed unless the costs agree.
"""

import argparse
from collections import defaultdict
from functools import partial

import numpy as np
from checkouts import Checkout, add_against, checkouts
from common import duration, machine, print_table, require_agreement, times_faster
from rivals import cold_run, pyomo_run, pypsa_day
from threadpoolctl import threadpool_limits
from timings import Timings

from decouplegym.baselines import even_dist
from decouplegym.baselines.pyomo.plans import fixed_load_model, grid_ctrl_model
from decouplegym.data import Scenario, load_scenario
from decouplegym.data.model.mixes import MIXES
from decouplegym.envs import Batteries

_REPEATS = 2  # of each version's timings, by turns
_SLOW_RIVALS_EVERY = 3  # days


def day_pairs(scenario: Scenario, count: int) -> list[tuple[str, str]]:
    """Pairs of consecutive days, spread over the extra days."""
    extra = scenario.select_days("extra")
    places = np.linspace(0, len(extra) - 2, 2 * count + 1, dtype=int)[1::2]
    return [(extra[place].name, extra[place + 1].name) for place in places]


def time_rivals(scenario: Scenario, pairs: list[tuple[str, str]], ours: Timings) -> Timings:
    """The rivals' seconds on the work that `timings.caiso_days` did. The slow ones skip days."""
    found: Timings = defaultdict(list)

    def keep(name: str, ours_usd: float, result: tuple[float, float]) -> None:
        cost_usd, seconds = result
        require_agreement(ours_usd, cost_usd, name)
        found[name].append(seconds)

    batteries = Batteries.of(scenario, even_dist(scenario, 0.7))
    pypsa_day(scenario, scenario.days[0], ours["deviation_mw"][0])  # its first call loads much
    for number, names in enumerate(pairs):
        day, other = map(scenario.day, names)
        deviation_mw = ours["deviation_mw"][number]
        new_day_usd = ours["new_day_usd"][number]
        keep("PyPSA step", ours["stepped_usd"][number], pypsa_day(scenario, day, deviation_mw))
        keep("PyPSA", new_day_usd, pypsa_day(scenario, other, deviation_mw))
        if number % _SLOW_RIVALS_EVERY == 0:
            build = partial(fixed_load_model, scenario, other, deviation_mw)
            keep("Pyomo", new_day_usd, pyomo_run(build))
            keep("cold", new_day_usd, cold_run(build))
            build = partial(grid_ctrl_model, scenario, other, batteries)
            keep("Pyomo GridCtrl", ours["grid_ctrl_usd"][number], pyomo_run(build))
            keep("cold GridCtrl", ours["grid_ctrl_usd"][number], cold_run(build))
            found["our GridCtrl"].append(ours["grid_ctrl_s"][number])
    return found


def our_cells(ours: Timings, rivals: Timings) -> dict[str, str]:
    """One version's figures for one mix, by their rows' names."""

    def mean(name: str) -> float:
        return float(np.mean(ours[name]))

    def beside_pypsa(name: str, rival: str) -> str:
        ratio = times_faster(mean(name), float(np.mean(rivals[rival])))
        return f"{duration(mean(name))}, {ratio} PyPSA"

    return {
        "`step` with a re-solve": beside_pypsa("step_s", "PyPSA step"),
        "A new day with given loads": beside_pypsa("new_day_s", "PyPSA"),
        "GridCtrl on a new day": duration(mean("grid_ctrl_s")),
        "`reset` on a new day": duration(mean("reset_s")),
        "`reset` on a day seen before": duration(mean("reset_again_s")),
        "The first `reset` in a process": duration(mean("first_reset_s")),
        "Real-time `step`": duration(mean("real_time_step_s")),
        "Share of `step` outside `Highs.run`": f"{1 - mean('share_in_run'):.0%}",
    }


def rival_cells(rivals: Timings) -> dict[str, str]:
    """The rivals' figures for one mix, by their rows' names."""

    def means(*names: str) -> str:
        return " / ".join(duration(float(np.mean(rivals[name]))) for name in names)

    grid_ctrl = means("our GridCtrl", "Pyomo GridCtrl", "cold GridCtrl")
    return {
        "A new day in PyPSA / Pyomo / the cold LP": means("PyPSA", "Pyomo", "cold"),
        "GridCtrl here / in Pyomo / in the cold LP, on the same days": grid_ctrl,
    }


def measure(mix: str, days: int, versions: list[Checkout]) -> dict[str, str]:
    """A mix's column of the table, by its rows' names."""
    scenario = load_scenario("caiso225-v2", mix)
    pairs = day_pairs(scenario, days)
    timings: dict[Checkout, Timings] = {version: defaultdict(list) for version in versions}
    for version in versions * _REPEATS:
        for name, values in version.run("caiso_days", mix, pairs).items():
            timings[version][name] += values

    ours = timings[versions[0]]
    rivals = time_rivals(scenario, pairs, ours)
    cells = our_cells(ours, rivals) | rival_cells(rivals)
    for version in versions[1:]:
        for name in ("stepped_usd", "new_day_usd", "grid_ctrl_usd"):
            for ours_usd, theirs_usd in zip(ours[name], timings[version][name], strict=True):
                require_agreement(ours_usd, theirs_usd, version.name, share=1e-8)
        for row, cell in our_cells(timings[version], rivals).items():
            cells[f"{version.name}: {row}"] = cell
    return cells


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--days", type=int, default=6, help="The days to take means over.")
    parser.add_argument("--mixes", default=",".join(MIXES), help="The mixes, with commas between.")
    add_against(parser)
    options = parser.parse_args()
    mixes = options.mixes.split(",")
    with threadpool_limits(1), checkouts(options.against) as versions:
        columns = [measure(mix, options.days, versions) for mix in mixes]
    print(f"{machine()}, one thread, means over {options.days} days. All costs agreed to 1e-6.\n")
    rows = [[name, *(column[name] for column in columns)] for name in columns[0]]
    print_table(["Work", *mixes], rows)


if __name__ == "__main__":
    main()
