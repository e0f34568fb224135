"""Learned controllers as policies. They act with NumPy alone, and call no solver."""

import hashlib
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal

import numpy as np
from pydantic import BaseModel, ConfigDict

from ...data import InputError, Scenario
from ...data.model.day import HOURS, Array
from ...envs import Batteries, DayView
from ...envs.battery import onto_interval
from ...envs.observation import Observation, hour_of
from ...envs.policy import Sees
from ...envs.sites.features import Fields, Normalisation, site_features
from . import features, network
from .features import plan_features
from .network import Weights, plan_hours, plan_outputs, site_output

Algo = Literal["ppo", "sac", "price-gradient"]
Setting = Literal["day-ahead", "real-time"]


class SiteRecord(BaseModel):
    model_config = ConfigDict(frozen=True)
    name: str
    bus: str
    up_mw: float
    down_mw: float


class Description(BaseModel):
    """`controller.json`: all that acting needs besides the weights."""

    model_config = ConfigDict(frozen=True)
    format_version: Literal[1] = 1
    algo: Algo
    env: Setting
    grid: str
    mix: str | None
    datacenters: tuple[SiteRecord, ...]
    normalisation: Normalisation
    training: dict[str, Any] = {}

    @classmethod
    def of(cls, scenario: Scenario, algo: Algo, env: Setting) -> "Description":
        scale = Normalisation.of(scenario)
        return cls(
            algo=algo,
            env=env,
            grid=scenario.name,
            mix=scenario.mix,
            datacenters=_sites(scenario),
            normalisation=scale,
        )

    def misfit(self, scenario: Scenario) -> str | None:
        """Why a controller with this description cannot act in `scenario`."""
        theirs = _sites(scenario)
        if len(theirs) != len(self.datacenters):
            return f"it steers {len(self.datacenters)} datacenters, and {scenario.label} has {len(theirs)}"
        for own, other in zip(self.datacenters, theirs, strict=True):
            same_size = np.allclose([own.up_mw, own.down_mw], [other.up_mw, other.down_mw])
            if (own.name, own.bus) != (other.name, other.bus) or not same_size:
                return f"it steers a datacenter with {own}, where {scenario.label} has {other}"
        return None


def _sites(scenario: Scenario) -> tuple[SiteRecord, ...]:
    return tuple(
        SiteRecord(name=s.name, bus=s.bus, up_mw=s.up_mw, down_mw=s.down_mw)
        for s in scenario.datacenters
    )


@dataclass(frozen=True)
class Decision:
    """The inputs of one plan, from which training makes it again with gradients."""

    site: np.ndarray
    system: np.ndarray
    owed_mwh: Array
    used_mwh: Array


class Controller:
    """A trained policy. `price-gradient` plans the day, again in every hour if trained for real time, and announces
    its plan. `ppo` and `sac` choose one hour at a time."""

    sees: Sees = "forecasts"

    def __init__(self, description: Description, weights: Weights) -> None:
        self.description, self.weights = description, weights
        self.dispatch_every = "day" if description.env == "day-ahead" else "hour"
        self.plan_mw: Array | None = None

    @property
    def cache_key(self) -> str | None:
        if type(self) is not Controller:
            return None
        digest = hashlib.sha256(self.description.model_dump_json(exclude={"training"}).encode())
        for path in (__file__, features.__file__, network.__file__):
            digest.update(Path(path).read_bytes())
        for name in sorted(self.weights):
            digest.update(name.encode() + self.weights[name].tobytes())
        return digest.hexdigest()

    def start_day(self, view: DayView) -> None:
        if view.batteries.names != tuple(site.name for site in self.description.datacenters):
            raise InputError(
                f"this controller steers the datacenters of {self.description.grid}: train one for these"
            )
        self._batteries, self._layout, self.plan_mw = view.batteries, view.observation_layout, None
        self.decisions: list[Decision] = []

    def act(self, observation: Observation) -> np.ndarray:
        fields = self._layout.split(observation)
        if self.description.algo != "price-gradient":
            inputs = site_features(fields, self.description.normalisation)
            share = site_output(self.weights, inputs, squash=self.description.algo == "sac")
            return onto_interval(share, fields["low"], fields["high"])
        if self.plan_mw is None or self.description.env == "real-time":
            self.plan_mw = self._plan(fields, self._batteries)
        return self._batteries.to_action(self.plan_mw[hour_of(observation)])

    def _plan(self, fields: Fields, batteries: Batteries) -> Array:
        scale, hour = self.description.normalisation, hour_of(fields["hour"])
        if self.plan_mw is None:
            plan, self._net_load = np.zeros((HOURS, len(batteries.names))), scale.net_load(fields)
        else:
            plan = self.plan_mw.copy()
        site, system = plan_features(fields, scale, self._net_load, batteries.to_action(plan))
        self._net_load = scale.net_load(fields)
        owed, used = (
            fields["owed"] * batteries.max_need_mwh,
            fields["used"] * batteries.max_need_mwh,
        )
        self.decisions.append(Decision(site, system, owed, used))
        outputs = plan_outputs(self.weights, site[None], system[None])[0].astype(float)
        limits = batteries.up_mw, batteries.down_mw, batteries.energy_mwh
        plan[hour:] = list(plan_hours(outputs, limits, owed, used, hour))
        return plan
