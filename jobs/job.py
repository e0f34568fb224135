"""What a job is: one call of a function on a scenario, which returns named arrays."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from ..data import Scenario

JobResult = dict[str, np.ndarray]
# Runs `function(scenario, **job)` for each job, in any order and anywhere. The string describes the work.
JobMapper = Callable[
    [Callable[..., JobResult], Scenario, Sequence[dict[str, Any]], str], list[JobResult]
]
