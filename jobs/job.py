"""What a job is: one call of a function on a scenario, which returns named arrays."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from ..data import Scenario

JobResult = dict[str, np.ndarray]
# Called as `function(scenario, **job)`, where the job is a dict of arguments.
JobFunction = Callable[..., JobResult]
# Runs a function for each job, in any order and anywhere. The string describes the work.
JobMapper = Callable[[JobFunction, Scenario, Sequence[dict[str, Any]], str], list[JobResult]]
