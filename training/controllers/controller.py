"""Learned controllers as policies. They act with NumPy alone, and call no solver."""

import hashlib
from dataclasses import dataclass
from typing import Any

import numpy as np

from ...data import InputError
from ...data.model.day import HOURS, Array
from ...data.model.storage import storage_record
from ...envs import DayView
from ...envs.battery import onto_interval
from ...envs.declarations import is_built_in
from ...envs.observation import Observation, hour_of
from ...envs.policy import Sees
from ...envs.sites.features import Fields, site_features
from .features import PlanFeatures, plan_features
from .manifest import ControllerManifest
from .network import Weights, plan_outputs, site_output
from .planning import BatteryLimits, plan_hours


@dataclass(frozen=True)
class Decision:
    """The inputs of one plan, from which training makes it again with gradients."""

    features: PlanFeatures
    owed_mwh: Array
    used_mwh: Array


class Controller:
    """A trained policy, as `load_controller` and `learned` return it.

    A `price-gradient` controller plans the day and announces its plan. If it was trained for real
    time, it plans again in every hour. A `ppo` or `sac` controller chooses one hour at a time.

    Args:
        description: What `controller.json` says: the learner, the datacenters and the inputs' scale.
        weights: The network's arrays by name.
    """

    sees: Sees = "forecasts"
    dispatches = 0  # it solves nothing when it acts

    def __init__(self, description: ControllerManifest, weights: Weights) -> None:
        self.description = description
        self.weights = weights
        self.dispatch_every = "day" if description.env == "day-ahead" else "hour"
        self.plan_mw: Array | None = None

    @property
    def cache_key(self) -> str | None:
        """A hash of the description and the weights. None for a subclass."""
        if not is_built_in(self):
            return None
        digest = hashlib.sha256(self.description.model_dump_json(exclude={"training"}).encode())
        for name in sorted(self.weights):
            digest.update(name.encode() + self.weights[name].tobytes())
        return digest.hexdigest()

    @property
    def trained_with(self) -> dict[str, Any]:
        """The grid, mix, storage and settings of the run that made it, as JSON values."""
        facts = self.description.model_dump(mode="json", include={"algo", "env", "grid", "mix"})
        facts |= storage_record(self.description.storage)
        if self.description.training.get("unfinished"):
            facts["unfinished"] = True
        return facts | self.description.training.get("settings", {})

    def start_day(self, view: DayView) -> None:
        """Forget the last day.

        Args:
            view: What the environment tells a policy before the day.

        Raises:
            InputError: If it was trained for other datacenters, or for the other kind of storage.
        """
        names = tuple(site.name for site in self.description.datacenters)
        if view.batteries.names != names:
            raise InputError(
                f"this controller steers the datacenters of {self.description.grid}: "
                "train one for these"
            )
        reason = self.description.storage_misfit(view.batteries.storage)
        if reason is not None:
            raise InputError(f"this controller does not fit: {reason}. Train one that does")
        self._batteries = view.batteries
        self._layout = view.observation_layout
        self.plan_mw = None
        self.decisions: list[Decision] = []

    def act(self, observation: Observation) -> np.ndarray:
        """Choose this hour's action.

        Args:
            observation: The environment's, unwrapped.

        Returns:
            An action from −1 to 1 for each datacenter, within its feasible interval.
        """
        fields = self._layout.split(observation)
        if self.description.algo != "price-gradient":
            return self._choose_hour(fields)
        if self.plan_mw is None or self.description.env != "day-ahead":
            self.plan_mw = self._plan_day(fields)
        return self._batteries.to_action(self.plan_mw[hour_of(observation)])

    def _choose_hour(self, fields: Fields) -> np.ndarray:
        features = site_features(fields, self.description.normalisation)
        share = site_output(self.weights, features, squash=self.description.algo == "sac")
        return onto_interval(share, fields["low"], fields["high"])

    def _plan_day(self, fields: Fields) -> Array:
        """The deviations (24, datacenters) in MW: past hours as they were, and the rest anew."""
        batteries = self._batteries
        scale = self.description.normalisation
        net_load = scale.net_load(fields)
        if self.plan_mw is None:
            plan_mw = np.zeros((HOURS, len(batteries.names)))
            self._last_net_load = net_load
        else:
            plan_mw = self.plan_mw.copy()
        features = plan_features(fields, scale, self._last_net_load, batteries.to_action(plan_mw))
        self._last_net_load = net_load

        owed_mwh = fields["owed"] * batteries.max_need_mwh
        used_mwh = fields["used"] * batteries.max_need_mwh
        self.decisions.append(Decision(features, owed_mwh, used_mwh))

        batch_of_one = plan_outputs(self.weights, features.site[None], features.system[None])
        outputs = batch_of_one[0].astype(float)
        limits = BatteryLimits(
            batteries.up_mw,
            batteries.down_mw,
            batteries.energy_mwh,
            batteries.storage,
            batteries._power,
        )
        hour = hour_of(fields["hour"])
        plan_mw[hour:] = list(plan_hours(outputs, limits, owed_mwh, used_mwh, hour))
        return plan_mw
