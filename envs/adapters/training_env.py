"""Reading, from the environment that a model learned on, what stood between it and the plain one."""

import re
from dataclasses import dataclass, field
from typing import Any

import gymnasium as gym
from pettingzoo import ParallelEnv

from ...data import InputError
from ..base import DecouplingEnv
from ..day_ahead import DayAheadEnv
from ..multi_agent import MultiAgentEnv
from ..stamps import stamped_on
from ..wrappers.layers import AnyEnv, wrappers_of
from . import USE_EXAM
from .copies import COPY_ERRORS, WrapperCopy
from .stages import FrameStack, FrozenNormaliser, Stage

_LIBRARIES = ("decouplegym", "gymnasium", "minari", "stable_baselines3", "supersuit")
# A subclass that overrides one of these may do anything to observations or actions.
_TELLING_METHODS = {
    "reset",
    "step",
    "step_async",
    "step_wait",
    "observation",
    "observations",
    "action",
    "actions",
    "normalize_obs",
    "_normalize_obs",
}
# A subclass of an environment may override these, and still be played as the plain one.
_IDLE_METHODS = {"render", "close"}
_REWARD_WRAPPERS = {"ClipReward", "NormalizeReward", "RewardWrapper", "TransformReward"}
# The libraries' wrappers that leave both observations and actions alone.
_HARMLESS = {
    *_REWARD_WRAPPERS,
    "Autoreset",
    "EarnedReward",
    "DataCollector",
    "DictInfoToList",
    "HumanRendering",
    "Monitor",
    "OrderEnforcing",
    "PassiveEnvChecker",
    "PlainDay",
    "RecordEpisodeStatistics",
    "RecordVideo",
    "RenderCollection",
    "SB3VecEnvWrapper",
    "TimeLimit",
    "VecCheckNan",
    "VecMonitor",
    "VecVideoRecorder",
    "VectorRewardWrapper",
}


@dataclass(frozen=True)
class RemoteWrappers:
    """The wrappers of an environment in another process.

    Attributes:
        names: Their classes' names, innermost first. Harmless ones are left out.
        statistics: Those of their `NormalizeObservation`, if there is just one.
    """

    names: list[str]
    statistics: Any


@dataclass
class TrainingEnv:
    """What is known of the environment that a model learned on. Lists run from the innermost outwards.

    Attributes:
        facts: Its settings, as in `stamps`.
        stages: What its vector wrappers did to observations.
        space_before_stages: One observation's space before those, if there are any.
        base: The plain environment, if it is in this process.
        copies: Its wrappers, if they are in this process. Harmless ones are left out.
        remote: What is known of them instead, if they are in another process.
        why_unknown: Why its wrappers are not all known, if they are not.
        has_gone: Whether it ran in other processes, and was closed. Only its spaces are then known.
    """

    facts: dict[str, Any] = field(default_factory=dict)
    stages: list[Stage] = field(default_factory=list)
    space_before_stages: gym.Space[Any] | None = None
    base: DecouplingEnv | None = None
    copies: list[WrapperCopy] = field(default_factory=list)
    remote: RemoteWrappers | None = None
    why_unknown: str | None = None
    has_gone: bool = False


def read_training_env(env: Any) -> TrainingEnv:
    """Look through a Gymnasium, PettingZoo or vector environment, from the outside in."""
    found = TrainingEnv()
    if isinstance(env, gym.Env):
        _read_wrappers(env, found)
    elif isinstance(env, ParallelEnv):
        _read_agents(env, found)
    elif hasattr(env, "num_envs"):
        _read_vector_env(env, found)
    else:
        raise InputError(
            f"env is a {type(env).__name__}: "
            "give the Gymnasium, PettingZoo parallel or vector environment that the model learned on"
        )
    return found


def _library_name(env: Any) -> str | None:
    """The name of the library's class that `env` behaves as, or None if a user has changed that."""
    for cls in type(env).__mro__:
        if cls.__module__.partition(".")[0] in _LIBRARIES:
            return cls.__name__
        if not _TELLING_METHODS.isdisjoint(vars(cls)):
            return None
    return None


def _read_vector_env(env: Any, found: TrainingEnv) -> None:
    """Note what one layer of a vector environment does, and go on to the layer beneath it."""
    name = _library_name(env)
    if name in _HARMLESS:
        _read_vector_env(_beneath(env), found)
    elif name in ("VecNormalize", "NormalizeObservation"):
        _add_stage(FrozenNormaliser(env), _beneath(env), found)
    elif name == "VecFrameStack":
        _add_stage(FrameStack(env.stacked_obs), env.venv, found)
    elif name in ("SiteVecEnv", "SiteVectorEnv"):
        found.facts |= stamped_on(_single_space(env))
    elif name in ("DummyVecEnv", "SyncVectorEnv"):
        _check_alike([wrapper_names(str(member)) for member in env.envs])
        _read_wrappers(env.envs[0], found)
    elif name in ("SubprocVecEnv", "AsyncVectorEnv"):
        _read_other_processes(env, found)
    elif name == "ConcatVecEnv":
        _read_vector_env(env.vec_envs[0], found)
    elif name == "MarkovVectorEnv":
        _read_agents(env.par_env, found)
    elif name == "ProcConcatVec":
        found.facts |= stamped_on(env.observation_space, env.action_space)
        found.why_unknown = "SuperSuit runs it in other processes"
    else:
        raise InputError(
            f"the model learned behind {type(env).__name__}, which cannot be applied to one day: "
            "write what it does to observations and actions, if anything, as Gymnasium wrappers, "
            f"and score as_policy(model.policy, wrappers=[...], normaliser=...). Or {USE_EXAM}"
        )


def _beneath(vector_wrapper: Any) -> Any:
    """What a vector wrapper of Stable-Baselines3's or of Gymnasium's lies around."""
    is_gymnasiums = isinstance(vector_wrapper, gym.vector.VectorWrapper)
    return vector_wrapper.env if is_gymnasiums else vector_wrapper.venv


def _single_space(vector_env: Any) -> gym.Space[Any]:
    """The space of one observation. Only Gymnasium's own vector environments batch theirs."""
    return getattr(vector_env, "single_observation_space", vector_env.observation_space)


def _add_stage(stage: Stage, beneath: Any, found: TrainingEnv) -> None:
    """Note a stage, inside those found so far, and go on to the layer beneath it."""
    found.stages.insert(0, stage)
    found.space_before_stages = _single_space(beneath)
    _read_vector_env(beneath, found)


def _read_wrappers(env: AnyEnv, found: TrainingEnv) -> None:
    """Copy a Gymnasium environment's wrappers."""
    base = env.unwrapped
    if not isinstance(base, DecouplingEnv):
        found.why_unknown = f"it is a {type(base).__name__}, and none of decouplegym's"
        return
    _note_base(base, found)
    _note_overrides(base, found)
    wrappers = wrappers_of(env)
    names = [_library_name(wrapper) for wrapper in wrappers]
    for place, (wrapper, name) in enumerate(zip(wrappers, names, strict=True)):
        # A wrapper of the user's may show the rewards that reach it.
        may_be_seen = name in _REWARD_WRAPPERS and not _may_ignore_rewards(wrappers[place + 1 :])
        if name not in _HARMLESS or may_be_seen:
            _add_copy(wrapper, wrapper.env, found)


def _may_ignore_rewards(wrappers: list[Any]) -> bool:
    """Whether these wrappers all step as the libraries wrote it, which shows no reward."""
    return all(
        type(wrapper).step.__module__.partition(".")[0] in _LIBRARIES for wrapper in wrappers
    )


def _note_overrides(env: Any, found: TrainingEnv) -> None:
    """Note it if `env` is of a subclass that replaces any of our methods, and so may show anything."""
    classes = type(env).__mro__
    ours = next(cls for cls in classes if cls.__module__.startswith("decouplegym."))
    replaced = {name for cls in classes[: classes.index(ours)] for name in vars(cls)} | {*vars(env)}
    for name in sorted(replaced - _IDLE_METHODS):
        member = getattr(ours, name, None)
        if not name.startswith("__") and (callable(member) or isinstance(member, property)):
            found.why_unknown = f"{type(env).__name__} has its own `{name}`"


def _read_agents(env: Any, found: TrainingEnv) -> None:
    """Copy a PettingZoo environment's wrappers, all as one."""
    agents = env.unwrapped
    if not isinstance(agents, MultiAgentEnv):
        found.why_unknown = f"it is a {type(agents).__name__}, and none of decouplegym's"
        return
    found.facts |= stamped_on(*agents.action_spaces.values())
    _note_base(agents._env, found)
    _note_overrides(agents, found)
    if env is not agents:
        _add_copy(env, agents, found)


def _note_base(base: DecouplingEnv, found: TrainingEnv) -> None:
    found.base = base
    if isinstance(base, DayAheadEnv):
        found.facts["dispatch_every"] = base.dispatch_every


def _add_copy(wrapper: Any, inner: Any, found: TrainingEnv) -> None:
    try:
        found.copies.append(WrapperCopy(wrapper, inner))
    except COPY_ERRORS as error:
        found.why_unknown = f"its wrapper {type(wrapper).__name__} cannot be copied ({error})"


def _read_other_processes(env: Any, found: TrainingEnv) -> None:
    """Ask for the wrappers' names. Asking for a wrapper that does not pickle would end its process."""
    found.facts |= stamped_on(_single_space(env))
    if env.closed:
        found.has_gone = True
        return
    call = env.env_method if hasattr(env, "env_method") else env.call
    names = [wrapper_names(description) for description in call("__str__")]
    _check_alike(names)
    has_normaliser = names[0].count("NormalizeObservation") == 1
    statistics = env.get_attr("obs_rms")[0] if has_normaliser else None
    found.remote = RemoteWrappers(names[0], statistics)


def wrapper_names(description: str) -> list[str]:
    """The wrappers in an environment's `str`, such as `<Monitor<DayAheadEnv instance>>`, but the harmless."""
    outermost_first = re.findall(r"<(\w+)(?=<| instance)", description)[:-1]
    return [name for name in reversed(outermost_first) if name not in _HARMLESS]


def _check_alike(names_by_env: list[list[str]]) -> None:
    """Refuse a vector environment whose members are wrapped in different ways."""
    for names in names_by_env:
        if names != names_by_env[0]:
            raise InputError(
                f"the model's environments have different wrappers, {names_by_env[0]} and {names}: "
                "say which to score it behind, with as_policy(model.policy, wrappers=[...])"
            )
