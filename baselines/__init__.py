"""The paper's distributions and management approaches as exact policies, and two real-time references."""

from ..envs.battery import even_dist
from .distribution import OptDist, opt_dist
from .grid_control import MPC, GridCtrl, Oracle
from .grid_scale import GridScale, PSGridScale
from .plan import Fixed
from .plan_share import PlanShare
from .price_rounds.policy import PriceRounds

__all__ = [
    "MPC",
    "Fixed",
    "GridCtrl",
    "GridScale",
    "OptDist",
    "Oracle",
    "PSGridScale",
    "PlanShare",
    "PriceRounds",
    "even_dist",
    "opt_dist",
]
