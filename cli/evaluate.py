"""`decouplegym eval`"""

from collections.abc import Callable, Mapping, Sequence
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any

from typer import Option

from ..data import InputError, Scenario, load_scenario
from ..data.model.storage import storage_record
from ..envs.base import energy_limits
from ..envs.by_name import checked_env
from ..eval import Evaluation, Runner, evaluate
from ..eval.report.budgets import OVERVIEW_FILES, budget_folder, overview_files, overview_table
from ..eval.report.headline import headline_key
from ..eval.report.page import Section
from ..eval.report.results import FILES, result_files
from ..eval.report.tables import detail_sections, result_section
from ..jobs.output import OutputFolder
from . import options
from .console import say, say_where, say_where_with_report, say_wrapped, show
from .policies import PolicyFlags, parse_policies

_Policies = Annotated[
    list[str],
    Option(
        metavar="NAMES",
        help="The policies to score: fixed, planshare, ps-gridscale, gridctrl, price-rounds, "
        "learned (a shipped controller), mpc and oracle (in real time), a folder from `train`, "
        "your own module:Class or module:function, or a MODEL.zip. NAME+gridscale lets the grid "
        "scale NAME's plan, and NAME+rounds improves it by rounds of prices. Join several with "
        "commas, or repeat the flag.",
    ),
]
_PAPERS_POLICIES = ["fixed", "planshare", "ps-gridscale", "gridctrl"]
_Distribution = Annotated[
    str,
    Option(
        help="How the datacenters share the budget: even (by their size), opt (OptDist: for the "
        "least cost on the training days), or a FILE.csv of energies, which overrides --budget."
    ),
]
_MoreRenewables = Annotated[
    bool,
    Option(
        help="Also find what the same cut in carbon would cost with more wind and solar in place "
        "of batteries. It takes up to 13 further dispatches a day, so leave it out for speed."
    ),
]
_AllTables = Annotated[
    bool,
    Option(
        "--all-tables",
        help="Print every table of the report, with its terms explained, and not only the main one.",
    ),
]


def eval_command(
    policy: _Policies = _PAPERS_POLICIES,
    grid: options.Grid = "demo",
    mix: options.Mix = None,
    budget: options.BudgetList = options.DEFAULT_BUDGETS,
    days: options.DayList = options.TEST_DAYS,
    distribution: _Distribution = "even",
    env: options.Env = "day-ahead",
    forecast_error: options.ForecastError = 1.0,
    storage: options.Storage = None,
    start_charge: options.StartCharge = None,
    efficiency: options.Efficiency = None,
    price_rounds: options.PriceRounds = 10,
    carbon_price: options.CarbonPrice = 0.0,
    allow_pickle: options.AllowPickle = False,
    wrappers: options.Wrappers = None,
    normaliser: options.Normaliser = None,
    more_renewables: _MoreRenewables = True,
    solver: options.Solver = None,
    workers: options.Workers = None,
    scheduler: options.Scheduler = None,
    seed: options.Seed = 0,
    out: options.Out = None,
    all_tables: _AllTables = False,
) -> None:
    """Score policies that steer the batteries, and write their tables and a report."""
    budgets = options.budgets(budget)
    scenario = load_scenario(grid, mix)
    scenario = options.with_storage_flags(scenario, storage, start_charge, efficiency)
    day_names = [day.name for day in scenario.select_days(options.joined(days))]
    shares = _read_distribution(distribution, scenario, budgets)
    flags = PolicyFlags(
        solver=solver,
        price_rounds=price_rounds,
        carbon_usd_per_t=carbon_price,
        allow_pickle=allow_pickle,
        wrappers=options.in_order(wrappers or []),
        normalisers=normaliser or [],
    )
    policies = parse_policies(options.listed(policy), scenario, checked_env(env), flags)
    settings = {
        "grid": scenario.name,
        "mix": scenario.mix,
        "budget": budgets[0] if len(budgets) == 1 else budgets,
        "policies": list(policies),
        "days": day_names,
        "env": env,
        **flags.settings(policies),
        "seed": seed,
        "distribution": shares,
        "forecast_error": forecast_error if env == "real-time" else None,
    }
    settings |= storage_record(scenario.storage)
    if not more_renewables:
        settings["more_renewables"] = False

    def score(fraction: float, runner: Runner) -> Evaluation:
        return evaluate(
            policies,
            scenario,
            budget=fraction,
            days=day_names,
            distribution=shares,
            env=env,
            forecast_error=forecast_error,
            seed=seed,
            runner=runner,
            more_renewables=more_renewables,
        )

    runner = Runner(workers, scheduler, progress=True)
    if len(budgets) == 1:
        result, folder = _one_budget(score, runner, scenario, settings, out)
        _show_one(result, all_tables)
        _say_where_all([folder])
    else:
        results, folders = _several_budgets(score, runner, scenario, settings, out)
        _show_several(results, all_tables)
        _say_where_all(folders)


def _read_distribution(
    distribution: str, scenario: Scenario, budgets: Sequence[float]
) -> str | list[float]:
    """`even` or `opt` as it is, or else the energy limits in MWh that the file gives."""
    if distribution in ("even", "opt"):
        return distribution
    if len(budgets) > 1:
        raise InputError(
            f"{distribution} sets the energies, so all the budgets would score the same: "
            "leave out --budget, or use --distribution even or opt"
        )
    return energy_limits(scenario, budgets[0], distribution).tolist()


_Score = Callable[[float, Runner], Evaluation]


def _one_budget(
    score: _Score, runner: Runner, scenario: Scenario, settings: Mapping[str, Any], out: Path | None
) -> tuple[Evaluation, OutputFolder]:
    """Score the policies, and write a results folder."""
    with OutputFolder(out, "eval", settings, [scenario], FILES) as folder, runner:
        result = score(settings["budget"], runner)
        folder.write(result_files(result, folder.record))
    return result, folder


def _several_budgets(
    score: _Score, runner: Runner, scenario: Scenario, settings: Mapping[str, Any], out: Path | None
) -> tuple[dict[float, Evaluation], list[OutputFolder]]:
    """Write a results folder for each budget, inside one that holds an overview and comes last."""
    with ExitStack() as stack:
        parent = stack.enter_context(
            OutputFolder(out, "eval", settings, [scenario], OVERVIEW_FILES)
        )
        folders = {}
        for budget in settings["budget"]:  # a folder that is taken must show before any work
            path = parent.path / budget_folder(budget)
            folder = OutputFolder(path, "eval", {**settings, "budget": budget}, [scenario], FILES)
            folders[budget] = stack.enter_context(folder)
        stack.enter_context(runner)

        results = {}
        for budget, folder in folders.items():
            results[budget] = score(budget, runner)
            folder.write(result_files(results[budget], folder.record))
        parent.write(overview_files(results, parent.record))
    return results, [*folders.values(), parent]


def _show_one(result: Evaluation, all_tables: bool) -> None:
    """Print what was run and the main table, or all tables with their terms."""
    say_wrapped(result._title)
    if all_tables:
        _show_explained([result_section(result), *detail_sections(result)])
    else:
        show(replace(result_section(result), heading=""))
        say_wrapped(headline_key(result.summary, result.yardstick))


def _show_several(results: Mapping[float, Evaluation], all_tables: bool) -> None:
    """Print what was run and the overview of the budgets, after each one's tables if asked."""
    say_wrapped(next(iter(results.values()))._title)
    if all_tables:
        for budget, result in results.items():
            say(f"\nWith the budget {budget}:")
            _show_explained([result_section(result), *detail_sections(result)])
    overview = overview_table(results)
    show(replace(overview, heading=""))
    say_wrapped(overview.text)


def _show_explained(sections: Sequence[Section]) -> None:
    """Print each table, followed by its text and its terms."""
    for section in sections:
        say("")
        show(section)
        if section.text:
            say_wrapped(section.text)
        for term, meaning in section.terms.items():
            say_wrapped(f"{term}: {meaning}", indent="  ")


def _say_where_all(folders: Sequence[OutputFolder]) -> None:
    """Say where the last folder and its report are, and any other whose old results were moved."""
    *parts, whole = folders
    say("")
    for folder in parts:
        if folder.moved_to is not None:
            say_where(folder)
    say_where_with_report(whole)
