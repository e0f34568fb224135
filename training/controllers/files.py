"""Saved controllers: `controller.json` and `weights.safetensors`. Loading runs no pickle."""

import hashlib
import json
import os
import warnings
from pathlib import Path
from typing import Any

import numpy as np
import safetensors
import safetensors.numpy
from pydantic import ValidationError

from ...data import InputError, Scenario, load_scenario
from ...data.files import write_whole
from ...data.model.day import HOURS
from ...envs import Batteries, DayView, ObservationLayout
from ...envs.by_name import checked_env
from .controller import Controller
from .manifest import ControllerManifest
from .network import Weights

MANIFEST_FILE = "controller.json"
WEIGHTS_FILE = "weights.safetensors"
_SHIPPED = Path(__file__).parent / "shipped"
# How the names of the shipped folders that serve each environment end, the best first.
_SUFFIXES = {
    "day-ahead": [""],
    "real-time-v1": ["-real-time-v1", "-real-time"],
    "real-time": ["-real-time"],
}
_CHECKSUM = "weights_sha256"
_OUTGOING_CHECKSUM = "outgoing_weights_sha256"


def save_controller(controller: Controller, folder: Path) -> None:
    """Write the pair of files, so that a kill at any moment leaves a controller that loads.

    Two files cannot be replaced at once. So while the weights are being replaced, the manifest
    vouches for both the outgoing and the new ones. They come from one run, and fit it equally.
    """
    weights_path = folder / WEIGHTS_FILE
    record = controller.description.model_dump(mode="json")
    record[_CHECKSUM] = weights_sha256(controller)
    if _is_loadable(folder):
        outgoing = _sha256(weights_path.read_bytes())
        _write_manifest(record | {_OUTGOING_CHECKSUM: outgoing}, folder)
    write_whole(weights_path, safetensors.numpy.save(controller.weights))
    _write_manifest(record, folder)


def load_controller(folder: str | os.PathLike[str], scenario: Scenario | None = None) -> Controller:
    """Read a run folder's best controller.

    Args:
        folder: A folder that `train` wrote.
        scenario: If given, the scenario that the controller must fit.

    Returns:
        The controller, which is a policy and needs no PyTorch. If its run has not finished, there
        is a warning, and `trained_with` has `unfinished`.

    Raises:
        InputError: If a file is missing or damaged, if the two files come from different runs, or
            if the controller was trained for other datacenters or the other kind of storage.
    """
    controller = _read_controller(Path(folder))
    manifest = controller.description
    reason = None if scenario is None else manifest.misfit(scenario)
    if reason is not None:
        raise InputError(
            f"the controller in {folder} does not fit: {reason}. Train one with `decouplegym train`"
        )
    if not _is_unfinished(Path(folder)):
        return controller
    warnings.warn(
        f"the run in {folder} has not finished, so this is only its best controller so far: "
        "the same `train` command resumes it",
        stacklevel=2,
    )
    notes = manifest.training | {"unfinished": True}
    return Controller(manifest.model_copy(update={"training": notes}), controller.weights)


def _is_unfinished(folder: Path) -> bool:
    """Whether `train` has begun this folder, and has not recorded its end."""
    try:
        return not json.loads((folder / "summary.json").read_bytes())["finished"]
    except (OSError, ValueError, KeyError, TypeError):
        return (folder / "run.json").exists()


def _read_controller(folder: Path) -> Controller:
    """The controller in a folder's two files, if they belong together."""
    manifest_path = folder / MANIFEST_FILE
    weights_path = folder / WEIGHTS_FILE
    manifest, checksums = _read_manifest(manifest_path)
    content = _read_bytes(weights_path)
    controller = Controller(manifest, _parse_weights(content, weights_path))

    misplaced = f"{weights_path} does not belong to {manifest_path}, or is damaged"
    if checksums and _sha256(content) not in checksums:
        raise InputError(f"{misplaced} (its checksum differs): restore both from one run")
    if not _can_act(controller):
        raise InputError(f"{misplaced}: restore both from one run")
    return controller


def learned(scenario: str | os.PathLike[str] | Scenario, env: str = "day-ahead") -> Controller:
    """The controller that is shipped for a built-in grid. It serves any budget and distribution.

    Args:
        scenario: A scenario, or a grid's name, which stands for that grid in its default mix.
        env: `day-ahead`, `real-time-v1` or `real-time`. On `caiso225`, the last two share one.

    Returns:
        The controller, which is a policy and needs no PyTorch.

    Raises:
        InputError: If none is shipped for this grid, mix and kind of storage.

    Examples:
        >>> learned("demo").description.algo
        'price-gradient'
    """
    scenario = load_scenario(scenario)
    shipped = {folder.name: folder for folder in _SHIPPED.iterdir()}
    stems = (f"{scenario.name}-{scenario.mix}", scenario.name)
    names = [stem + suffix for suffix in _SUFFIXES[checked_env(env)] for stem in stems]
    folders = [shipped[name] for name in names if name in shipped]
    remedy = "train one with `decouplegym train`"
    if not folders:
        raise InputError(f"no controller is shipped for {scenario.label}: {remedy}")

    controller = load_controller(folders[0])
    reason = controller.description.misfit(scenario)
    if reason is not None:
        raise InputError(f"the shipped controller does not fit: {reason}. So {remedy}")
    return controller


def weights_sha256(controller: Controller) -> str:
    """The checksum of the file that `save_controller` writes for these weights."""
    return _sha256(safetensors.numpy.save(controller.weights))


def _sha256(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


def _write_manifest(record: dict[str, Any], folder: Path) -> None:
    write_whole(folder / MANIFEST_FILE, json.dumps(record, indent=2) + "\n")


def _is_loadable(folder: Path) -> bool:
    try:
        _read_controller(folder)
    except InputError:
        return False
    return True


def _read_bytes(path: Path) -> bytes:
    try:
        return path.read_bytes()
    except OSError as error:
        raise InputError(
            f"cannot read {path}: give a folder that `decouplegym train` wrote"
        ) from error


def _read_manifest(path: Path) -> tuple[ControllerManifest, list[str]]:
    """The manifest, and the checksums of the weights that it vouches for. Older ones have none."""
    damaged = f"{path} is damaged: restore it, or train again."
    try:
        record = json.loads(_read_bytes(path))
    except (json.JSONDecodeError, UnicodeDecodeError) as error:
        raise InputError(f"{damaged} {error}") from error
    if isinstance(record, dict) and record.get("format_version") != 1:
        raise InputError(
            f"{path} has format_version {record.get('format_version')}, not 1: upgrade decouplegym"
        )
    try:
        manifest = ControllerManifest.model_validate(record)
    except ValidationError as error:
        raise InputError(f"{damaged} {error}") from error
    return manifest, [record[key] for key in (_CHECKSUM, _OUTGOING_CHECKSUM) if key in record]


def _parse_weights(content: bytes, path: Path) -> Weights:
    try:
        tensors = safetensors.deserialize(content)
    except safetensors.SafetensorError as error:
        raise InputError(f"{path} is damaged ({error}): restore it, or train again") from error
    other_dtypes = sorted({tensor["dtype"] for _, tensor in tensors} - {"F32"})
    if other_dtypes:
        raise InputError(
            f"{path} holds weights of dtype {', '.join(other_dtypes)}, and a controller's are "
            "float32: restore the file that `decouplegym train` wrote"
        )
    return safetensors.numpy.load(content)


def _can_act(controller: Controller) -> bool:
    """Whether the weights are finite, and have the names and shapes that the manifest implies."""
    weights = controller.weights
    if not weights or not all(np.isfinite(values).all() for values in weights.values()):
        return False
    names = tuple(site.name for site in controller.description.datacenters)
    ones = np.ones(len(names))
    batteries = Batteries(names, ones, ones, ones, ones, ones, controller.description.storage)
    layout = ObservationLayout(len(names))
    trial = Controller(controller.description, weights)
    trial.start_day(DayView(batteries, np.zeros((HOURS, len(names))), layout, seed=0))
    try:
        trial.act(np.zeros(layout.size, dtype=np.float32))
    except (KeyError, ValueError):
        return False
    return True
