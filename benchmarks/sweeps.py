"""Two workers against one, and OptDist against the single LP. Nothing is cached. Run it on an idle machine."""

import argparse
import tempfile
from pathlib import Path

import highspy
from common import machine, timed

from decouplegym.baselines import GridCtrl, PlanShare, PSGridScale, even_dist, opt_dist
from decouplegym.baselines.pyomo.plans import opt_dist_model
from decouplegym.data import Scenario, load_scenario
from decouplegym.envs import Batteries
from decouplegym.eval import Runner
from decouplegym.eval.outcome import play
from decouplegym.eval.study.plan import spread

BUDGET, PATIENCE = 0.3, 6


def workers(scenario: Scenario) -> None:
    cases = {
        k: (policy, even_dist(scenario, 0.7))
        for k, policy in enumerate((PlanShare(), PSGridScale(), GridCtrl()))
    }

    def run(count: int) -> list[dict[str, float]]:
        with Runner(count, cache=False) as runner:
            return [
                outcome.means
                for outcome in play(
                    runner, scenario, cases, scenario.select_days("test"), ""
                ).values()
            ]

    (alone, slow), (together, fast) = timed(run, 1), timed(run, 2)
    if alone != together:
        raise SystemExit("the results differ with the number of workers")
    print(
        f"Three policies on 40 days: {slow:.1f} s on one worker, {fast:.1f} s on two, start-up included: "
        f"{slow / fast:.2f}×"
    )


def single_lp(scenario: Scenario) -> None:
    days = spread(scenario.select_days("train"), 16)
    found, seconds = timed(opt_dist, scenario, BUDGET, [day.name for day in days])
    print(
        f"OptDist on 16 days, one core: {seconds:.0f} s, {found.rounds} rounds, gap {found.gap:.1e}",
        flush=True,
    )
    batteries = Batteries.of(scenario, even_dist(scenario, BUDGET))
    highs = highspy.Highs()
    for option, value in {"output_flag": False, "threads": 1}.items():
        highs.setOptionValue(option, value)
    with tempfile.TemporaryDirectory() as folder:
        path = str(Path(folder) / "all.lp")
        opt_dist_model(scenario, days, batteries, batteries.energy_mwh.sum()).write(path)
        highs.readModel(path)
    highs.setOptionValue("time_limit", highs.getRunTime() + PATIENCE * seconds)
    theirs = timed(highs.run)[1]
    if highs.getModelStatus() == highspy.HighsModelStatus.kTimeLimit:
        print(
            f"The single LP in HiGHS was stopped unsolved after {theirs:.0f} s: more than {theirs / seconds:.0f}×"
        )
    elif abs(highs.getObjectiveValue() / found.dispatch_cost_usd - 1) > found.gap + 1e-9:
        raise SystemExit(
            f"the costs differ: {found.dispatch_cost_usd} here, {highs.getObjectiveValue()} there"
        )
    else:
        print(
            f"The single LP in HiGHS: {theirs:.0f} s, {theirs / seconds:.1f}×, and its cost is within the gap"
        )


def main() -> None:
    parts = {"workers": workers, "single-lp": single_lp}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", choices=parts)
    only = parser.parse_args().only
    print(machine(), "\n")
    for name in [only] if only else parts:
        parts[name](load_scenario("caiso225", "wind"))


if __name__ == "__main__":
    main()
