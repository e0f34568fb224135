"""The environments and the policy protocol. Importing this registers the Gymnasium ids."""

from gymnasium import register

from .adapters.adapt import as_policy
from .battery import Batteries
from .day_ahead import DayAheadEnv
from .multi_agent import MultiAgentEnv
from .observation import ObservationLayout
from .opf.dispatch import Dispatch
from .opf.engine import dispatch_day
from .plain_day import Transition
from .policy import DayView, GridView, Policy
from .real_time import RealTimeEnv
from .rollout import Rollout, play_day
from .sites.vector_env import SiteVectorEnv
from .weather import Weather
from .wrappers import CompactObservation, DictObservation, FeasibleActions

register("decouplegym/DayAhead-v0", entry_point=f"{__name__}:DayAheadEnv")
register("decouplegym/RealTime-v0", entry_point=f"{__name__}:RealTimeEnv")
register(
    "decouplegym/RealTime-v1", entry_point=f"{__name__}:RealTimeEnv", kwargs={"exceedance": 0.8}
)

__all__ = [
    "Batteries",
    "CompactObservation",
    "DayAheadEnv",
    "DayView",
    "DictObservation",
    "Dispatch",
    "FeasibleActions",
    "GridView",
    "MultiAgentEnv",
    "ObservationLayout",
    "Policy",
    "RealTimeEnv",
    "Rollout",
    "SiteVectorEnv",
    "Transition",
    "Weather",
    "as_policy",
    "dispatch_day",
    "play_day",
]
