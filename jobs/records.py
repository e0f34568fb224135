"""What a run records about itself: strict JSON, and the data and versions behind its results."""

import json
import math
from collections.abc import Mapping, Sequence
from contextlib import suppress
from importlib.metadata import PackageNotFoundError, version
from typing import Any

import numpy as np

from ..data import Scenario

FORMAT_VERSION = 1
_PACKAGES = (
    "decouplegym",
    "highspy",
    "numpy",
    "scipy",
    "gymnasium",
    "pyomo",
    "torch",
    "stable-baselines3",
)


def json_text(record: Mapping[str, Any]) -> str:
    """Strict JSON with a `format_version`. A number that is not finite becomes null."""
    content = json_ready({"format_version": FORMAT_VERSION, **record})
    return json.dumps(content, indent=2, allow_nan=False) + "\n"


def json_ready(value: Any) -> Any:
    """`value` as it would be read back from JSON: lists for arrays and tuples, None for NaN."""
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, Mapping):
        return {name: json_ready(item) for name, item in value.items()}
    if isinstance(value, list | tuple):
        return [json_ready(item) for item in value]
    if isinstance(value, float) and not math.isfinite(value):
        return None
    return value


def provenance(scenarios: Sequence[Scenario]) -> dict[str, Any]:
    """The data and the package versions behind a result."""
    checksums: dict[str, str] = {}
    for scenario in scenarios:
        checksums.update(scenario.checksums)
    versions = {}
    for package in _PACKAGES:
        with suppress(PackageNotFoundError):
            versions[package] = version(package)
    return {
        "scenarios": {scenario.label: scenario.fingerprint for scenario in scenarios},
        "data_sha256": checksums,
        "versions": versions,
    }
