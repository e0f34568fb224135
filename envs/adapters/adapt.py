"""`as_policy`: deciding what a model learned behind, and refusing it if that cannot be reproduced."""

import copy
import warnings
from collections.abc import Sequence
from typing import Any, get_args

import gymnasium as gym
import numpy as np
from gymnasium.spaces.utils import flatten

from ...data import InputError
from ...data.model.day import HOURS
from ..base import DecouplingEnv
from ..plain_day import PlainDay
from ..policy import Policy, Sees
from ..sites.site_view import is_site_space
from ..stamps import stamped_on
from ..wrappers import CompactObservation, FeasibleActions
from . import USE_EXAM, sb3_model
from .copies import COPY_ERRORS, Snapshot, WrapperCopy
from .model_policy import ModelPolicy, Spaces
from .stages import FrozenNormaliser, Stage
from .training_env import TrainingEnv, read_training_env
from .wrapping import Wrap, Wrapping

# These take no arguments, so their names are enough to make them again.
_KNOWN_BY_NAME = {wrapper.__name__: wrapper for wrapper in (FeasibleActions, CompactObservation)}
# The first release's `SiteVecEnv` stamped nothing on its spaces. It solved once in a day.
_UNSTAMPED_SITE_FACTS = {"site_normalisation": None, "dispatch_every": "day"}
_GIVE_WRAPPERS = (
    "say which wrappers it learned behind, innermost first, with as_policy(model, wrappers=[...]); "
    f"an empty list says that there were none. Or {USE_EXAM}"
)


def as_policy(
    model: Any,
    wrappers: Sequence[Any] | None = None,
    *,
    normaliser: Any = None,
    env: Any = None,
) -> Policy:
    """Make a policy of a trained model, to be played on the observations and actions that it learned with.

    A Stable-Baselines3 model that still has its environment needs no other argument. Its wrappers,
    `VecNormalize` and `VecFrameStack` are copied as they are now, and normalisers are frozen. A model
    from `SiteVecEnv`, or from SuperSuit on `MultiAgentEnv`, is recognised even after it has been loaded.
    A model that is seen to have learned behind something that is missing here is refused. To be sure
    of a score whatever the library, play `decouplegym.eval.Exam` in your own loop.

    Args:
        model: A `Policy`, which is returned as it is. Or an object whose `predict(observation)` returns
            the action, alone or with a recurrent state; a PyTorch module; or a function of the
            observation. For sites or agents, observations and actions have a row for each.
        wrappers: The wrappers that it learned behind, innermost first, or None for its environment's.
            Each is a class, a function that wraps an environment, or a trained wrapper object, which is
            copied with its statistics. For a model of `MultiAgentEnv` they are PettingZoo wrappers.
        normaliser: The `VecNormalize` or `NormalizeObservation` object that it learned under, if that
            lay outside the wrappers and the model no longer has it.
        env: The environment that it learned on, if the model does not carry it: a Gymnasium,
            PettingZoo or vector environment. It is read, and never stepped.

    Returns:
        A policy for `evaluate`, `play_day` or `GridScale`. It sees `forecasts`. A policy of your own
        that calls it should also take on its `dispatch_every`.

    Raises:
        InputError: If `model` is none of these, or what it learned behind cannot be reproduced. Spaces
            that do not fit the grid are found when the first day is played.

    Examples:
        >>> from decouplegym.envs import CompactObservation, DayAheadEnv, FeasibleActions, play_day
        >>> def follow_prices(observation):
        ...     price_rank = observation[-8:-4]
        ...     return -price_rank
        >>> policy = as_policy(follow_prices, wrappers=[FeasibleActions, CompactObservation])
        >>> round(play_day(DayAheadEnv("demo"), policy, seed=0).clipped_mwh, 6)
        0.0
    """
    if isinstance(model, type):
        raise InputError(f"{model.__name__} is a class: pass an instance of it, {model.__name__}()")
    kind = type(model).__name__
    if isinstance(model, Policy):
        if model.sees not in get_args(Sees):
            raise InputError(f"{kind}.sees is {model.sees!r}: use one of {get_args(Sees)}")
        if wrappers or normaliser is not None or env is not None:
            raise InputError(
                f"{kind} is already a policy, which deals with the plain environment: "
                "give wrappers, normaliser and env with the model or function itself"
            )
        return model
    if not (hasattr(model, "predict") or callable(model)):
        raise InputError(
            f"{kind} is not a policy: give it `sees`, `start_day(view)` and `act(observation)`, or "
            "Stable-Baselines3's `predict`, or pass a function of the observation"
        )
    return _adapted(model, wrappers, normaliser, env)


def _adapted(model: Any, wrappers: Sequence[Any] | None, normaliser: Any, env: Any) -> ModelPolicy:
    """`as_policy` for a model or a function."""
    name = getattr(model, "__name__", type(model).__name__)
    owner = getattr(model, "__self__", None)
    if name == "predict" and (sb3_model.is_algorithm(owner) or sb3_model.is_network(owner)):
        return _adapted(owner, wrappers, normaliser, env)
    is_algorithm = sb3_model.is_algorithm(model)
    if env is None and is_algorithm:
        env = model.get_env()
    training = TrainingEnv() if env is None else read_training_env(env)

    wrapping = _wrapping(model, training, wrappers)
    stages = _stages(model, training, _unless_among(wrapping, normaliser))
    spaces = _learned_spaces(model, training)
    if is_algorithm:
        model = sb3_model.without_training_state(model)
        if stages or training.copies or training.remote:
            # The weights must stay with the statistics of this moment, even if training goes on.
            model = Snapshot(model).copy()
    policy = ModelPolicy(model, wrapping, stages, spaces, name)
    if wrappers is not None:
        _check_given_wrappers(policy, wrapping, training)
    return policy


def _unless_among(wrapping: Wrapping, normaliser: Any) -> Any:
    """`normaliser`, or None if it is one of the wrappers, and so is applied already."""
    copies = [
        wrap for wrap in (*wrapping.wrappers, *wrapping.trained) if isinstance(wrap, WrapperCopy)
    ]
    if any(wrapper.original_id == id(normaliser) for wrapper in copies):
        return None
    names = [wrapper.wrapper_class.__name__ for wrapper in copies]
    if wrapping.remote is not None:
        names += wrapping.remote.names
    if isinstance(normaliser, gym.Wrapper) and type(normaliser).__name__ in names:
        raise InputError(
            f"the model's wrappers have a {type(normaliser).__name__} already, and `normaliser` "
            f"would be a second: leave it out, or {USE_EXAM}"
        )
    return normaliser


def _stages(model: Any, training: TrainingEnv, normaliser: Any) -> list[Stage]:
    """The training environment's stages. `normaliser` replaces their outermost one, or follows them."""
    stages = list(training.stages)
    places = [place for place, stage in enumerate(stages) if isinstance(stage, FrozenNormaliser)]
    was_normalised = sb3_model.learned_normalised(model) if sb3_model.is_algorithm(model) else None
    is_active_vec_normalize = getattr(normaliser, "__dict__", {}).get("norm_obs", False)
    if normaliser is not None and places:
        stages[places[-1]] = FrozenNormaliser(normaliser)
    elif is_active_vec_normalize and was_normalised is False:
        raise InputError(
            f"the model learned without VecNormalize: leave out the normaliser, or {USE_EXAM}"
        )
    elif normaliser is not None:
        stages.append(FrozenNormaliser(normaliser))
    elif was_normalised and not places:
        raise InputError(
            "the model learned under VecNormalize, whose statistics are not saved with it: "
            "give that object too, with as_policy(model, normaliser=...)"
        )
    return stages


def _learned_spaces(model: Any, training: TrainingEnv) -> Spaces | None:
    """The spaces that the model's wrappers had, beneath any stages, if the model says."""
    if not (sb3_model.is_algorithm(model) or sb3_model.is_network(model)):
        return None
    if training.space_before_stages is None:
        return Spaces(model.observation_space, model.action_space)
    return Spaces(training.space_before_stages, model.action_space)


def _wrapping(model: Any, training: TrainingEnv, given: Sequence[Any] | None) -> Wrapping:
    """The given wrappers, or else the training environment's own."""
    observation_space = getattr(model, "observation_space", None)
    action_space = getattr(model, "action_space", None)
    facts = stamped_on(observation_space, action_space) | training.facts
    wrappers = _own_wrappers(training) if given is None else _checked_wrappers(given)
    if not (facts or wrappers) and is_site_space(observation_space):
        facts = _UNSTAMPED_SITE_FACTS
    if wrappers and "site_normalisation" in facts:
        raise InputError("the per-site view has its own features and actions: leave out `wrappers`")
    objective = None if training.base is None else training.base._objective
    return Wrapping(wrappers, facts, tuple(training.copies), training.remote, objective)


def _own_wrappers(training: TrainingEnv) -> tuple[Wrap, ...]:
    """The training environment's wrappers, if they can be had."""
    if training.why_unknown is not None:
        raise InputError(
            f"cannot tell what the model's environment does, since {training.why_unknown}: "
            + _GIVE_WRAPPERS
        )
    if training.has_gone:
        warnings.warn(
            "the model's environment ran in other processes and has been closed, so it is taken to "
            "have had no wrappers. To be sure of the score, " + _GIVE_WRAPPERS,
            stacklevel=5,  # the caller of as_policy
        )
    if training.remote is None:
        return tuple(training.copies)
    if not set(training.remote.names) <= _KNOWN_BY_NAME.keys():
        raise InputError(
            f"the model learned in other processes, behind {', '.join(training.remote.names)}: "
            "give those, innermost first, with as_policy(model, wrappers=[...])"
        )
    return tuple(_KNOWN_BY_NAME[name] for name in training.remote.names)


def _checked_wrappers(given: Sequence[Any]) -> tuple[Wrap, ...]:
    """Each of the user's wrappers as a function from an environment to a wrapped one."""
    if not isinstance(given, Sequence) or isinstance(given, str):
        raise InputError(f"wrappers is {given!r}: give a list, innermost first")
    wrappers = []
    for entry in given:
        if isinstance(entry, gym.Wrapper):
            wrappers.append(_copy_of(entry))
        elif callable(entry):
            wrappers.append(entry)
        else:
            raise InputError(
                f"{entry!r} is not a wrapper: give its class, a function that applies it, "
                "or the wrapper object that the model learned behind"
            )
    return tuple(wrappers)


def _copy_of(wrapper: gym.Wrapper[Any, Any, Any, Any]) -> WrapperCopy:
    try:
        return WrapperCopy(wrapper, wrapper.env)
    except COPY_ERRORS as error:
        raise InputError(
            f"the wrapper {type(wrapper).__name__} cannot be copied ({error}): "
            "give a function that makes a new one"
        ) from error


def _check_given_wrappers(policy: ModelPolicy, given: Wrapping, training: TrainingEnv) -> None:
    """Refuse wrappers that are not those of the training environment, if that is in this process."""
    if training.base is None or training.why_unknown is not None:
        return
    own = Wrapping(tuple(training.copies), given.facts, objective=given.objective)
    if not (own.wrappers or given.wrappers):
        return
    expected = _trace(own, training.base, policy)
    found = _trace(given, training.base, policy)
    if expected.shape != found.shape or not np.allclose(expected, found, rtol=1e-4, atol=1e-5):
        names = [wrapper.wrapper_class.__name__ for wrapper in training.copies]
        raise InputError(
            "on a trial day, these wrappers gave other observations or actions than those of the "
            f"model's own environment, [{', '.join(names)}]: leave out `wrappers` to use copies of those"
        )


def _trace(wrapping: Wrapping, base: DecouplingEnv, policy: ModelPolicy) -> np.ndarray:
    """All that a model would see, and all that the batteries would do, on a day of seeded random actions."""
    trial_env = copy.deepcopy(base)
    env = wrapping.around(PlainDay(trial_env, policy, 0, {}, is_watched=False))
    actions = copy.deepcopy(env.action_space)
    actions.seed(0)
    observation, _ = env.reset(seed=0)
    seen = []
    for _ in range(HOURS):
        seen.append(flatten(env.observation_space, observation))
        observation, _, terminated, truncated, _ = env.step(actions.sample())
        if terminated or truncated:
            break
    taken = trial_env.batteries.to_action(trial_env.deviation_mw)
    return np.concatenate([*seen, taken.ravel()])
