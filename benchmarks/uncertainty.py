"""The cost of uncertainty on caiso225: each real-time policy on the test days, at three sizes of forecast error."""

import argparse

from common import machine, print_table

from decouplegym.baselines import MPC, Fixed, GridCtrl, Oracle, PlanShare, PSGridScale, even_dist
from decouplegym.data import load_scenario
from decouplegym.data.mixes import MIXES
from decouplegym.eval import Runner
from decouplegym.eval.outcome import play, reductions
from decouplegym.eval.statistics import mean_interval
from decouplegym.training import learned

SIZES = (0.25, 0.5, 1.0)
CALIBRATED_ONLY = ("ps-gridscale", "gridctrl")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--workers", type=int)
    parser.add_argument("--mixes", default=",".join(MIXES))
    options, savings, targets = parser.parse_args(), [], []
    with Runner(options.workers, progress=True) as runner:
        for mix in options.mixes.split(","):
            scenario = load_scenario("caiso225", mix)
            policies = {
                "fixed": Fixed(),
                "planshare": PlanShare(),
                "ps-gridscale": PSGridScale(),
                "gridctrl": GridCtrl(),
            }
            policies |= {"learned": learned(scenario, "real-time"), "mpc": MPC(), "oracle": Oracle()}
            for size in SIZES:
                names = [name for name in policies if size == 1 or name not in CALIBRATED_ONLY]
                cases = {name: (policies[name], even_dist(scenario, 0.7)) for name in names}
                days = scenario.select_days("test")
                outcomes = play(runner, scenario, cases, days, f"{mix}, error {size}", forecast_error=size)
                cuts = {
                    name: reductions(outcome, outcomes["fixed"])["cost_reduction_pct"]
                    for name, outcome in outcomes.items()
                }
                cells = [f"{cuts[name]:.1f}%" if name in cuts else "" for name in list(policies)[1:]]
                savings.append([mix, size, f"{outcomes['fixed'].means['dispatch_cost_usd'] / 1e6:.1f}", *cells])
            cost = {name: outcome.totals["dispatch_cost_usd"] / 1e6 for name, outcome in outcomes.items()}
            gaps = [
                mean_interval(cost["learned"] - cost[other], outcomes[other].weights) for other in ("planshare", "mpc")
            ]
            own, rival = (1e3 * outcomes[name].policy_seconds.mean() / 24 for name in ("learned", "mpc"))
            intervals = ["{:+.1f} ({:+.1f} to {:+.1f})".format(*gap) for gap in gaps]
            targets.append(
                [
                    mix,
                    f"{cuts['learned'] / cuts['mpc']:.0%}",
                    *intervals,
                    f"{own:.2f} / {rival:.0f} ms, {rival / own:.0f}×",
                ]
            )
    print(machine(), "\n")
    print_table(["Mix", "Error", "Fixed loads, $M a day", *(f"`{name}`" for name in list(policies)[1:])], savings)
    print_table(
        ["Mix", "Share of `mpc`'s saving", "Less `planshare`, $M a day", "Less `mpc`", "A decision: `learned` / `mpc`"],
        targets,
    )


if __name__ == "__main__":
    main()
