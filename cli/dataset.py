"""`decouplegym dataset`"""

import shlex
from dataclasses import asdict
from pathlib import Path
from typing import Annotated, Any

import numpy as np
from typer import Option

from ..data import InputError, Scenario, load_scenario
from ..data.grids.catalogue import GRID_NAMES
from ..envs.base import energy_limits
from ..envs.by_name import checked_env
from ..eval.dataset.episodes import RecordedEnv, record_episodes
from ..eval.dataset.minari_files import ROOT_VARIABLE, DatasetFolder
from ..jobs import Runner
from ..jobs.names import folder_name
from ..jobs.records import provenance
from . import options
from .console import say
from .policies import PolicyFlags, parse_policies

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


def dataset_command(
    policy: _Policy = _DEFAULT_POLICY,
    grid: options.Grid = "demo",
    mix: options.Mix = None,
    budget: options.Budget = 0.7,
    days: options.DayList = options.TRAIN_DAYS,
    repeats: _Repeats = 1,
    distribution: _Distribution = "even",
    env: options.Env = "day-ahead",
    forecast_error: options.ForecastError = 1.0,
    reward: _Reward = "cost",
    record_wrappers: _RecordWrappers = None,
    storage: options.Storage = None,
    start_charge: options.StartCharge = None,
    efficiency: options.Efficiency = None,
    price_rounds: options.PriceRounds = 10,
    carbon_price: options.CarbonPrice = 0.0,
    allow_pickle: options.AllowPickle = False,
    wrappers: options.Wrappers = None,
    normaliser: options.Normaliser = None,
    solver: options.Solver = None,
    workers: options.Workers = None,
    scheduler: options.Scheduler = None,
    seed: options.Seed = 0,
    dataset_id: _Id = None,
    out: _Out = None,
) -> None:
    """Record a policy's episodes as a Minari dataset, for imitation and offline RL."""
    scenario = load_scenario(grid, mix)
    scenario = options.with_storage_flags(scenario, storage, start_charge, efficiency)
    name = _only_policy(policy)
    flags = PolicyFlags(
        solver=solver,
        price_rounds=price_rounds,
        carbon_usd_per_t=carbon_price,
        allow_pickle=allow_pickle,
        wrappers=options.in_order(wrappers or []),
        normalisers=normaliser or [],
    )
    policies = parse_policies([name], scenario, checked_env(env), flags)

    arguments = {
        "grid": grid if grid in GRID_NAMES else str(Path(grid).resolve()),
        "mix": mix,
        "storage": asdict(scenario.storage),
        "days": [day.name for day in scenario.select_days(options.joined(days))],
        "budget": budget,
        "distribution": _portable_distribution(distribution, scenario, budget),
        "reward": reward,
        "uniform_info": True,
    }
    if env == "real-time":
        arguments["forecast_error"] = forecast_error
    recorded = RecordedEnv(env, arguments, options.in_order(record_wrappers or []))
    recorded_env = recorded.make()

    settings = {
        **arguments,
        **flags.settings(policies),
        "grid": scenario.name,
        "mix": scenario.mix,
        "env": env,
        "policies": [name],
        "record_wrappers": recorded.wrappers,
        "repeats": repeats,
        "seed": seed,
    }
    if dataset_id is None:
        dataset_id = _default_id(settings, scenario)
    folder = DatasetFolder(dataset_id, out)
    with Runner(workers, scheduler, progress=True) as runner:
        seeds = range(seed, seed + repeats)
        episodes = record_episodes(runner, scenario, recorded, name, policies[name], seeds)
    folder.write(recorded_env, episodes, _metadata(name, settings, scenario))

    mean_return = np.mean([episode.rewards.sum() for episode in episodes])
    say(f"Recorded {len(episodes):,} episodes of {name}, with a mean return of {mean_return:.3f}.")
    if env == "real-time":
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


def _portable_distribution(
    distribution: str, scenario: Scenario, budget: float
) -> str | list[float]:
    """`even`, or a file's energy limits in MWh, so that the dataset does not need the file."""
    if distribution == "opt":
        raise InputError(
            "--distribution opt is not for datasets: run `decouplegym distribute`, "
            "and give the distribution.csv that it writes"
        )
    if distribution == "even":
        return distribution
    return energy_limits(scenario, budget, distribution).tolist()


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
