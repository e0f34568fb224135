"""Scoring policies: playing them through an environment, then metrics, reports and studies.

`evaluate` turns names into policies (`names`), plays each on each day as a job (`episode`), stacks
the days (`outcome`), and computes from those (`metrics`) the tables of an `Evaluation` (`result`).
`scorer` does those steps for one `trial`, and `report` shows the tables to people. An `Exam` takes
the days as its user plays them. `headroom` (`growth`) plays a trial again with ever larger sites,
and `benchmark` (`leaderboard`) plays a fixed one beside the published rows.
"""

from ..jobs.runner import Runner
from .evaluation import evaluate
from .exam import Exam
from .growth import headroom
from .leaderboard.run import benchmark
from .metrics.economics import ownership_usd_per_year
from .names import make_policy
from .result import Evaluation

__all__ = [
    "Evaluation",
    "Exam",
    "Runner",
    "benchmark",
    "evaluate",
    "headroom",
    "make_policy",
    "ownership_usd_per_year",
]
