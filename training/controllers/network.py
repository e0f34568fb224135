"""The controllers' networks, written once in operations that NumPy arrays and PyTorch tensors share.

PyTorch differentiates them in training, and NumPy runs them afterwards, so acting needs no PyTorch.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np

from ...data.model.day import HOURS
from ...envs.battery import advance, feasible_interval

Weights = dict[str, Any]

_SITE_WIDTH, _SYSTEM_WIDTH, _SYSTEM_BLOCKS, _READOUT = 24, 64, 3, 24
_SOFTNESS = 0.15  # of a site's power


def _time_filters() -> np.ndarray:
    """Seven views of the day from each hour: itself, its neighbours, and fading means of before and after."""
    ahead = np.arange(HOURS) - np.arange(HOURS)[:, None]
    views = [1.0 * (ahead == k) for k in (0, -1, 1)]
    views += [
        (side * ahead > 0) * np.exp(-np.abs(ahead) / span) / span
        for span in (2.5, 10)
        for side in (-1, 1)
    ]
    return np.stack(views, axis=1).reshape(-1, HOURS)


def initial_weights(
    site_inputs: int, system_inputs: int, sites: int, rng: np.random.Generator
) -> Weights:
    """Random weights for `plan_outputs`. `filters` is constant, and saved with them."""
    filters = _time_filters()
    views = len(filters) // HOURS
    layers = {
        "site_in": (site_inputs, _SITE_WIDTH, 1.0),
        "system_in": (system_inputs, _SYSTEM_WIDTH, 1.0),
        "pooled": (_SITE_WIDTH, _SYSTEM_WIDTH, 1.0),
        "broadcast": (_SYSTEM_WIDTH, _SITE_WIDTH, 0.7),
        "readout": (_SYSTEM_WIDTH, 3 * sites, 0.02),
        "site_mix": (views * _SITE_WIDTH, _READOUT, 1.4),
        "site_back": (_READOUT, _SITE_WIDTH, 0.5),
        "site_out": (_SITE_WIDTH, 3, 0.05),
    }
    for block in range(_SYSTEM_BLOCKS):
        layers[f"system{block}_mix"] = (views * _SYSTEM_WIDTH, _SYSTEM_WIDTH, 1.4)
        layers[f"system{block}_back"] = (_SYSTEM_WIDTH, _SYSTEM_WIDTH, 0.5)
    weights = {"filters": filters, "embedding": 0.3 * rng.standard_normal((sites, 1, _SITE_WIDTH))}
    for name, (inputs, outputs, gain) in layers.items():
        weights[f"{name}.weight"] = gain * rng.standard_normal((inputs, outputs)) / np.sqrt(inputs)
        weights[f"{name}.bias"] = np.zeros(outputs)
    return {name: values.astype(np.float32) for name, values in weights.items()}


def _dense(weights: Weights, name: str, inputs: Any) -> Any:
    flat = (
        inputs.reshape(-1, inputs.shape[-1]) @ weights[f"{name}.weight"] + weights[f"{name}.bias"]
    )
    return flat.reshape(*inputs.shape[:-1], -1)


def _block(weights: Weights, name: str, hidden: Any) -> Any:
    """A residual layer that mixes hours: `hidden` is (..., 24, width)."""
    views = (weights["filters"] @ hidden).reshape(*hidden.shape[:-1], -1)
    return hidden + _dense(
        weights, f"{name}_back", _dense(weights, f"{name}_mix", views).clip(min=0)
    )


def plan_outputs(weights: Weights, site: Any, system: Any) -> Any:
    """From features (batch, datacenters, 24, ·) and (batch, 24, ·) to three numbers (batch, datacenters, 24, 3).

    A deep stream reads the whole system, and a thin one, shared by the sites, adds what is local.
    """
    site = (_dense(weights, "site_in", site) + weights["embedding"]).clip(min=0)
    system = _dense(weights, "system_in", system) + _dense(weights, "pooled", site.mean(1))
    for block in range(_SYSTEM_BLOCKS):
        system = _block(weights, f"system{block}", system)
    site = _block(weights, "site", site + _dense(weights, "broadcast", system)[:, None])
    direct = _dense(weights, "readout", system).reshape(len(system), HOURS, -1, 3).swapaxes(1, 2)
    return _dense(weights, "site_out", site) + direct


def plan_hours(
    outputs: Any, limits: tuple[Any, Any, Any], owed: Any, used: Any, first_hour: int
) -> Iterator[Any]:
    """Yield each hour's deviation in MW from `first_hour` on, within the feasible interval that the last ones left.

    `limits` is (up, down, energy). The outputs are a wish, and how it responds to the energy owed and left. The wish
    is bent onto the interval by a smooth clip with heavy tails: a hard one has no gradient in its corners.
    """
    up, down, energy = limits
    power = (up + down) / 2 + 1e-6
    softness = (_SOFTNESS * power) ** 2
    for hour in range(first_hour, HOURS):
        low, high = feasible_interval(up, down, energy, owed, used, hour)
        now = outputs[..., hour, :]
        wish = now[..., 0] * power + (now[..., 1] * owed + now[..., 2] * (energy - used)) / 8
        deviation = (
            low
            + high
            + ((wish - low) ** 2 + softness) ** 0.5
            - ((wish - high) ** 2 + softness) ** 0.5
        ) / 2
        owed, used = advance(owed, used, deviation)
        yield deviation


def site_output(weights: Weights, features: np.ndarray, squash: bool) -> np.ndarray:
    """The mean action in [−1, 1] of a Stable-Baselines3 actor with ReLU layers `0`, `1`, ...: (datacenters,)."""
    layers = len(weights) // 2
    for layer in range(layers):
        features = _dense(weights, str(layer), features.clip(min=0) if layer else features)
    return np.tanh(features[:, 0]) if squash else features[:, 0].clip(-1, 1)
