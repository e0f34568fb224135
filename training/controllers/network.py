"""The controllers' networks, written once in operations that NumPy arrays and PyTorch tensors share.

PyTorch differentiates them in training, and NumPy runs them afterwards, so acting needs no PyTorch.
Saved weights depend on what these compute, so a change needs a new format version.
"""

from typing import Any, NamedTuple

import numpy as np

from ...data.model.day import HOURS

Tensor = Any  # a NumPy array or a PyTorch tensor
Weights = dict[str, Tensor]

OUTPUTS_PER_HOUR = 3  # for each site; `planning.plan_hours` says what they mean
_SITE_WIDTH = 24
_SITE_MIX_WIDTH = 24
_SYSTEM_WIDTH = 64
_SYSTEM_BLOCKS = 3
_FADING_SPANS_H = (2.5, 10)
_OUTER_LAYERS = ("site_in", "system_in", "readout", "site_out")


class _Layer(NamedTuple):
    inputs: int
    outputs: int
    gain: float  # the size of its first outputs, for inputs of size 1


def initial_weights(
    site_inputs: int, system_inputs: int, sites: int, rng: np.random.Generator
) -> Weights:
    """Random weights for `plan_outputs`. The entry `filters` is constant, and saved with them.

    Args:
        site_inputs: The number of features that a site has in each hour.
        system_inputs: The number that the system has.
        sites: The number of datacenters.
        rng: The source of the random numbers.
    """
    filters = _time_filters()
    views = len(filters) // HOURS
    layers = {
        "site_in": _Layer(site_inputs, _SITE_WIDTH, gain=1.0),
        "system_in": _Layer(system_inputs, _SYSTEM_WIDTH, gain=1.0),
        "pooled": _Layer(_SITE_WIDTH, _SYSTEM_WIDTH, gain=1.0),
        "broadcast": _Layer(_SYSTEM_WIDTH, _SITE_WIDTH, gain=0.7),
        "readout": _Layer(_SYSTEM_WIDTH, OUTPUTS_PER_HOUR * sites, gain=0.02),
        "site_mix": _Layer(views * _SITE_WIDTH, _SITE_MIX_WIDTH, gain=1.4),
        "site_back": _Layer(_SITE_MIX_WIDTH, _SITE_WIDTH, gain=0.5),
        "site_out": _Layer(_SITE_WIDTH, OUTPUTS_PER_HOUR, gain=0.05),
    }
    for block in range(_SYSTEM_BLOCKS):
        layers[f"system{block}_mix"] = _Layer(views * _SYSTEM_WIDTH, _SYSTEM_WIDTH, gain=1.4)
        layers[f"system{block}_back"] = _Layer(_SYSTEM_WIDTH, _SYSTEM_WIDTH, gain=0.5)

    weights = {"filters": filters}
    weights["embedding"] = 0.3 * rng.standard_normal((sites, 1, _SITE_WIDTH))
    for name, layer in layers.items():
        noise = rng.standard_normal((layer.inputs, layer.outputs))
        weights[f"{name}.weight"] = layer.gain * noise / np.sqrt(layer.inputs)
        weights[f"{name}.bias"] = np.zeros(layer.outputs)
    return {name: values.astype(np.float32) for name, values in weights.items()}


def hidden_matrices(weights: Weights) -> list[Tensor]:
    """The matrices of `plan_outputs` that neither read the features nor give the outputs."""
    matrices = sorted(name for name in weights if name.endswith(".weight"))
    return [weights[name] for name in matrices if not name.startswith(_OUTER_LAYERS)]


def plan_outputs(weights: Weights, site_features: Tensor, system_features: Tensor) -> Tensor:
    """The network of `price-gradient`, which plans a whole day.

    It has two streams. A deep one reads the whole system, and a thin one, whose weights the sites
    share, adds what is local.

    Args:
        weights: As from `initial_weights`.
        site_features: (batch, datacenters, 24, features)
        system_features: (batch, 24, features)

    Returns:
        (batch, datacenters, 24, `OUTPUTS_PER_HOUR`)
    """
    site = _relu(_dense(weights, "site_in", site_features) + weights["embedding"])

    mean_site = site.mean(1)
    system = _dense(weights, "system_in", system_features) + _dense(weights, "pooled", mean_site)
    for block in range(_SYSTEM_BLOCKS):
        system = _mix_hours(weights, f"system{block}", system)

    told_to_every_site = _dense(weights, "broadcast", system)[:, None]
    site = _mix_hours(weights, "site", site + told_to_every_site)

    batch = len(system)
    from_system = _dense(weights, "readout", system).reshape(batch, HOURS, -1, OUTPUTS_PER_HOUR)
    return _dense(weights, "site_out", site) + from_system.swapaxes(1, 2)


def site_output(weights: Weights, features: np.ndarray, squash: bool) -> np.ndarray:
    """The network of `ppo` and `sac`: a Stable-Baselines3 actor's mean action.

    Args:
        weights: Dense layers named `0`, `1` and so on, with a ReLU between each two.
        features: (datacenters, features)
        squash: Whether the output passes through tanh, as SAC's does, or is clipped.

    Returns:
        An action from −1 to 1 for each datacenter.
    """
    layers = len(weights) // 2  # each has a weight and a bias
    hidden = _dense(weights, "0", features)
    for layer in range(1, layers):
        hidden = _dense(weights, str(layer), _relu(hidden))
    action = hidden[:, 0]
    return np.tanh(action) if squash else action.clip(-1, 1)


def _time_filters() -> np.ndarray:
    """Seven views of the day from each hour, as a matrix (24 × views, 24).

    They are the hour itself, its two neighbours, and fading means of the hours before and after.
    """
    hours_ahead = np.arange(HOURS) - np.arange(HOURS)[:, None]
    views = [(hours_ahead == offset).astype(float) for offset in (0, -1, 1)]
    for span in _FADING_SPANS_H:
        fading = np.exp(-np.abs(hours_ahead) / span) / span
        views.append(np.where(hours_ahead < 0, fading, 0.0))
        views.append(np.where(hours_ahead > 0, fading, 0.0))
    return np.stack(views, axis=1).reshape(-1, HOURS)


def _mix_hours(weights: Weights, name: str, hidden: Tensor) -> Tensor:
    """A residual layer in which each hour of `hidden`, (..., 24, width), looks at the others."""
    views = (weights["filters"] @ hidden).reshape(*hidden.shape[:-1], -1)
    mixed = _relu(_dense(weights, f"{name}_mix", views))
    return hidden + _dense(weights, f"{name}_back", mixed)


def _dense(weights: Weights, name: str, inputs: Tensor) -> Tensor:
    """A linear layer on the last axis, as one matrix product for all the others."""
    rows = inputs.reshape(-1, inputs.shape[-1])
    outputs = rows @ weights[f"{name}.weight"] + weights[f"{name}.bias"]
    return outputs.reshape(*inputs.shape[:-1], -1)


def _relu(values: Tensor) -> Tensor:
    return values.clip(min=0)
