"""Running any policy through an environment; metrics, economics, studies and reports."""

from .economics import ownership_usd_per_year
from .evaluation import Evaluation, evaluate
from .runner import Runner

__all__ = ["Evaluation", "Runner", "evaluate", "ownership_usd_per_year"]
