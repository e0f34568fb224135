"""Time the engine beside PyPSA, our Pyomo model and the cold LP on caiso225. Run it on an idle machine.

Every day is new to the process, actions are random, and no ratio is printed unless the costs agree.
"""

import argparse
from collections import defaultdict
from functools import partial

import numpy as np
from common import highs_clock, machine, print_table, random_day, timed
from rivals import cold_run, pyomo_run, pypsa_day
from threadpoolctl import threadpool_limits

from decouplegym.baselines.pyomo.plans import fixed_load_model, grid_ctrl_model
from decouplegym.data import load_scenario
from decouplegym.data.model.mixes import MIXES
from decouplegym.envs import DayAheadEnv, RealTimeEnv
from decouplegym.envs.opf.engine import engine_for
from decouplegym.envs.opf.steering import SteeringLimits


def agreed(ours_usd: float, theirs: tuple[float, float]) -> float:
    if abs(theirs[0] / ours_usd - 1) > 1e-6:
        raise SystemExit(f"the costs differ: {ours_usd} here, {theirs[0]} there")
    return theirs[1]


def measure(mix: str, count: int, rng: np.random.Generator) -> dict[str, float]:
    scenario = load_scenario("caiso225", mix)
    env, real_time, engine = DayAheadEnv(scenario), RealTimeEnv(scenario), engine_for(scenario)
    times = defaultdict(list, setup=[timed(env.reset, seed=0)[1]])
    pypsa_day(scenario, env.day, env.dispatch.deviation_mw)  # its first call loads much
    extra = scenario.select_days("extra")
    for day, other in (
        extra[k : k + 2] for k in np.linspace(0, len(extra) - 2, 2 * count + 1, dtype=int)[1::2]
    ):
        times["reset"].append(timed(env.reset, options={"day": day.name})[1])
        times["step"].append(random_day(env, rng))
        with highs_clock() as clock:
            times["reset again"].append(timed(env.reset, options={"day": day.name})[1])
            times["solves in reset"].append(clock["solves"])
            times["clocked step"].append(random_day(env, rng))
        times["in run"].append(clock["run"] / 24)
        times["in highspy"].append(clock["all"] / 24)
        real_time.reset(seed=int(rng.integers(2**31)), options={"day": day.name})
        times["real-time step"].append(random_day(real_time, rng))

        deviation = env.dispatch.deviation_mw
        times["PyPSA"].append(agreed(env.dispatch.cost_usd, pypsa_day(scenario, day, deviation)))
        given, seconds = timed(engine.solve, other, deviation)
        times["new day"].append(seconds)
        times["PyPSA new day"].append(agreed(given.cost_usd, pypsa_day(scenario, other, deviation)))
        build = partial(fixed_load_model, scenario, other, deviation)
        times["Pyomo"].append(agreed(given.cost_usd, pyomo_run(build)))
        times["cold"].append(agreed(given.cost_usd, cold_run(build)))

        if len(times["step"]) % 2 == 0:
            continue  # GridCtrl's rivals are slow, so it is timed on every other day
        best, seconds = timed(
            lambda day=other: engine.steered(day, SteeringLimits.within(env.batteries)).steer()
        )
        times["GridCtrl"].append(seconds)
        build = partial(grid_ctrl_model, scenario, other, env.batteries)
        times["Pyomo GridCtrl"].append(agreed(best.cost_usd, pyomo_run(build)))
        times["cold GridCtrl"].append(agreed(best.cost_usd, cold_run(build)))
    return {name: float(np.mean(values)) for name, values in times.items()}


def column(t: dict[str, float]) -> dict[str, str]:
    def ms(name: str) -> str:
        return f"{1e3 * t[name]:,.{1 if t[name] < 0.02 else 0}f} ms"

    def beats(ours: str, *rivals: tuple[str, str]) -> str:
        return ", ".join(
            [
                ms(ours),
                *(
                    f"{t[rival] / t[ours]:.{0 if t[rival] > 10 * t[ours] else 1}f}× {label}"
                    for rival, label in rivals
                ),
            ]
        )

    return {
        "`step` with a re-solve": beats("step", ("PyPSA", "PyPSA")),
        "A new day with given loads": beats("new day", ("PyPSA new day", "PyPSA")),
        "… in PyPSA / Pyomo / the cold LP": " / ".join(map(ms, ("PyPSA new day", "Pyomo", "cold"))),
        "GridCtrl on a new day": beats("GridCtrl", ("cold GridCtrl", "cold")),
        "… in Pyomo / the cold LP": " / ".join(map(ms, ("Pyomo GridCtrl", "cold GridCtrl"))),
        "`reset` on a new day": ms("reset"),
        "`reset` on a day seen before": f"{ms('reset again')}, {t['solves in reset']:.0f} solves",
        "The first `reset` in a process": ms("setup"),
        "`step` outside highspy / outside `Highs.run`": " / ".join(
            f"{1 - t[inside] / t['clocked step']:.0%}" for inside in ("in highspy", "in run")
        ),
        "Real-time `step`": f"{ms('real-time step')}, {t['real-time step'] / t['step']:.1f}× day-ahead",
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--days", type=int, default=6)
    parser.add_argument("--mixes", default=",".join(MIXES))
    options = parser.parse_args()
    with threadpool_limits(1):
        columns = {
            mix: column(measure(mix, options.days, np.random.default_rng(0)))
            for mix in options.mixes.split(",")
        }
    print(f"{machine()}, one thread, means over {options.days} days. All costs agreed to 1e-6.\n")
    names = next(iter(columns.values()))
    print_table(
        ["Work", *columns], [[name, *(cells[name] for cells in columns.values())] for name in names]
    )


if __name__ == "__main__":
    main()
