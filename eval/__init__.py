"""Scoring policies: playing them through an environment, then metrics, reports and studies.

`evaluate` turns names into policies (`names`), plays each on each day as a job (`episode`), stacks
the days (`outcome`), and computes from those (`metrics`) the tables of an `Evaluation` (`result`).
`report` shows them to people.
"""

from ..jobs.runner import Runner
from .evaluation import evaluate
from .metrics.economics import ownership_usd_per_year
from .names import make_policy
from .result import Evaluation

__all__ = ["Evaluation", "Runner", "evaluate", "make_policy", "ownership_usd_per_year"]
