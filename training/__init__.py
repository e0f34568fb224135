"""Learners and their saved controllers. Loading and running a controller needs no PyTorch."""

from typing import TYPE_CHECKING, Any

from .controllers.controller import Controller
from .controllers.files import learned, load_controller
from .launch import learner_module, train
from .settings import TrainSettings

if TYPE_CHECKING:
    from .learners.site_env import SiteVecEnv

__all__ = ["Controller", "SiteVecEnv", "TrainSettings", "learned", "load_controller", "train"]


def __getattr__(name: str) -> Any:
    """Imports `SiteVecEnv`, and with it PyTorch, only when it is asked for."""
    if name == "SiteVecEnv":
        return learner_module("site_env").SiteVecEnv
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
