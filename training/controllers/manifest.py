"""What `controller.json` says: all that acting needs besides the weights."""

from typing import Any, Literal

import numpy as np
from pydantic import BaseModel, ConfigDict

from ...data import Scenario, Storage
from ...envs.sites.features import Normalisation

Algo = Literal["ppo", "sac", "price-gradient"]
EnvName = Literal["day-ahead", "real-time-v1", "real-time"]


class SiteRecord(BaseModel):
    """A datacenter that a controller was trained to steer."""

    model_config = ConfigDict(frozen=True)
    name: str
    bus: str
    up_mw: float
    down_mw: float

    def matches(self, other: "SiteRecord") -> bool:
        """Whether both have the same name, bus and power."""
        same_power = np.allclose([self.up_mw, self.down_mw], [other.up_mw, other.down_mw])
        return self.name == other.name and self.bus == other.bus and same_power


class ControllerManifest(BaseModel):
    """The learner, scenario and storage that a controller was trained with, and its inputs' scale.

    `training` holds notes for people: the run's settings, versions and best validation score.
    """

    model_config = ConfigDict(frozen=True)
    format_version: Literal[1] = 1
    algo: Algo
    env: EnvName
    grid: str
    mix: str | None
    storage: Storage = Storage()
    datacenters: tuple[SiteRecord, ...]
    normalisation: Normalisation
    training: dict[str, Any] = {}

    @classmethod
    def of(cls, scenario: Scenario, algo: Algo, env: EnvName) -> "ControllerManifest":
        """The manifest of a controller that is about to be trained on `scenario`."""
        return cls(
            algo=algo,
            env=env,
            grid=scenario.name,
            mix=scenario.mix,
            storage=scenario.storage,
            datacenters=_site_records(scenario),
            normalisation=Normalisation.of(scenario),
        )

    def misfit(self, scenario: Scenario) -> str | None:
        """Why this controller cannot act in `scenario`, or None if it can."""
        sites = _site_records(scenario)
        if len(sites) != len(self.datacenters):
            return (
                f"it steers {len(self.datacenters)} datacenters, "
                f"and {scenario.label} has {len(sites)}"
            )
        for own, other in zip(self.datacenters, sites, strict=True):
            if not own.matches(other):
                return f"it steers a datacenter with {own}, where {scenario.label} has {other}"
        return self.storage_misfit(scenario.storage)

    def storage_misfit(self, storage: Storage) -> str | None:
        """Why this controller cannot steer `storage`, or None if it is of the kind that it knows."""
        if storage.kind == self.storage.kind:
            return None
        return f"it was trained with --storage {self.storage.kind}, not --storage {storage.kind}"


def _site_records(scenario: Scenario) -> tuple[SiteRecord, ...]:
    return tuple(
        SiteRecord(name=site.name, bus=site.bus, up_mw=site.up_mw, down_mw=site.down_mw)
        for site in scenario.datacenters
    )
