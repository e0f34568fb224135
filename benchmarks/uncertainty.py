"""The cost of uncertainty: each real-time policy on a grid's test days, at any sizes of forecast error."""

import argparse

from common import machine, print_columns
from held_out import WEATHER_DRAWS, play_test_days

from decouplegym.data import load_scenario
from decouplegym.data.model.day import Array
from decouplegym.data.model.mixes import MIXES
from decouplegym.eval import Runner, make_policy
from decouplegym.eval.metrics.statistics import mean_interval, weather_groups
from decouplegym.eval.metrics.summary import announcement_figures
from decouplegym.eval.outcome import Outcome
from decouplegym.eval.report.columns import with_margin

POLICIES = ("planshare", "ps-gridscale", "gridctrl", "learned", "mpc", "oracle")

Outcomes = dict[str, Outcome]
Column = dict[str, str]  # by the heading of each row


def millions_a_day(by_day_usd: Array, outcome: Outcome) -> str:
    """The mean over an outcome's days in millions of dollars, with its 95% margin."""
    mean, _, high = mean_interval(by_day_usd / 1e6, outcome.weights, weather_groups(outcome.days))
    return with_margin(mean, high - mean, digits=1)


def savings(outcomes: Outcomes) -> Column:
    """What each policy saves against fixed loads, and what `learned` saves against two rivals."""
    fixed = outcomes["fixed"]
    cost_usd = {name: outcome.totals["dispatch_cost_usd"] for name, outcome in outcomes.items()}
    column = {}
    for name in POLICIES:
        column[f"`{name}`"] = millions_a_day(cost_usd["fixed"] - cost_usd[name], fixed)
    for rival in ("planshare", "mpc"):
        lead = millions_a_day(cost_usd[rival] - cost_usd["learned"], fixed)
        column[f"`learned`'s lead over `{rival}`"] = lead
    return column


def shedding(outcomes: Outcomes) -> Column:
    """The load that the grid fails to serve under each policy."""
    return {
        f"`{name}`": f"{outcome.means['shed_mwh'] / 1e3:.1f}" for name, outcome in outcomes.items()
    }


def announcement_gaps(outcomes: Outcomes) -> Column:
    """How far each policy's announcements were from its actions, against the energy it moved."""
    return {
        f"`{name}`": f"{announcement_figures(outcomes[name])['announcement_gap_pct']:.0f}"
        for name in POLICIES
    }


TABLES = {
    "Saving, $M a day": savings,
    "Load shed, GWh a day": shedding,
    "Announcement gap, % of the energy moved": announcement_gaps,
}


def parse_options() -> argparse.Namespace:
    """Read the command line."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--grid", default="caiso225-v2", help="A grid with shipped controllers.")
    parser.add_argument("--mixes", default=",".join(MIXES), help="Mixes, joined by commas.")
    parser.add_argument("--sizes", default="1", help="Sizes of forecast error, joined by commas.")
    parser.add_argument("--days", type=int, help="How many test days to play; by default all.")
    parser.add_argument(
        "--draws", type=int, default=WEATHER_DRAWS, help="How many weathers to draw for each day."
    )
    parser.add_argument("--workers", type=int, help="How many processes play the days.")
    return parser.parse_args()


def main() -> None:
    """Print three tables, each with a column for every mix and size of error."""
    options = parse_options()
    played: dict[str, Outcomes] = {}
    with Runner(options.workers, progress=True) as runner:
        for mix in options.mixes.split(","):
            scenario = load_scenario(options.grid, mix)
            names = ("fixed", *POLICIES)
            policies = {name: make_policy(name, scenario, "real-time") for name in names}
            for size in options.sizes.split(","):
                played[f"{mix}, error {size}"] = play_test_days(
                    runner,
                    scenario,
                    policies,
                    count=options.days,
                    forecast_error=float(size),
                    draws=options.draws,
                )

    print(machine(), "\n")
    for title, column_of in TABLES.items():
        print_columns(title, {name: column_of(outcomes) for name, outcomes in played.items()})


if __name__ == "__main__":
    main()
