"""Saved controllers: `controller.json` and `weights.safetensors`. Loading runs no pickle."""

import hashlib
import json
import os
from pathlib import Path

import numpy as np
import safetensors.numpy
from pydantic import ValidationError
from safetensors import SafetensorError

from ...data import InputError, Scenario
from ...data.files import write_whole
from ...data.model.day import HOURS
from ...envs import Batteries, DayView, ObservationLayout
from ...envs.by_name import checked_env
from .controller import Controller, Description

_SHIPPED = Path(__file__).parent / "shipped"


def save_controller(controller: Controller, folder: Path) -> None:
    """The weights come first, and the description changes only in its `training` notes, so a kill leaves a fit pair."""
    write_whole(folder / "weights.safetensors", safetensors.numpy.save(controller.weights))
    write_whole(folder / "controller.json", controller.description.model_dump_json(indent=2) + "\n")


def load_controller(folder: str | os.PathLike[str], scenario: Scenario | None = None) -> Controller:
    """Read a run folder's best controller. Given a scenario, refuse one that does not fit it."""
    json_path, weights_path = Path(folder) / "controller.json", Path(folder) / "weights.safetensors"
    try:
        record, weights = (
            json.loads(json_path.read_bytes()),
            safetensors.numpy.load(weights_path.read_bytes()),
        )
        if isinstance(record, dict) and record.get("format_version") != 1:
            raise InputError(
                f"{json_path} has format_version {record.get('format_version')}, not 1: upgrade decouplegym"
            )
        controller = Controller(Description.model_validate(record), weights)
    except OSError as error:
        raise InputError(
            f"cannot read {error.filename}: give a folder that `decouplegym train` wrote"
        ) from error
    except (json.JSONDecodeError, UnicodeDecodeError, ValidationError) as error:
        raise InputError(f"{json_path} is damaged: restore it, or train again. {error}") from error
    except SafetensorError as error:
        raise InputError(
            f"{weights_path} is damaged ({error}): restore it, or train again"
        ) from error
    if not _acts(controller):
        raise InputError(
            f"{weights_path} does not belong to {json_path}, or is damaged: restore both from one run"
        )
    if scenario is not None and (reason := controller.description.misfit(scenario)):
        raise InputError(
            f"the controller in {folder} does not fit: {reason}. Train one with `decouplegym train`"
        )
    return controller


def learned(scenario: Scenario, env: str = "day-ahead") -> Controller:
    """The shipped controller for a built-in grid. It serves any budget and distribution."""
    suffix = "-real-time" if checked_env(env) == "real-time" else ""
    shipped = {folder.name: folder for folder in _SHIPPED.iterdir()}
    for name in (f"{scenario.name}-{scenario.mix}{suffix}", f"{scenario.name}{suffix}"):
        if name in shipped:
            return load_controller(shipped[name], scenario)
    raise InputError(
        f"no controller is shipped for {scenario.label}: train one with `decouplegym train`"
    )


def weights_sha256(controller: Controller) -> str:
    return hashlib.sha256(safetensors.numpy.save(controller.weights)).hexdigest()


def _acts(controller: Controller) -> bool:
    """Whether the weights have the names and shapes that the description implies, and are finite."""
    sites = controller.description.datacenters
    layout, ones = ObservationLayout(len(sites)), np.ones(len(sites))
    batteries = Batteries(tuple(site.name for site in sites), ones, ones, ones, ones, ones)
    controller.start_day(DayView(batteries, np.zeros((HOURS, len(sites))), layout, seed=0))
    try:
        controller.act(np.zeros(layout.size, dtype=np.float32))
    except (KeyError, ValueError):
        return False
    return bool(controller.weights) and all(
        np.isfinite(values).all() for values in controller.weights.values()
    )
