"""The cost of uncertainty on caiso225: each real-time policy on the test days, at three sizes of forecast error."""

import argparse

from common import machine, print_table

from decouplegym.baselines import MPC, Fixed, GridCtrl, Oracle, PlanShare, PSGridScale, even_dist
from decouplegym.data import Scenario, load_scenario
from decouplegym.data.model.mixes import MIXES
from decouplegym.eval import Runner
from decouplegym.eval.metrics.statistics import mean_interval
from decouplegym.eval.outcome import Outcome, play, reductions
from decouplegym.eval.study.plan import spread
from decouplegym.training import learned

SIZES, SWEEP_DAYS = (0.25, 0.5, 1.0), 16
PLANS = {"planshare": PlanShare(), "ps-gridscale": PSGridScale(), "gridctrl": GridCtrl()}


def scores(
    runner: Runner, scenario: Scenario, plans: list[str], count: int | None, size: float
) -> dict[str, Outcome]:
    policies = {"fixed": Fixed()} | {name: PLANS[name] for name in plans}
    policies |= {"learned": learned(scenario, "real-time"), "mpc": MPC(), "oracle": Oracle()}
    cases = {name: (policy, even_dist(scenario, 0.7)) for name, policy in policies.items()}
    days = spread(scenario.select_days("test"), count)
    return play(runner, scenario, cases, days, f"{scenario.mix}, error {size}", forecast_error=size)


def savings(outcomes: dict[str, Outcome]) -> dict[str, str]:
    fixed = outcomes["fixed"]
    cuts = {
        f"`{name}`": f"{reductions(one, fixed)['cost_reduction_pct']:.1f}%"
        for name, one in outcomes.items()
        if one is not fixed
    }
    return {"Fixed loads, $M a day": f"{fixed.means['dispatch_cost_usd'] / 1e6:.1f}"} | cuts


def against_rivals(outcomes: dict[str, Outcome]) -> dict[str, str]:
    cost = {name: outcome.totals["dispatch_cost_usd"] / 1e6 for name, outcome in outcomes.items()}
    weights = outcomes["fixed"].weights
    own_ms, mpc_ms = (
        1e3 * outcomes[name].policy_seconds.mean() / 24 for name in ("learned", "mpc")
    )
    own_saving, mpc_saving = (weights @ (cost["fixed"] - cost[name]) for name in ("learned", "mpc"))
    row = {"Share of `mpc`'s saving": f"{own_saving / mpc_saving:.0%}"}
    for rival in ("planshare", "mpc"):
        row[f"Less `{rival}`, $M a day"] = "{:+.1f} ({:+.1f} to {:+.1f})".format(
            *mean_interval(cost["learned"] - cost[rival], weights)
        )
    return row | {
        "A decision: `learned`, `mpc`": f"{own_ms:.2f} ms, {mpc_ms:.0f} ms: {mpc_ms / own_ms:.0f}×"
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--workers", type=int)
    parser.add_argument("--mixes", default=",".join(MIXES))
    options, calibrated, rivals, sweep = parser.parse_args(), [], [], []
    with Runner(options.workers, progress=True) as runner:
        for mix in options.mixes.split(","):
            scenario = load_scenario("caiso225", mix)
            outcomes = scores(runner, scenario, list(PLANS), None, 1.0)
            calibrated.append({"Mix": mix} | savings(outcomes))
            rivals.append({"Mix": mix} | against_rivals(outcomes))
            for size in SIZES:
                sweep.append(
                    {"Mix": mix, "Error": size}
                    | savings(scores(runner, scenario, ["planshare"], SWEEP_DAYS, size))
                )
    print(machine(), "\n")
    for rows in (calibrated, rivals, sweep):
        print_table(list(rows[0]), [list(row.values()) for row in rows])


if __name__ == "__main__":
    main()
