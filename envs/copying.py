"""Deep copies of an environment in mid-episode.

Gymnasium's `EzPickle` rebuilds an environment from its arguments. That suits a pickle, but
`copy.deepcopy` would use it too, and lose the episode. So the environments copy their own state.
"""

import copy
from collections.abc import Iterable
from typing import Any, TypeVar

from ..data import Day, Scenario
from .battery import Batteries
from .observation import ObservationLayout
from .weather import Climate

Env = TypeVar("Env")

# These never change once made. The engine and its dispatches say as much of themselves.
_FROZEN_TYPES = (Scenario, Day, Batteries, ObservationLayout, Climate)


def copy_with_state(env: Env, memo: dict[int, Any], shared: Iterable[object] = ()) -> Env:
    """Copy an `EzPickle` environment with every attribute, a subclass's own included.

    Args:
        env: The environment. Its frozen attributes and arguments are shared with the copy.
        memo: `copy.deepcopy`'s record of what has been copied, by `id`.
        shared: Further objects that never change, to share as well.

    Returns:
        The copy.
    """
    state = vars(env)
    arguments = [*state.get("_ezpickle_args", ()), *state.get("_ezpickle_kwargs", {}).values()]
    frozen = [value for value in [*state.values(), *arguments] if isinstance(value, _FROZEN_TYPES)]
    for value in [*frozen, *shared]:
        memo.setdefault(id(value), value)

    twin = object.__new__(type(env))
    memo[id(env)] = twin
    vars(twin).update(copy.deepcopy(state, memo))
    return twin
