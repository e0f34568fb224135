"""Learners and their saved controllers. Loading and running a controller needs no PyTorch."""

from typing import TYPE_CHECKING, Any

from .controllers.controller import Controller
from .controllers.storage import learned, load_controller
from .launch import train, with_extra
from .settings import TrainSettings

if TYPE_CHECKING:
    from .learners.site_env import SiteVecEnv

__all__ = ["Controller", "SiteVecEnv", "TrainSettings", "learned", "load_controller", "train"]


def __getattr__(name: str) -> Any:
    if name == "SiteVecEnv":
        return with_extra("learners.site_env").SiteVecEnv
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
