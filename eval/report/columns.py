"""From the summary's numbers to a table of text."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import pandas as pd

from .page import number


@dataclass(frozen=True)
class Column:
    """How to show one of the summary's columns.

    Args:
        name: The column in the summary.
        title: Its heading in the table.
        digits: How many to show after the point.
        unit: What follows each number.
        scale: What each number is multiplied by.
        with_interval: Whether to add ± half the width of its 95% interval.
    """

    name: str
    title: str
    digits: int = 0
    unit: str = ""
    scale: float = 1.0
    with_interval: bool = False

    def cells(self, summary: pd.DataFrame) -> list[str]:
        """The column as text."""
        cells = []
        for row in summary.to_dict("records"):
            value = row[self.name]
            margin = row[f"{self.name}_high_95"] - value if self.with_interval else math.nan
            cells.append(
                with_margin(self.scale * value, self.scale * margin, self.digits, self.unit)
            )
        return cells


def with_margin(value: float, margin: float, digits: int = 0, unit: str = "") -> str:
    """A value ± its margin, unless that is undefined or no more than a rounding error.

    Examples:
        >>> with_margin(12.34, 1.21, digits=1, unit="%"), with_margin(1234.5, math.nan)
        ('12.3 ± 1.2%', '1,234')
    """
    if math.isnan(margin) or margin < 1e-6:
        return number(value, digits, unit)
    return f"{number(value, digits)} ± {number(margin, digits, unit)}"


def percentage(name: str, title: str, with_interval: bool = False) -> Column:
    """A column that is in percent already."""
    return Column(name, title, digits=1, unit="%", with_interval=with_interval)


def policy_table(summary: pd.DataFrame, columns: Sequence[Column]) -> pd.DataFrame:
    """A table of text, with a row for each of the summary's."""
    table = pd.DataFrame({"Policy": list(summary["policy"])})
    for column in columns:
        table[column.title] = column.cells(summary)
    return table
