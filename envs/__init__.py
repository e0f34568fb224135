"""The environments and the policy protocol. Importing this registers the Gymnasium ids."""

from gymnasium import register

from .battery import Batteries
from .day_ahead import DayAheadEnv
from .multi_agent import MultiAgentEnv
from .observation import ObservationLayout
from .opf.dispatch import Dispatch
from .opf.engine import dispatch_day
from .policy import DayView, GridView, Policy
from .real_time import RealTimeEnv
from .weather import Weather

register("decouplegym/DayAhead-v0", entry_point=f"{__name__}:DayAheadEnv")
register("decouplegym/RealTime-v0", entry_point=f"{__name__}:RealTimeEnv")

__all__ = [
    "Batteries",
    "DayAheadEnv",
    "DayView",
    "Dispatch",
    "GridView",
    "MultiAgentEnv",
    "ObservationLayout",
    "Policy",
    "RealTimeEnv",
    "Weather",
    "dispatch_day",
]
