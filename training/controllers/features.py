"""What a planning controller makes of an observation: prices, public forecasts and the batteries, no more."""

import numpy as np

from ...data.model.day import HOURS
from ...envs.observation import hour_of
from ...envs.sites.features import Fields, Normalisation, linear_price


def plan_features(
    fields: Fields, scale: Normalisation, last_net_load: np.ndarray, last_plan: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Inputs for the whole day: by site (datacenters, 24, 9), and for the system (24, 16 + datacenters).

    `last_net_load` (24,) and `last_plan` (24, datacenters; as actions) are what the controller saw and planned an
    hour ago. The grid set its slow units by them, so the change since then is what the batteries can absorb.
    """
    hour, latest, net_load = (
        hour_of(fields["hour"]),
        3 * fields["latest_price"],
        scale.net_load(fields),
    )
    site = np.empty((latest.shape[1], HOURS, 9), dtype=np.float32)
    hourly = (
        latest,
        latest - latest.mean(axis=1, keepdims=True),
        linear_price(fields["latest_price"]),
        last_plan,
    )
    for k, values in enumerate((*hourly, latest - 3 * fields["day_ahead_price"])):
        site[:, :, k] = values.T
    for k, values in enumerate(
        (fields["energy_limit"], fields["owed"], fields["used"], fields["high"])
    ):
        site[:, :, 5 + k] = 2 * values[:, None] - (k == 0)

    hours, planned = np.arange(HOURS), last_plan.mean(axis=1)
    change, planned_change = (
        np.diff(values, prepend=values[0]) for values in (net_load, net_load + planned)
    )
    system = np.empty((HOURS, 16 + len(site)), dtype=np.float32)
    system[:, :16] = np.array(
        [
            net_load / 2,
            (net_load - net_load.mean()) / 2,
            2 * change,
            np.tanh(4 * change),
            2 * (net_load - last_net_load),
            2 * planned_change,
            planned,
            *(2 * fields[f"{name}_forecast"] - 1 for name in ("load", "wind", "solar")),
            hours / 12 - 1,
            np.exp(-hours / 2),
            np.exp((hours - HOURS + 1) / 2),
            (hours < hour),
            (hours == hour) * (hour > 0),
            np.exp(-np.abs(hours - hour) / 3) * (hour > 0),
        ]
    ).T
    system[:, 16:] = site[:, :, 1].T / 2
    return site, system
