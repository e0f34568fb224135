"""What the benchmarks share."""

import os
import platform
import resource
import time
from collections.abc import Callable, Sequence
from importlib.metadata import version
from pathlib import Path
from typing import Any


def machine() -> str:
    """The processor, and the versions that matter for speed."""
    processor = platform.processor()
    info = Path("/proc/cpuinfo")
    for row in info.read_text().splitlines() if info.exists() else []:
        if row.startswith("model name"):
            processor = row.split(":")[1].strip()
    versions = f"Python {platform.python_version()}, HiGHS {version('highspy')}"
    return f"{processor}, {os.cpu_count()} cores, {versions}"


def peak_memory_mb() -> float:
    """The most memory that this process has held so far."""
    status = Path("/proc/self/status")
    if status.exists():  # on Linux, `getrusage` would count the parent's memory too
        return int(status.read_text().split("VmHWM:")[1].split()[0]) / 1e3
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6


def timed(function: Callable[..., Any], *arguments: Any, **keywords: Any) -> tuple[Any, float]:
    """What the call returns, and the seconds that it took."""
    began = time.perf_counter()
    result = function(*arguments, **keywords)
    return result, time.perf_counter() - began


def duration(seconds: float) -> str:
    """A time to two or three digits, with its unit."""
    if seconds >= 1:
        return f"{seconds:.{1 if seconds < 20 else 0}f} s"
    return f"{1e3 * seconds:.{1 if seconds < 0.02 else 0}f} ms"


def times_faster(seconds: float, rival_seconds: float) -> str:
    """A ratio such as `34×`."""
    ratio = rival_seconds / seconds
    return f"{ratio:,.{1 if ratio < 10 else 0}f}×"


def require_agreement(ours_usd: float, theirs_usd: float, rival: str, share: float = 1e-6) -> None:
    """Stop the benchmark unless two costs agree to within `share`."""
    if not abs(theirs_usd / ours_usd - 1) <= share:
        raise SystemExit(f"the costs differ: {ours_usd} here, {theirs_usd} in {rival}")


def print_table(header: Sequence[str], rows: Sequence[Sequence[object]]) -> None:
    """Print a Markdown table."""
    for row in (header, ["---"] * len(header), *rows):
        print("| " + " | ".join(map(str, row)) + " |")
    print(flush=True)
