"""Time OptDist, and two workers against one, on caiso225 with nothing cached. Use an idle machine."""

import argparse

import highspy
from checkouts import Checkout, add_against, checkouts
from common import duration, machine, require_agreement, timed, times_faster
from rivals import highs_with

from decouplegym.baselines import even_dist
from decouplegym.baselines.pyomo.plans import opt_dist_model
from decouplegym.data import load_scenario
from decouplegym.envs import Batteries
from decouplegym.eval import Runner, evaluate

_BUDGET = 0.3
_PATIENCE = 4  # HiGHS gets this many times OptDist's time for the single LP


def workers(versions: list[Checkout]) -> None:
    """Score three policies on the test days, on one worker and on two."""
    policies = ["planshare", "ps-gridscale", "gridctrl"]

    def costs_usd(count: int) -> list[float]:
        with Runner(count, cache=False) as runner:
            result = evaluate(policies, "caiso225", "wind", runner=runner, more_renewables=False)
        return result.summary["dispatch_cost_usd"].tolist()

    together_usd, together_s = timed(costs_usd, 2)
    alone_usd, alone_s = timed(costs_usd, 1)
    if alone_usd != together_usd:
        raise SystemExit("the results differ with the number of workers")
    print(
        f"Three policies on 40 days: {duration(alone_s)} on one worker, {duration(together_s)} on "
        f"two, start-up included: {times_faster(together_s, alone_s)}"
    )


def opt_dist(versions: list[Checkout]) -> None:
    """Fit OptDist to all training days on two workers, with each version."""
    results = [version.run("distribute", _BUDGET, "train", 2) for version in versions]
    for version, found in zip(versions, results, strict=True):
        gap = max(results[0]["gap"], found["gap"]) + 1e-9
        require_agreement(results[0]["cost_usd"], found["cost_usd"], version.name, gap)
        print(f"OptDist on 160 days, two cores, {version.name}: {_described(found)}")


def single_lp(versions: list[Checkout]) -> None:
    """Fit OptDist to 16 days, and give HiGHS the same problem as one linear program."""
    scenario = load_scenario("caiso225", "wind")
    days = scenario.select_days("train")[5::10]
    found = versions[0].run("distribute", _BUDGET, [day.name for day in days], 1)
    print(f"OptDist on {len(days)} days, one core: {_described(found)}", flush=True)

    batteries = Batteries.of(scenario, even_dist(scenario, _BUDGET))
    highs = highs_with(opt_dist_model(scenario, days, batteries, batteries.energy_mwh.sum()))
    highs.setOptionValue("time_limit", highs.getRunTime() + _PATIENCE * found["seconds"])
    _, seconds = timed(highs.run)
    ratio = times_faster(found["seconds"], seconds)
    if highs.getModelStatus() == highspy.HighsModelStatus.kTimeLimit:
        print(
            f"The single LP in HiGHS was stopped unsolved after {duration(seconds)}: over {ratio}"
        )
    else:
        gap = found["gap"] + 1e-9
        require_agreement(found["cost_usd"], highs.getObjectiveValue(), "the single LP", gap)
        print(f"The single LP in HiGHS: {duration(seconds)}, {ratio}. Its cost is within the gap")


def _described(found: dict[str, float]) -> str:
    return f"{duration(found['seconds'])}, {found['rounds']} rounds, gap {found['gap']:.1e}"


def main() -> None:
    parts = {"workers": workers, "opt-dist": opt_dist, "single-lp": single_lp}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", nargs="+", choices=parts, help="Run only these parts.")
    add_against(parser)
    options = parser.parse_args()
    print(machine(), "\n")
    with checkouts(options.against) as versions:
        for name in options.only or parts:
            parts[name](versions)


if __name__ == "__main__":
    main()
