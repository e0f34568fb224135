"""`decouplegym dataset`"""

import shlex
from pathlib import Path
from typing import Annotated, Any

import numpy as np
from typer import Option

from ..data import InputError, Scenario
from ..data.grids.catalogue import GRID_NAMES
from ..eval.dataset.episodes import RecordedEnv, record_episodes
from ..eval.dataset.minari_files import ROOT_VARIABLE, DatasetFolder
from ..jobs import Runner
from ..jobs.names import folder_name
from ..jobs.records import provenance
from . import options
from .console import say
from .flag_groups import TrialFlags, with_flag_groups
from .policies import PolicyFlags

_Policy = Annotated[
    list[str],
    Option(
        metavar="NAME",
        help="The one policy that acts. It is named as for `eval`: gridctrl, planshare, learned, "
        "a folder from `train`, your own module:Class, and so on.",
    ),
]
_DEFAULT_POLICY = ["gridctrl"]
_Distribution = Annotated[
    str,
    Option(
        help="How the datacenters share the budget: even (by their size), or a FILE.csv of "
        "energies, as `distribute` writes, which overrides --budget."
    ),
]
_Reward = Annotated[
    str,
    Option(
        help="What the recorded reward is a saving of: cost (the grid's dispatch cost), carbon, "
        "or power-cost (the datacenters' bill). It does not change what the policy does."
    ),
]
_Repeats = Annotated[
    int,
    Option(
        metavar="N",
        min=1,
        help="How many episodes to record of each day, with the seeds from --seed upwards. They "
        "differ only in real time, or if the policy is random.",
    ),
]
_RecordWrappers = Annotated[
    list[str] | None,
    Option(
        metavar="NAMES",
        help="Record observations and actions as they are behind these wrappers, innermost first: "
        "FeasibleActions, CompactObservation or DictObservation. Join several with commas, or "
        "repeat the flag.",
        show_default="none",
    ),
]
_Id = Annotated[
    str | None,
    Option(
        "--id",
        metavar="NAMESPACE/NAME-v0",
        help="The name by which minari.load_dataset finds the dataset. One that is taken is refused.",
        show_default="made from the settings",
    ),
]
_Out = Annotated[
    Path | None,
    Option(
        metavar="DIR",
        help="The folder of datasets to add this one to.",
        show_default=f"Minari's own: {ROOT_VARIABLE}, or ~/.minari/datasets",
    ),
]


@with_flag_groups
def dataset_command(
    *,
    policy: _Policy = _DEFAULT_POLICY,
    conditions: TrialFlags,
    budget: options.Budget = 0.7,
    days: options.DayList = options.TRAIN_DAYS,
    repeats: _Repeats = 1,
    distribution: _Distribution = "even",
    reward: _Reward = "cost",
    record_wrappers: _RecordWrappers = None,
    flags: PolicyFlags,
    workers: options.Workers = None,
    scheduler: options.Scheduler = None,
    dataset_id: _Id = None,
    out: _Out = None,
) -> None:
    """Record a policy's episodes as a Minari dataset, for imitation and offline RL."""
    if distribution == "opt":
        raise InputError(
            "--distribution opt is not for datasets: run `decouplegym distribute`, "
            "and give the distribution.csv that it writes"
        )
    trial = conditions.trial(budget, days, distribution=distribution)
    scenario = trial.scenario
    name = _only_policy(policy)
    policies = flags.policies([name], trial)
    recorded = RecordedEnv(trial, reward, options.in_order(record_wrappers or []))
    grid = conditions.grid
    recorded_env = recorded.make(
        grid if grid in GRID_NAMES else str(Path(grid).resolve()), conditions.mix
    )

    settings = {
        **trial.record,
        **recorded.arguments,
        **flags.settings(policies),
        "policies": [name],
        "record_wrappers": recorded.wrappers,
        "repeats": repeats,
    }
    if dataset_id is None:
        dataset_id = _default_id(settings, scenario)
    folder = DatasetFolder(dataset_id, out)
    with Runner(workers, scheduler, progress=True) as runner:
        episodes = record_episodes(runner, recorded, name, policies[name], repeats)
    folder.write(recorded_env, episodes, _metadata(name, settings, scenario))

    mean_return = np.mean([episode.rewards.sum() for episode in episodes])
    say(f"Recorded {len(episodes):,} episodes of {name}, with a mean return of {mean_return:.3f}.")
    if trial.env.is_real_time:
        say("Actions cannot hold announced plans, so the policy played without announcing any.")
    say(f"The dataset is in {folder.path}")
    first_step = "" if out is None else f"set {ROOT_VARIABLE}={shlex.quote(str(out))} and "
    say(f'To read it, {first_step}call minari.load_dataset("{dataset_id}").')


def _only_policy(values: list[str]) -> str:
    """The name that `--policy` gives. In `eval` it takes a list, which must not be cut short here."""
    names = options.listed(values)
    if len(names) != 1:
        raise InputError(
            f"--policy has {len(names)} names, and a dataset has one policy: record each by "
            "itself, and join them with minari.combine_datasets"
        )
    return names[0]


def _default_id(settings: dict[str, Any], scenario: Scenario) -> str:
    """An id that is made as a results folder's name is. Minari allows no dot in it."""
    identity = {"command": "dataset", "scenario": scenario.fingerprint, **settings}
    name = folder_name(identity, [scenario]).removeprefix("dataset-").replace(".", "_")
    return f"decouplegym/{name}-v0"


def _metadata(name: str, settings: dict[str, Any], scenario: Scenario) -> dict[str, Any]:
    """What the dataset says of itself: in Minari's fields, and in full under `decouplegym`."""
    description = (
        f"{name} on {len(settings['days'])} days of {scenario.label}, {settings['env']}. "
        f"The reward is the saving in {settings['reward']}."
    )
    return {
        "algorithm_name": name,
        "description": description,
        "requirements": ["decouplegym"],
        "decouplegym": {"settings": settings, **provenance([scenario])},
    }
