"""Score price-rounds on a grid's test days at budget 0.7, and plot its share against its rounds."""

import argparse
from pathlib import Path

from common import machine, print_table
from matplotlib.figure import Figure

from decouplegym.baselines import Fixed, GridCtrl, PlanShare, PriceRounds, PSGridScale
from decouplegym.data import load_scenario
from decouplegym.data.model.mixes import MIXES
from decouplegym.envs import Policy
from decouplegym.eval.outcome import reductions
from decouplegym.eval.report.colours import MIX_COLOURS
from decouplegym.eval.scorer import Scorer
from decouplegym.eval.trial import Trial
from decouplegym.jobs import Runner
from decouplegym.training import learned

ROUNDS = (1, 2, 5, 10, 30)
CARBON_USD_PER_T = 280.0  # the paper's price of a carbon credit

Scores = dict[str, dict[str, float]]  # by policy, then by metric


def rounds_name(rounds: int) -> str:
    """The table's name for so many rounds from flat loads."""
    return f"`price-rounds`, {rounds}"


def score(grid: str, mix: str, options: argparse.Namespace, runner: Runner) -> Scores:
    """Each policy's reductions in cost and carbon, and its share of GridCtrl's saving."""
    scenario = load_scenario(grid, mix)
    policies: dict[str, Policy] = {
        "fixed": Fixed(),
        "GridCtrl": GridCtrl(),
        "PS-GridScale": PSGridScale(),
        "PlanShare": PlanShare(),
        "PlanShare, with no step limit": PlanShare(step_share=None),
    }
    policies |= {rounds_name(rounds): PriceRounds(rounds=rounds) for rounds in options.rounds}
    if options.learned:
        policies["`learned+rounds`, 10"] = PriceRounds(learned(scenario))
    if options.carbon:
        policies["PlanShare, with carbon"] = PlanShare(carbon_usd_per_t=CARBON_USD_PER_T)
        policies["`price-rounds`, 10, with carbon"] = PriceRounds(carbon_usd_per_t=CARBON_USD_PER_T)

    outcomes = Scorer(Trial.of(scenario), runner).play(policies, scenario.label)
    fixed = outcomes.pop("fixed")
    scores = {name: reductions(outcome, fixed) for name, outcome in outcomes.items()}
    best_reduction_pct = scores["GridCtrl"]["cost_reduction_pct"]
    for row in scores.values():
        row["share_pct"] = 100 * row["cost_reduction_pct"] / best_reduction_pct
    return scores


def plot(by_mix: dict[str, Scores], rounds: list[int], title: str, path: Path) -> None:
    """Draw each mix's share against the rounds, with PS-GridScale's as a level line."""
    figure = Figure(figsize=(6.4, 3.8), layout="constrained")
    axes = figure.subplots()
    for mix, scores in by_mix.items():
        shares = [scores[rounds_name(count)]["share_pct"] for count in rounds]
        axes.plot(rounds, shares, marker="o", color=MIX_COLOURS[mix], label=f"{mix} mix")
        axes.axhline(scores["PS-GridScale"]["share_pct"], color=MIX_COLOURS[mix], linestyle=":")
    axes.plot([], [], color="grey", linestyle=":", label="PS-GridScale in each mix")
    axes.set_xscale("log")
    axes.set_xticks(rounds, [str(count) for count in rounds])
    axes.minorticks_off()
    axes.set(title=title, xlabel="Rounds of prices", ylabel="Share of GridCtrl's saving, %")
    axes.set_ylim(top=100)
    axes.grid(alpha=0.25)
    axes.legend(frameon=False, loc="lower right")
    figure.savefig(path, dpi=110)


def main() -> None:
    """Print the table, and save the plot if asked."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--grid", default="caiso225-v2", help="The grid to score on.")
    parser.add_argument(
        "--rounds", type=int, nargs="+", default=list(ROUNDS), help="The numbers of rounds to try."
    )
    parser.add_argument("--learned", action="store_true", help="Also start from `learned`.")
    parser.add_argument("--carbon", action="store_true", help="Also follow marginal carbon.")
    parser.add_argument("--plot", type=Path, help="Where to save the figure.")
    parser.add_argument("--workers", type=int, help="How many processes play the days.")
    options = parser.parse_args()
    with Runner(options.workers, progress=True) as runner:
        by_mix = {mix: score(options.grid, mix, options, runner) for mix in MIXES}

    print(machine(), "\n")
    cell = "{share_pct:.1f} ({cost_reduction_pct:.1f} / {carbon_reduction_pct:.1f})"
    rows = [
        [name, *(cell.format(**scores[name]) for scores in by_mix.values())]
        for name in by_mix["wind"]
    ]
    print_table(["Share, % (cost / carbon reduction, %)", *MIXES], rows)
    if options.plot:
        plot(by_mix, options.rounds, f"price-rounds on {options.grid}'s test days", options.plot)


if __name__ == "__main__":
    main()
