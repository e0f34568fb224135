"""`decouplegym eval`"""

from collections.abc import Mapping, Sequence
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any

from typer import Option

from ..data import InputError
from ..envs import Policy
from ..eval import Evaluation, Runner
from ..eval.report.budgets import OVERVIEW_FILES, budget_folder, overview_files, overview_table
from ..eval.report.headline import headline_key
from ..eval.report.page import Section
from ..eval.report.results import FILES, result_files
from ..eval.report.tables import detail_sections, result_section
from ..eval.scorer import Scorer
from ..jobs.output import OutputFolder
from . import options
from .console import say, say_where, say_where_with_report, say_wrapped, show
from .flag_groups import TrialFlags, with_flag_groups
from .policies import PolicyFlags

_PAPERS_POLICIES = ["fixed", "planshare", "ps-gridscale", "gridctrl"]
_MoreRenewables = Annotated[
    bool,
    Option(
        help="Also find what the same cut in carbon would cost with more wind and solar in place "
        "of batteries. It takes up to 13 further dispatches a day, so leave it out for speed."
    ),
]
_Shapley = Annotated[
    bool,
    Option(
        "--shapley",
        help="A day ahead: also find each datacenter's Shapley shares of the grid's savings in cost "
        "and carbon. It takes about two dispatches for each datacenter, policy and day.",
    ),
]
_AllTables = Annotated[
    bool,
    Option(
        "--all-tables",
        help="Print every table of the report, with its terms explained, and not only the main one.",
    ),
]


@with_flag_groups
def eval_command(
    *,
    policy: options.Policies = _PAPERS_POLICIES,
    conditions: TrialFlags,
    budget: options.BudgetList = options.DEFAULT_BUDGETS,
    days: options.DayList = options.TEST_DAYS,
    draws: options.Draws = 1,
    distribution: options.Distribution = "even",
    flags: PolicyFlags,
    more_renewables: _MoreRenewables = True,
    shapley: _Shapley = False,
    workers: options.Workers = None,
    scheduler: options.Scheduler = None,
    out: options.Out = None,
    all_tables: _AllTables = False,
) -> None:
    """Score policies that steer the batteries, and write their tables and a report."""
    budgets = options.budgets(budget)
    if len(budgets) > 1 and distribution not in ("even", "opt"):
        raise InputError(
            f"{distribution} sets the energies, so all the budgets would score the same: "
            "leave out --budget, or use --distribution even or opt"
        )
    trial = conditions.trial(budgets[0], days, distribution=distribution, draws=draws)
    policies = flags.policies(policy, trial)
    runner = Runner(workers, scheduler, progress=True)
    scorer = Scorer(trial, runner, more_renewables, shapley)
    settings = {**scorer.settings, "policies": list(policies), **flags.settings(policies)}

    if len(budgets) == 1:
        with OutputFolder(out, "eval", settings, [trial.scenario], FILES) as folder, runner:
            result = scorer.score(policies)
            folder.write(result_files(result, folder.record))
        _show_one(result, all_tables)
        _say_where_all([folder])
    else:
        results, folders = _several_budgets(scorer, policies, settings | {"budget": budgets}, out)
        _show_several(results, all_tables)
        _say_where_all(folders)


def _several_budgets(
    scorer: Scorer, policies: Mapping[str, Policy], settings: Mapping[str, Any], out: Path | None
) -> tuple[dict[float, Evaluation], list[OutputFolder]]:
    """Write a results folder for each budget, inside one that holds an overview and comes last."""
    scenarios = [scorer.trial.scenario]
    with ExitStack() as stack:
        parent = stack.enter_context(OutputFolder(out, "eval", settings, scenarios, OVERVIEW_FILES))
        folders = {}
        for budget in settings["budget"]:  # a folder that is taken must show before any work
            path = parent.path / budget_folder(budget)
            folder = OutputFolder(path, "eval", {**settings, "budget": budget}, scenarios, FILES)
            folders[budget] = stack.enter_context(folder)
        stack.enter_context(scorer.runner)

        results = {}
        for budget, folder in folders.items():
            trial = replace(scorer.trial, budget=budget)
            results[budget] = replace(scorer, trial=trial).score(policies)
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
        say_wrapped(" ".join([headline_key(result.summary, result.yardstick), *result._notes]))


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
