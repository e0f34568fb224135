"""The flags that commands share."""

from collections.abc import Sequence
from pathlib import Path
from typing import Annotated

from typer import Option

from .. import data
from ..data.model.storage_kinds import KINDS
from ..envs.battery import checked_budget
from ..eval.built_in import POLICIES, SUFFIXES, users_of

# What to run on

Grid = Annotated[
    str,
    Option(
        help="The power grid and its datacenters: demo (small and synthetic), caiso225-v2 (the "
        "paper's network on representative days: prefer it), caiso225-v2-strong (the same, with "
        "line ratings doubled to fit the paper), caiso225 (with test days that are short of wind), "
        "rts-gmlc, or your own scenario FILE.toml."
    ),
]
Mix = Annotated[
    str | None,
    Option(
        help="Scale wind and solar to one of the paper's shares of demand: wind (60% and 0%), "
        "balanced (30% and 30%) or solar (0% and 60%).",
        show_default="wind; rts-gmlc and files keep their own series",
    ),
]
Env = Annotated[
    str,
    Option(
        help="The environment: day-ahead (the weather is known, as in the paper), real-time-v1 "
        "(it differs from its forecast, past hours are frozen, and the grid plans with caution) "
        "or real-time (the same, but the grid plans on the mean forecast)."
    ),
]
ForecastError = Annotated[
    float,
    Option(
        help="In real time: the size of the errors in the wind and solar forecasts, as a "
        "multiple of the calibrated size. 0 gives perfect forecasts."
    ),
]

Exceedance = Annotated[
    float | None,
    Option(
        help="With --env real-time-v1: the grid plans later hours on the wind and sun that will be "
        "exceeded with this probability.",
        show_default="0.8",
    ),
]
Draws = Annotated[
    int,
    Option(
        metavar="N",
        min=1,
        help="In real time: play each day in N weathers, those of --seed and the seeds after it. "
        "They count as one day in the intervals.",
    ),
]

# Flags that take a list have the type list[str]: read them with `listed`, `joined` or `budgets`.

DayList = Annotated[
    list[str],
    Option(
        metavar="DAYS",
        help="The days to use: test, train, all (both of those), extra (further training days), "
        "or days' names. Join several with commas, or repeat the flag.",
    ),
]
TEST_DAYS = ["test"]
TRAIN_DAYS = ["train"]
ALL_DAYS = ["all"]

_BUDGET = (
    "The batteries' energy in all, as a fraction from 0 to 1 of the most that the datacenters "
    "could discharge in a day."
)
Budget = Annotated[float, Option(help=_BUDGET)]
BudgetList = Annotated[
    list[str],
    Option(metavar="FRACTION", help=f"{_BUDGET} Join several with commas, or repeat the flag."),
]
DEFAULT_BUDGETS = ["0.7"]
Distribution = Annotated[
    str,
    Option(
        help="How the datacenters share the budget: even (by their size), opt (OptDist: for the "
        "least cost on the training days), or a FILE.csv of energies, which overrides --budget."
    ),
]

# How to run

Workers = Annotated[
    int | None,
    Option(
        help="How many processes to run on this machine. The results do not depend on it.",
        show_default="one for each core",
    ),
]
Scheduler = Annotated[
    str | None,
    Option(
        metavar="ADDRESS",
        help="Run on the workers of the Dask scheduler at this address, and not on this machine.",
    ),
]
Seed = Annotated[
    int, Option(min=0, help="The seed of all that is random. The same seed gives the same results.")
]
Out = Annotated[
    Path | None,
    Option(
        metavar="DIR",
        help="The folder to write into. One that holds another run's results is refused.",
        show_default="a folder in results/",
    ),
]

# Policies, and what they are made with

Policies = Annotated[
    list[str],
    Option(
        metavar="NAMES",
        help="The policies: "
        + ", ".join(
            f"{name} (in real time)" if policy.is_real_time_only else name
            for name, policy in POLICIES.items()
        )
        + ", a folder from `train`, your own module:Class or module:function, or a MODEL.zip. "
        + "".join(f"With NAME+{suffix}, {stage.words}. " for suffix, stage in SUFFIXES.items())
        + "Join several with commas, or repeat the flag.",
    ),
]
Solver = Annotated[
    str | None,
    Option(
        metavar="NAME",
        help="Solve the reference policies' linear programs through Pyomo with this solver, such "
        "as highs, glpk or gurobi. The built-in engine still dispatches and scores their plans.",
        show_default="the built-in engine",
    ),
]
PriceRounds = Annotated[
    int,
    Option(
        metavar="N",
        min=0,
        help=f"For {users_of('price_rounds')}: how many times the grid answers the datacenters' "
        "plans with prices.",
    ),
]
CarbonPrice = Annotated[
    float,
    Option(
        metavar="USD_PER_T",
        help=f"For {users_of('carbon_usd_per_t')}: follow the power price plus this price, in $ "
        "a tonne of CO2, on the marginal emissions. No bill includes it.",
    ),
]
AllowPickle = Annotated[
    bool,
    Option(
        "--allow-pickle",
        help="Let --policy load a Stable-Baselines3 MODEL.zip. Loading one runs a pickle, which "
        "can run any code on this machine, so use it only for files that you trust.",
    ),
]
Wrappers = Annotated[
    list[str] | None,
    Option(
        metavar="NAMES",
        help="The wrappers that a MODEL.zip in --policy learned behind, innermost first: those of "
        "decouplegym.envs by name, such as FeasibleActions,CompactObservation, and any other as "
        "module:Wrapper. Join several with commas, or repeat the flag.",
        show_default="none",
    ),
]
Normaliser = Annotated[
    list[Path] | None,
    Option(
        metavar="FILE.pkl",
        help="The file that VecNormalize.save wrote, if a MODEL.zip in --policy learned under "
        "VecNormalize. Repeat the flag for each model, in order. It is a pickle too, so it needs "
        "--allow-pickle.",
        show_default="none",
    ),
]

Groups = Annotated[
    list[str] | None,
    Option(
        metavar="NAME=PATTERN",
        help="Take the policies whose names match PATTERN as seeds of one learner called NAME, as "
        "in 'ppo=models/ppo-*.zip'. Controllers from `train` are grouped without it. Repeat the "
        "flag for more groups or patterns.",
        show_default="none",
    ),
]

# The batteries

Storage = Annotated[
    str | None,
    Option(
        help="The batteries' rules: "
        + " or ".join(f"{name} ({kind.summary})" for name, kind in KINDS.items())
        + ".",
        show_default="paper, or what the scenario file says",
    ),
]
StartCharge = Annotated[
    float | None,
    Option(
        help="With --storage battery: the share of its capacity that a battery holds at both ends of the day.",
        show_default="0.5",
    ),
]
Efficiency = Annotated[
    float | None,
    Option(
        help="With --storage battery: the share of the energy charged that can be discharged again.",
        show_default="0.85",
    ),
]


def listed(values: Sequence[str]) -> list[str]:
    """The items of a list flag, in order and each once. Repeats of the flag add up.

    Examples:
        >>> listed(["fixed, planshare", "learned,fixed"])
        ['fixed', 'planshare', 'learned']
    """
    return list(dict.fromkeys(in_order(values)))


def in_order(values: Sequence[str]) -> list[str]:
    """The items of a list flag in which an item may come twice, as a wrapper may."""
    items = [item.strip() for item in joined(values).split(",")]
    return [item for item in items if item]


def joined(values: Sequence[str]) -> str:
    """The repeats of a list flag as one text with commas, which is how the library takes days."""
    return ",".join(values)


def budgets(values: Sequence[str]) -> list[float]:
    """The fractions that `--budget` lists, in order and each once.

    Raises:
        InputError: If there is none, or one is not a number from 0 to 1.
    """
    fractions = []
    for text in listed(values):
        try:
            fraction = float(text)
        except ValueError:
            raise data.InputError(
                f"--budget has {text!r}, which is not a number: "
                "give fractions from 0 to 1, as in --budget 0.3,0.7"
            ) from None
        fractions.append(checked_budget(fraction))
    if not fractions:
        raise data.InputError("--budget is empty: give a fraction from 0 to 1, such as 0.7")
    return list(dict.fromkeys(fractions))


def patterns_by_group(values: Sequence[str]) -> dict[str, list[str]]:
    """What the repeats of `--group` say."""
    groups: dict[str, list[str]] = {}
    for value in values:
        name, _, pattern = value.partition("=")
        if not (name and pattern):
            raise data.InputError(
                f"--group is {value!r}: give NAME=PATTERN, as in 'ppo=runs/ppo-*'"
            )
        groups.setdefault(name, []).append(pattern)
    return groups
