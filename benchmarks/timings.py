"""What the benchmarks time, each in a process of its own. `checkouts.py` starts it.

It runs on earlier revisions too, so it uses only what release 0.2 had.
"""

import pickle
import sys
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import highspy
import numpy as np
from common import peak_memory_mb, timed
from grids import load_grid

from decouplegym.baselines import GridCtrl, opt_dist
from decouplegym.data import load_scenario
from decouplegym.envs import DayAheadEnv, RealTimeEnv
from decouplegym.envs.opf.engine import engine_for
from decouplegym.envs.rollout import play_day
from decouplegym.eval import Runner

# Lists of measurements by name. A name that ends in `_s` holds seconds.
Timings = defaultdict[str, list[Any]]


def caiso_days(mix: str, pairs: list[tuple[str, str]]) -> Timings:
    """Step through the first day of each pair, and solve the second with the loads that result."""
    scenario = load_scenario("caiso225-v2", mix)
    env = DayAheadEnv(scenario)
    real_time = RealTimeEnv(scenario)
    rng = np.random.default_rng(0)
    found: Timings = defaultdict(list)
    _record(found, "first_reset_s", env.reset, seed=0)
    for day, other in pairs:
        _record(found, "reset_s", env.reset, options={"day": day})
        found["step_s"].append(_random_steps(env, rng))
        deviation_mw = np.array(env.dispatch.deviation_mw)
        found["deviation_mw"].append(deviation_mw)
        found["stepped_usd"].append(env.dispatch.cost_usd)

        solve = engine_for(scenario).solve
        dispatch = _record(found, "new_day_s", solve, scenario.day(other), deviation_mw)
        found["new_day_usd"].append(dispatch.cost_usd)
        _time_grid_ctrl(found, env, other)

        _record(found, "reset_again_s", env.reset, options={"day": day})
        with _clocked_runs() as runs_s:
            clocked_step_s = _random_steps(env, rng)
        found["share_in_run"].append(sum(runs_s) / 24 / clocked_step_s)

    _random_steps(_at_start(real_time, scenario.days[0].name), rng, steps=1)  # the first is slower
    for day, _ in pairs:
        found["real_time_step_s"].append(_random_steps(_at_start(real_time, day), rng))
    return found


def one_grid(grid: str, days: list[str], steps: int) -> Timings:
    """Time a process's first `reset`, then each day anew, then steps and GridCtrl on the first."""
    scenario = load_grid(grid)
    env = DayAheadEnv(scenario, days=days)
    found: Timings = defaultdict(list)
    _record(found, "first_reset_s", env.reset, options={"day": days[0]})
    no_deviation_mw = np.zeros((24, len(scenario.datacenters)))
    solve = engine_for(scenario).solve
    for day in days:
        dispatch = _record(found, "new_day_s", solve, scenario.day(day), no_deviation_mw)
        found["new_day_usd"].append(dispatch.cost_usd)
    found["step_s"].append(_random_steps(env, np.random.default_rng(0), steps))
    _time_grid_ctrl(found, env, days[0])
    found["peak_mb"].append(peak_memory_mb())
    return found


def long_run(grid: str, steps: int) -> list[float]:
    """The process's peak memory in MB after each quarter of this many steps."""
    env = DayAheadEnv(grid)
    rng = np.random.default_rng(0)
    env.reset(seed=0)
    peaks_mb = []
    for _ in range(4):
        for _ in range(steps // (4 * 24)):
            env.reset()
            _random_steps(env, rng)
        peaks_mb.append(peak_memory_mb())
    return peaks_mb


def distribute(budget: float, days: str | list[str], workers: int) -> dict[str, float]:
    """OptDist on caiso225's wind mix with nothing cached. The time includes the workers' start."""
    scenario = load_scenario("caiso225", "wind")
    with Runner(workers, cache=False) as runner:
        best, seconds = timed(opt_dist, scenario, budget, days, runner=runner)
    return {
        "seconds": seconds,
        "rounds": best.rounds,
        "gap": best.gap,
        "cost_usd": best.dispatch_cost_usd,
    }


def _record(found: Timings, name: str, function: Any, *arguments: Any, **keywords: Any) -> Any:
    """Make a call, keep its seconds under `name`, and return its result."""
    result, seconds = timed(function, *arguments, **keywords)
    found[name].append(seconds)
    return result


def _at_start(env: Any, day: str) -> Any:
    """The environment, reset to a day."""
    env.reset(seed=0, options={"day": day})
    return env


def _random_steps(env: Any, rng: np.random.Generator, steps: int = 24) -> float:
    """Seconds a step. Each action is uniform over its feasible interval, so every step solves."""
    seconds = 0.0
    for _ in range(steps):
        low = env.batteries.to_action(env._low_mw)
        high = env.batteries.to_action(env._high_mw)
        seconds += timed(env.step, rng.uniform(low, high))[1]
    return seconds / steps


def _time_grid_ctrl(found: Timings, env: Any, day: str) -> None:
    """Time GridCtrl's plan, with the day's fixed-load solve unless that has been made."""
    _, reset_s = timed(env.reset, options={"day": day})
    played = play_day(DayAheadEnv(env.scenario, days=[day]), GridCtrl(), day, 0)
    found["grid_ctrl_s"].append(reset_s + played.policy_seconds)
    found["grid_ctrl_usd"].append(played.dispatch.cost_usd)


@contextmanager
def _clocked_runs() -> Iterator[list[float]]:
    """Collect the seconds of each `Highs.run`."""
    runs_s: list[float] = []
    run = highspy.Highs.run

    def clocked(highs: Any) -> Any:
        status, seconds = timed(run, highs)
        runs_s.append(seconds)
        return status

    highspy.Highs.run = clocked
    try:
        yield runs_s
    finally:
        highspy.Highs.run = run


if __name__ == "__main__":
    exchange = Path(sys.argv[1])
    name, call_arguments = pickle.loads(exchange.read_bytes())
    exchange.write_bytes(pickle.dumps(globals()[name](*call_arguments)))
