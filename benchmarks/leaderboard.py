"""Score every policy on a grid's test days, and print the leaderboard. It resumes if stopped.

It first trains whatever `learning.py` has not. The times are measured afresh, so run it last on an
idle machine.
"""

import argparse
import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from statistics import fmean

import numpy as np
from common import duration, machine, print_columns, print_table
from held_out import WEATHER_DRAWS, play_test_days
from learning import ALGOS, finished_runs

from decouplegym.data import Scenario, load_scenario
from decouplegym.data.model.day import Array
from decouplegym.data.model.mixes import MIXES
from decouplegym.envs import Policy
from decouplegym.envs.policy import sees_words_of
from decouplegym.eval import Runner, make_policy
from decouplegym.eval.comparison.estimates import seed_margin
from decouplegym.eval.metrics.statistics import weather_groups
from decouplegym.eval.metrics.summary import share_margin
from decouplegym.eval.outcome import Outcome
from decouplegym.eval.report.columns import with_margin
from decouplegym.training import load_controller

METRICS = {"Cost": "dispatch_cost_usd", "Carbon": "carbon_t"}
TIMED_DAYS = 4  # in each mix

Entries = dict[str, list[Policy]]  # by name; a learner has one policy for each seed
Played = dict[str, list[Outcome]]  # likewise


@dataclass(frozen=True)
class Track:
    """One environment's part of the leaderboard."""

    env: str
    yardstick: str
    shows_shares: bool  # of the yardstick's saving; otherwise cuts from fixed loads
    rivals: tuple[str, ...]
    learners: tuple[str, ...]
    forecast_error: float | None
    draws: int


TRACKS = (
    Track(
        env="day-ahead",
        yardstick="gridctrl",
        shows_shares=True,
        rivals=(
            "planshare",
            "ps-gridscale",
            "price-rounds",
            "learned",
            "learned+gridscale",
            "learned+rounds",
        ),
        learners=ALGOS,
        forecast_error=None,
        draws=1,
    ),
    Track(
        env="real-time",
        yardstick="mpc",
        shows_shares=False,  # mpc is no bound, and may save nothing
        rivals=("planshare", "ps-gridscale", "gridctrl", "learned", "oracle"),
        learners=(),
        forecast_error=1.0,
        draws=WEATHER_DRAWS,
    ),
)


def entries_of(track: Track, scenario: Scenario, runs: Path, workers: int | None) -> Entries:
    """Fixed loads, the track's named policies, and each learner's seeds."""
    names = ("fixed", track.yardstick, *track.rivals)
    entries: Entries = {name: [make_policy(name, scenario, track.env)] for name in names}
    for algo in track.learners:
        folders = finished_runs(scenario, algo, runs, workers)
        entries[algo] = [load_controller(folder, scenario) for folder in folders]
    return entries


def play_entries(track: Track, scenario: Scenario, entries: Entries, runner: Runner) -> Played:
    """Play every seed of every entry on all test days."""
    policies = {}
    for name, by_seed in entries.items():
        policies |= {(name, seed): policy for seed, policy in enumerate(by_seed)}
    outcomes = play_test_days(
        runner, scenario, policies, forecast_error=track.forecast_error, draws=track.draws
    )
    played: Played = {name: [] for name in entries}
    for (name, _), outcome in outcomes.items():
        played[name].append(outcome)
    return played


def seconds_a_day(track: Track, scenario: Scenario, entries: Entries) -> dict[str, float]:
    """The time that each entry's first seed takes over a day's decisions, in one process."""
    policies = {name: by_seed[0] for name, by_seed in entries.items()}
    with Runner(workers=1, cache=False) as runner:
        outcomes = play_test_days(
            runner, scenario, policies, count=TIMED_DAYS, forecast_error=track.forecast_error
        )
    return {name: float(outcome.policy_seconds.mean()) for name, outcome in outcomes.items()}


def saving_as_percent(by_seed: Sequence[Outcome], fixed: Outcome, metric: str, whole: Array) -> str:
    """The seeds' mean saving as a percentage of `whole`, (days,), with its 95% margin.

    The margin allows for days and seeds as `decouplegym compare` does. There is no percentage of a
    `whole` that cannot be told from zero.
    """
    savings = np.array([fixed.totals[metric] - outcome.totals[metric] for outcome in by_seed])
    groups = weather_groups(fixed.days)
    day_margin = share_margin(savings.mean(axis=0), whole, fixed.weights, groups)
    if math.isnan(day_margin):
        return "undefined"
    share_by_seed = savings @ fixed.weights / fixed.mean(whole)
    margin = math.hypot(day_margin, seed_margin(share_by_seed))
    return with_margin(100 * share_by_seed.mean(), 100 * margin, digits=1).replace("-", "−")


def cut(played: Played, name: str, metric: str) -> str:
    """An entry's saving as a percentage of the total with fixed loads."""
    fixed = played["fixed"][0]
    return saving_as_percent(played[name], fixed, metric, fixed.totals[metric])


def share(played: Played, name: str, metric: str, yardstick: str) -> str:
    """An entry's saving as a percentage of the yardstick's."""
    if name == yardstick:
        return "100"
    fixed = played["fixed"][0]
    yardstick_saving = fixed.totals[metric] - played[yardstick][0].totals[metric]
    return saving_as_percent(played[name], fixed, metric, yardstick_saving)


def ranking(by_mix: dict[str, Played]) -> list[str]:
    """The entries' names, from the least dispatch cost over all mixes to the greatest."""
    total_usd: dict[str, float] = defaultdict(float)
    for played in by_mix.values():
        for name, by_seed in played.items():
            total_usd[name] += fmean(outcome.means["dispatch_cost_usd"] for outcome in by_seed)
    del total_usd["fixed"]
    return sorted(total_usd, key=total_usd.__getitem__)


def print_scores(
    track: Track, by_mix: dict[str, Played], entries: Entries, seconds: list[dict[str, float]]
) -> None:
    """Print a row for each entry: what it sees, its seeds, its scores in each mix, and its time."""
    score = partial(share, yardstick=track.yardstick) if track.shows_shares else cut
    rows = []
    for name in ranking(by_mix):
        is_trained = name.startswith("learned") or name in track.learners
        seeds = len(entries[name]) if is_trained else ""
        row = [f"`{name}`", sees_words_of(entries[name][0]), seeds]
        for metric in METRICS.values():
            row += [score(played, name, metric) for played in by_mix.values()]
        row.append(duration(fmean(of_mix[name] for of_mix in seconds)))
        rows.append(row)
    columns = [f"{heading}, {mix}" for heading in METRICS for mix in by_mix]
    print_table([f"Policy, {track.env}", "Sees", "Seeds", *columns, "Time"], rows)


def scale_of(track: Track, played: Played) -> dict[str, str]:
    """What turns one mix's scores into dollars and tonnes, or into shares of the yardstick's."""
    fixed = played["fixed"][0]
    column = {
        "Cost with fixed loads, $M a day": f"{fixed.means['dispatch_cost_usd'] / 1e6:.1f}",
        "Carbon with fixed loads, kt a day": f"{fixed.means['carbon_t'] / 1e3:.0f}",
    }
    for heading, metric in METRICS.items():
        if track.shows_shares:
            title = f"{heading} cut by `{track.yardstick}`, %"
            column[title] = cut(played, track.yardstick, metric)
        else:
            title = f"{heading} cut by `learned`, % of `{track.yardstick}`'s"
            column[title] = share(played, "learned", metric, track.yardstick)
    return column


def parse_options() -> argparse.Namespace:
    """Read the command line."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--grid", default="caiso225-v2", help="A grid with shipped controllers.")
    parser.add_argument("--env", choices=[track.env for track in TRACKS], help="By default, both.")
    parser.add_argument("--runs", type=Path, default=Path("runs"), help="Where runs are kept.")
    parser.add_argument("--workers", type=int, help="How many processes play the days.")
    return parser.parse_args()


def main() -> None:
    """Print two tables for each track."""
    options = parse_options()
    print(machine(), "\n")
    for track in TRACKS:
        if options.env not in (None, track.env):
            continue
        by_mix = {}
        seconds = []
        for mix in MIXES:
            scenario = load_scenario(options.grid, mix)
            entries = entries_of(track, scenario, options.runs, options.workers)
            with Runner(options.workers, progress=True) as runner:
                by_mix[mix] = play_entries(track, scenario, entries, runner)
            seconds.append(seconds_a_day(track, scenario, entries))
        print_scores(track, by_mix, entries, seconds)
        print_columns("", {mix: scale_of(track, played) for mix, played in by_mix.items()})


if __name__ == "__main__":
    main()
