"""The cost of uncertainty: each real-time policy on a grid's test days, at any sizes of forecast error."""

import argparse

from common import machine, print_table

from decouplegym.baselines import MPC, Fixed, GridCtrl, Oracle, PlanShare, PSGridScale, even_dist
from decouplegym.data import Scenario, load_scenario
from decouplegym.data.model.day import HOURS
from decouplegym.data.model.mixes import MIXES
from decouplegym.eval import Runner
from decouplegym.eval.metrics.statistics import mean_interval, weather_groups
from decouplegym.eval.outcome import Outcome, play, reductions
from decouplegym.eval.study.plan import spread
from decouplegym.training import learned

BUDGET = 0.7

Outcomes = dict[str, Outcome]
Row = dict[str, str]


def play_policies(runner: Runner, scenario: Scenario, count: int | None, size: float) -> Outcomes:
    """Play every policy on `count` evenly spread test days, or on all, at this size of error."""
    policies = {
        "fixed": Fixed(),
        "planshare": PlanShare(),
        "ps-gridscale": PSGridScale(),
        "gridctrl": GridCtrl(),
        "learned": learned(scenario, "real-time"),
        "mpc": MPC(),
        "oracle": Oracle(),
    }
    energy_mwh = even_dist(scenario, BUDGET)
    cases = {name: (policy, energy_mwh) for name, policy in policies.items()}
    days = spread(scenario.select_days("test"), count)
    return play(runner, scenario, cases, days, f"{scenario.mix}, error {size}", forecast_error=size)


def cost_reductions(outcomes: Outcomes) -> Row:
    """The cost with fixed loads, and each other policy's reduction of it."""
    fixed = outcomes["fixed"]
    row = {"Fixed loads, $M a day": f"{fixed.means['dispatch_cost_usd'] / 1e6:.1f}"}
    for name, outcome in outcomes.items():
        if outcome is not fixed:
            row[f"`{name}`"] = f"{reductions(outcome, fixed)['cost_reduction_pct']:.1f}%"
    return row


def learned_against_rivals(outcomes: Outcomes) -> Row:
    """`learned`'s share of `mpc`'s saving, and its cost less each rival's, with 95% intervals."""
    fixed = outcomes["fixed"]
    cost_usd = {name: outcome.totals["dispatch_cost_usd"] for name, outcome in outcomes.items()}
    own_saving_usd = fixed.mean(cost_usd["fixed"] - cost_usd["learned"])
    mpc_saving_usd = fixed.mean(cost_usd["fixed"] - cost_usd["mpc"])
    row = {"Share of `mpc`'s saving": f"{own_saving_usd / mpc_saving_usd:.0%}"}
    for rival in ("planshare", "mpc"):
        millions = (cost_usd["learned"] - cost_usd[rival]) / 1e6
        mean, low, high = mean_interval(millions, fixed.weights, weather_groups(fixed.days))
        row[f"Less `{rival}`, $M a day"] = f"{mean:+.1f} ({low:+.1f} to {high:+.1f})"
    return row


def announcement_gaps(outcomes: Outcomes) -> Row:
    """How far each policy's announcements were from its actions, and that against what it moved."""
    row = {}
    for name, outcome in outcomes.items():
        if name != "fixed":
            gap_mwh = outcome.mean(outcome.announcement_gap_mwh)
            moved_mwh = outcome.mean(outcome.energy_moved_mwh).sum()
            row[f"`{name}`"] = f"{gap_mwh / 1e3:.1f} GWh ({gap_mwh / moved_mwh:.0%})"
    return row


def decision_times(outcomes: Outcomes) -> Row:
    """The time that the two policies which plan again in every hour take for one decision."""
    return {
        f"A decision of `{name}`": f"{1e3 * outcomes[name].policy_seconds.mean() / HOURS:.2f} ms"
        for name in ("learned", "mpc")
    }


def parse_options() -> argparse.Namespace:
    """Read the command line."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--grid", default="caiso225", help="A grid that has shipped controllers.")
    parser.add_argument("--mixes", default=",".join(MIXES), help="Mixes, joined by commas.")
    parser.add_argument("--sizes", default="1", help="Sizes of forecast error, joined by commas.")
    parser.add_argument("--days", type=int, help="How many test days to play; by default all.")
    parser.add_argument("--workers", type=int, help="How many processes play the days.")
    return parser.parse_args()


def main() -> None:
    """Print four tables, each with a row for every mix and size of error."""
    options = parse_options()
    played: list[tuple[Row, Outcomes]] = []
    with Runner(options.workers, progress=True) as runner:
        for mix in options.mixes.split(","):
            scenario = load_scenario(options.grid, mix)
            for size in options.sizes.split(","):
                outcomes = play_policies(runner, scenario, options.days, float(size))
                played.append(({"Mix": mix, "Error": size}, outcomes))

    print(machine(), "\n")
    for columns_of in (cost_reductions, learned_against_rivals, announcement_gaps, decision_times):
        rows = [setting | columns_of(outcomes) for setting, outcomes in played]
        print_table(list(rows[0]), [list(row.values()) for row in rows])


if __name__ == "__main__":
    main()
