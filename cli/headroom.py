"""`decouplegym headroom`"""

from dataclasses import replace
from typing import Annotated

from typer import Option

from ..eval.growth import HeadroomSearch
from ..eval.report.headroom import FILES, LIMITS, headroom_files, headroom_section
from ..jobs import Runner
from ..jobs.output import OutputFolder
from . import options
from .console import say, say_where_with_report, say_wrapped, show
from .flag_groups import TrialFlags, with_flag_groups
from .policies import PolicyFlags

_DEFAULT_POLICIES = ["fixed", "planshare", "gridctrl"]
_Allow = Annotated[
    float | None,
    Option(
        metavar="MWH",
        help="The energy that a mean day may leave unserved in the whole grid. It may be 0.",
        show_default="what fixed loads leave unserved today",
    ),
]
_Buses = Annotated[
    list[str] | None,
    Option(
        metavar="NAMES",
        help="Put one new site at each of these buses in turn, and rank them. Join several with "
        "commas, or repeat the flag.",
        show_default="all sites grow together",
    ),
]


@with_flag_groups
def headroom_command(
    *,
    policy: options.Policies = _DEFAULT_POLICIES,
    allow: _Allow = None,
    bus: _Buses = None,
    conditions: TrialFlags,
    budget: options.Budget = 0.7,
    days: options.DayList = options.TEST_DAYS,
    draws: options.Draws = 1,
    distribution: options.Distribution = "even",
    flags: PolicyFlags,
    workers: options.Workers = None,
    scheduler: options.Scheduler = None,
    out: options.Out = None,
) -> None:
    """Find how much more datacenter load the grid can carry under each policy."""
    trial = conditions.trial(budget, days, distribution=distribution, draws=draws)
    policies = flags.policies(policy, trial)
    buses = options.listed(bus or [])
    runner = Runner(workers, scheduler, progress=True)
    search = HeadroomSearch(trial, runner, policies, allow, buses)
    settings = {
        **trial.record,
        "policies": list(policies),
        **flags.settings(policies),
        "allow_mwh": allow,
        "buses": buses,
    }
    with OutputFolder(out, "headroom", settings, [trial.scenario], FILES) as folder, runner:
        found = search.run()
        folder.write(headroom_files(found, trial.scenario.label, folder.record))

    section = headroom_section(found)
    say_wrapped(f"Headroom on {trial.scenario.label}")
    show(replace(section, heading=""))
    say_wrapped(f"{section.text} {LIMITS}")
    say("")
    say_where_with_report(folder)
