"""Running any policy through an environment; metrics, economics, studies and reports."""

from ..jobs.runner import Runner
from .evaluation import Evaluation, evaluate
from .metrics.economics import ownership_usd_per_year

__all__ = ["Evaluation", "Runner", "evaluate", "ownership_usd_per_year"]
