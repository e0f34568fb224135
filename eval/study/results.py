"""A finished study, and the file that lets its report be drawn again without solving anything."""

import gzip
import json
import zlib
from collections.abc import Mapping
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from ...data import InputError
from .plan import StudyDays, StudyPlan

Tables = dict[str, pd.DataFrame]

STUDY_FILE = "study.json.gz"

_FORMAT_VERSION = 1
_DAMAGE = (OSError, EOFError, zlib.error, ValueError, KeyError, TypeError, AttributeError)


@dataclass(frozen=True)
class Study:
    """All that the claims, the figures and the report are made from.

    Attributes:
        grid: The grid's name.
        synthetic: Whether its data is invented.
        is_papers_grid: Whether it is one of the California grids.
        plan: The study's size.
        days: The days that it used.
        tables: `grid`, `sites` and `hours` from `rows`; `optdist`, `limits` and `tuning` from
            `fitting`; and `sensitivity`. Each has the column `mix`.
        held_out: `grid`, `sites` and `hours` on `days.held_out`. It is empty if there are none.
        left_out: The sensitivity variants that this grid does not allow, with the reasons.
        stage_seconds: The time that each stage took, over all mixes. A resumed run's is less.
    """

    grid: str
    synthetic: bool
    is_papers_grid: bool
    plan: StudyPlan
    days: StudyDays
    tables: Tables
    held_out: Tables
    left_out: list[str]
    stage_seconds: dict[str, float]


def study_bytes(study: Study, record: Mapping[str, Any]) -> bytes:
    """The content of `STUDY_FILE`. `record` holds the run's settings and provenance.

    It is compressed JSON with every number exact, so it keeps Python's `NaN` and `Infinity`.
    """
    plain = vars(study) | {
        "plan": asdict(study.plan),
        "days": asdict(study.days),
        "tables": _as_columns(study.tables),
        "held_out": _as_columns(study.held_out),
    }
    content = {"format_version": _FORMAT_VERSION, "record": record, "study": plain}
    return gzip.compress(json.dumps(content).encode(), compresslevel=6, mtime=0)


def read_study(folder: Path) -> tuple[Study, dict[str, Any]]:
    """The study that a run saved in its folder, and that run's record.

    Raises:
        InputError: If the folder has no finished study, or its file is damaged.
    """
    path = folder / STUDY_FILE
    if not path.exists():
        raise InputError(
            f"{folder} holds no finished study: give the flags of a run that has ended, "
            "or leave out --redraw"
        )
    try:
        content = json.loads(gzip.decompress(path.read_bytes()))
        if content["format_version"] != _FORMAT_VERSION:
            raise ValueError("another format")
        plain = content["study"]
        plain["plan"] = StudyPlan(**plain["plan"] | {"budgets": tuple(plain["plan"]["budgets"])})
        plain["days"] = StudyDays(**plain["days"])
        plain["tables"] = _as_tables(plain["tables"])
        plain["held_out"] = _as_tables(plain["held_out"])
        return Study(**plain), content["record"]
    except _DAMAGE as error:
        raise InputError(
            f"{path} is damaged, or from another version: run the study again without --redraw"
        ) from error


def _as_columns(tables: Tables) -> dict[str, Any]:
    return {name: table.to_dict("list") for name, table in tables.items()}


def _as_tables(columns: Mapping[str, Any]) -> Tables:
    return {name: pd.DataFrame(values) for name, values in columns.items()}
