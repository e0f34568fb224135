"""What the benchmarks share."""

import os
import platform
import resource
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from importlib.metadata import version
from pathlib import Path
from typing import Any

import highspy
import numpy as np

from decouplegym.envs.base import DecouplingEnv


def machine() -> str:
    info = Path("/proc/cpuinfo")
    names = (
        [row.split(":")[1].strip() for row in info.read_text().splitlines() if "model name" in row]
        if info.exists()
        else []
    )
    processor = names[0] if names else platform.processor()
    return f"{processor}, {os.cpu_count()} cores, Python {platform.python_version()}, HiGHS {version('highspy')}"


def peak_memory_mb() -> float:
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (
        1e6 if platform.system() == "Darwin" else 1e3
    )


def timed(function: Callable[..., Any], *arguments: Any, **keywords: Any) -> tuple[Any, float]:
    began = time.perf_counter()
    return function(*arguments, **keywords), time.perf_counter() - began


def print_table(header: Sequence[str], rows: Sequence[Sequence[object]]) -> None:
    for row in (header, ["---"] * len(header), *rows):
        print("| " + " | ".join(map(str, row)) + " |")
    print(flush=True)


@contextmanager
def highs_clock() -> Iterator[dict[str, float]]:
    """Count the solves, and add up the seconds in `Highs.run` and in all of highspy's methods that we call."""
    totals = {"solves": 0.0, "run": 0.0, "all": 0.0}
    names = "run addCols addRows changeColsBounds changeRowsBounds setBasis getSolution getBasicVariables"
    originals = {
        name: getattr(highspy.Highs, name) for name in [*names.split(), "getBasisTransposeSolve"]
    }

    def clocked(name: str) -> Callable[..., Any]:
        def method(*arguments: Any) -> Any:
            result, seconds = timed(originals[name], *arguments)
            totals["all"] += seconds
            if name == "run":
                totals["run"] += seconds
                totals["solves"] += 1
            return result

        return method

    for name in originals:
        setattr(highspy.Highs, name, clocked(name))
    try:
        yield totals
    finally:
        for name, method in originals.items():
            setattr(highspy.Highs, name, method)


def random_day(env: DecouplingEnv, rng: np.random.Generator) -> float:
    """Seconds a step. Each action is uniform over its feasible interval, so every step re-solves."""
    seconds = 0.0
    for _ in range(24):
        low, high = (env.batteries.to_action(limit) for limit in (env._low_mw, env._high_mw))
        seconds += timed(env.step, rng.uniform(low, high))[1]
    return seconds / 24
