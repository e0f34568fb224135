"""Facts about an environment, written on its spaces.

Stable-Baselines3 saves a model's spaces with it, but not its environment. Some settings change what a
model's inputs or outputs mean and yet leave the spaces equal. They are stamped on the spaces, so that
a loaded model can still be played as it learned, or refused.

| Fact | Value |
|---|---|
| `dispatch_every` | `hour` or `day`, from a day-ahead environment |
| `reward` | The reward's name or `a function`, unless it is `cost` |
| `feasible_actions` | True: actions are shares of the feasible interval |
| `owners` | From `MultiAgentEnv`: each agent's datacenters, by name |
| `site_normalisation` | From the per-site view: the fields of its `Normalisation` |

A stamp holds plain values only, and takes no part in comparing spaces.
"""

from typing import Any, TypeVar

from gymnasium import Space

AnySpace = TypeVar("AnySpace", bound=Space[Any])

_ATTRIBUTE = "decouplegym_stamp"


def stamp(space: AnySpace, **facts: Any) -> AnySpace:
    """Add these facts to those on `space`, and return it."""
    setattr(space, _ATTRIBUTE, stamped_on(space) | facts)
    return space


def stamped_on(*spaces: object) -> dict[str, Any]:
    """All the facts on these spaces. Anything that has no stamp, such as None, adds none."""
    facts = {}
    for space in spaces:
        facts |= getattr(space, _ATTRIBUTE, {})
    return facts
