"""Playing one day of an environment with a policy. Every score comes through here."""

import time
from dataclasses import dataclass

import numpy as np

from ..data.model.day import HOURS, Array
from .base import DecouplingEnv
from .day_ahead import DayAheadEnv
from .opf.dispatch import Dispatch
from .policy import DayView, GridView, Policy
from .real_time import RealTimeEnv


@dataclass(frozen=True)
class Rollout:
    dispatch: Dispatch
    clipped_mwh: float
    policy_seconds: float


def play_day(
    env: DecouplingEnv, policy: Policy, day: str, seed: int, energy_mwh: Array | None = None
) -> Rollout:
    """Show the policy only what it says that it sees, and let the environment dispatch its actions."""
    options: dict[str, object] = {"day": day, "energy_mwh": energy_mwh}
    if isinstance(env, DayAheadEnv):
        env.dispatch_every = "day" if getattr(policy, "dispatch_every", None) == "day" else "hour"
    else:
        options["foresight"] = policy.sees == "future"
    observation, _ = env.reset(seed=seed, options=options)
    grid = GridView(env) if policy.sees in ("grid", "future") else None
    view = DayView(
        env.batteries,
        env.day_ahead.datacenter_price_usd_per_mwh,
        env.observation_layout,
        seed,
        grid,
    )

    clipped_mwh, began = 0.0, time.perf_counter()
    policy.start_day(view)
    seconds = time.perf_counter() - began
    for _ in range(HOURS):
        if policy.sees == "prices":
            observation[env.observation_layout.forecasts] = 0.0
        began = time.perf_counter()
        action = policy.act(observation)
        seconds += time.perf_counter() - began
        if isinstance(env, RealTimeEnv):
            env.announce(getattr(policy, "plan_mw", None))
        observation, _, _, _, info = env.step(action)
        clipped_mwh += float(np.abs(info["clipped_mw"]).sum())
    return Rollout(env.dispatch, clipped_mwh, seconds)
